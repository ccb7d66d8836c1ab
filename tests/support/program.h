#pragma once

#include <nlohmann/json.hpp>
#include <string>

#include "tests/support/files.h"

namespace cuabip::test {

struct Outcome {
  int code = -1;
  std::string out;
  std::string err;
  nlohmann::json json() const { return nlohmann::json::parse(out); }
};

// Runs a shell command in the scratch folder, with the built program first on the PATH.
Outcome shell(const Scratch& scratch, const std::string& command);

}  // namespace cuabip::test
