#pragma once

#include <cstdint>
#include <vector>

namespace cuabip {

// A row's is that of its activity. The numbers are those that HiGHS uses.
enum class BasisStatus : std::int32_t { kAtLower, kBasic, kAtUpper, kFreeAtZero };

struct Basis {
  std::vector<BasisStatus> columns;
  std::vector<BasisStatus> rows;
};

}  // namespace cuabip
