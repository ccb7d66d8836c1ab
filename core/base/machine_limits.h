#pragma once

#include <optional>
#include <string>

namespace cuabip {

// The tightest limits of the process's control group and its ancestors, version 1 or 2.
struct CgroupLimits {
  std::optional<double> cores;
  std::optional<double> memory_bytes;
};

CgroupLimits read_cgroup_limits(const std::string& mount = "/sys/fs/cgroup",
                                const std::string& membership = "/proc/self/cgroup");

// The least of the machine's memory, the control group's limit, and CUABIP_MEMORY_LIMIT, in megabytes, if it is set.
double usable_memory_bytes();

// What a solve without a factorization takes for each row and column, as measured with a cone.
inline constexpr double kLeastBytesPerLine = 350;

// What `ulimit -v` and `ulimit -d` leave to this process now. Infinite without them.
double address_space_left();

// OpenBLAS maps this much for each of its threads as it loads, and again for each caller.
inline constexpr double kBlasBufferBytes = 135e6;

// As many as leave half of that limit to the model; at least 1. It needs no library to be initialized.
int threads_in_address_space();

}  // namespace cuabip
