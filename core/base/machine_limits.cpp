#include "core/base/machine_limits.h"

#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <limits>

namespace cuabip {
namespace {

// "max" and -1 both mean no limit, and read as 0 here.
double positive_field(const std::filesystem::path& file, int position = 0) {
  std::ifstream stream(file);
  double value = 0;
  for (int k = 0; k <= position; ++k) {
    if (!(stream >> value)) return 0;
  }
  return std::max(value, 0.0);
}

void tighten(std::optional<double>& limit, double value) {
  if (value > 0) limit = std::min(limit.value_or(value), value);
}

}  // namespace

CgroupLimits read_cgroup_limits(const std::string& mount, const std::string& membership) {
  CgroupLimits limits;
  std::ifstream groups(membership);
  for (std::string line; std::getline(groups, line);) {
    const std::size_t first = line.find(':');
    const std::size_t second = line.find(':', first + 1);
    if (second == std::string::npos) continue;
    const std::filesystem::path controller = std::filesystem::path(mount) / line.substr(first + 1, second - first - 1);
    for (std::filesystem::path group = line.substr(second + 1);; group = group.parent_path()) {
      const std::filesystem::path folder = controller / group.relative_path();
      tighten(limits.memory_bytes, positive_field(folder / "memory.max"));
      tighten(limits.memory_bytes, positive_field(folder / "memory.limit_in_bytes"));
      tighten(limits.cores, positive_field(folder / "cpu.max") / std::max(1.0, positive_field(folder / "cpu.max", 1)));
      tighten(limits.cores, positive_field(folder / "cpu.cfs_quota_us") /
                                std::max(1.0, positive_field(folder / "cpu.cfs_period_us")));
      if (!group.has_relative_path()) break;
    }
  }
  return limits;
}

double usable_memory_bytes() {
  static const double bytes = [] {
    std::optional<double> limit = read_cgroup_limits().memory_bytes;
    if (const char* megabytes = std::getenv("CUABIP_MEMORY_LIMIT"))
      tighten(limit, 1e6 * std::strtod(megabytes, nullptr));
    const double installed = static_cast<double>(sysconf(_SC_PHYS_PAGES)) * static_cast<double>(sysconf(_SC_PAGESIZE));
    return std::min(installed, limit.value_or(installed));
  }();
  return bytes;
}

double address_space_left() {
  constexpr int kAllPages = 0;  // fields of statm
  constexpr int kDataPages = 5;
  double left = std::numeric_limits<double>::infinity();
  for (const auto& [resource, field] : {std::pair(RLIMIT_AS, kAllPages), std::pair(RLIMIT_DATA, kDataPages)}) {
    rlimit limit{};
    if (getrlimit(resource, &limit) != 0 || limit.rlim_cur == RLIM_INFINITY) continue;
    const double used = positive_field("/proc/self/statm", field) * static_cast<double>(sysconf(_SC_PAGESIZE));
    left = std::min(left, static_cast<double>(limit.rlim_cur) - used);
  }
  return left;
}

int threads_in_address_space() {
  constexpr double kBytesPerThread = 4 * kBlasBufferBytes;
  double threads = std::numeric_limits<int>::max();
  for (const auto resource : {RLIMIT_AS, RLIMIT_DATA}) {
    rlimit limit{};
    if (getrlimit(resource, &limit) == 0)
      threads = std::min(threads, static_cast<double>(limit.rlim_cur) / kBytesPerThread);
  }
  return std::max(1, static_cast<int>(threads));
}

}  // namespace cuabip
