#pragma once

#include <sys/types.h>

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "core/base/deadline.h"

namespace cuabip::cli {

// This program, run again with its output in a log. It dies with its parent.
class Child {
 public:
  Child(const std::vector<std::string>& arguments, const std::map<std::string, std::string>& environment,
        const std::string& log_path);
  ~Child();
  Child(const Child&) = delete;
  Child& operator=(const Child&) = delete;

  // The exit code, or minus the signal that ended it, once it has ended.
  std::optional<int> poll();
  void signal(int number) const;
  double resident_bytes() const;
  double seconds() const { return watch_.seconds(); }
  // Of all its threads so far.
  double cpu_seconds() const;

 private:
  pid_t pid_ = 0;
  double final_cpu_seconds_ = 0;
  Stopwatch watch_;
};

}  // namespace cuabip::cli
