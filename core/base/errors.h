#pragma once

#include <stdexcept>

namespace cuabip {

// The caller's file, model or setting is wrong. The message says where and why.
class InputError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

// A GPU failed or lacks the memory for the problem.
class DeviceError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

}  // namespace cuabip
