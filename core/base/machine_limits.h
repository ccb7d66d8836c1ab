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

}  // namespace cuabip
