#pragma once

#include <functional>
#include <string>

#include "core/base/deadline.h"

namespace cuabip {

// Runs work() in a forked process and returns its bytes, so that code which never looks at a clock can be stopped and
// its crash harms nothing. Throws Stopped at the deadline, and std::runtime_error if the work throws or dies.
std::string run_in_child_process(const std::function<std::string()>& work, const Deadline& deadline);

}  // namespace cuabip
