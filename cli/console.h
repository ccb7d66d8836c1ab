#pragma once

#include <string>

#include "engine/solve.h"

namespace cuabip::cli {

// Standard error: a live line on a terminal, and plain lines at a slowing pace in a log.
class Console {
 public:
  // Only the leader of several ranks shows anything.
  explicit Console(bool quiet, const Ranks& ranks = {});
  ~Console() { clear_live_line(); }
  Console(const Console&) = delete;
  Console& operator=(const Console&) = delete;

  void log(const std::string& line);
  // Shown even when quiet, because it tells how the model was understood.
  void notice(const std::string& line);
  void show(const Progress& progress);
  void clear_live_line();

 private:
  std::string live_line(const Progress& progress);

  bool is_silent_;
  bool quiet_;
  bool is_terminal_;
  bool has_live_line_ = false;
  double next_seconds_ = 0;
  double farthest_ = 0;  // in decades from the tolerance
};

}  // namespace cuabip::cli
