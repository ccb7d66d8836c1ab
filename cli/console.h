#pragma once

#include <string>
#include <vector>

#include "cli/log_file.h"
#include "engine/solve.h"

namespace cuabip::cli {

// Such as "40 s" or "12 min".
std::string spelled_seconds(double seconds);

// Standard error: a live line on a terminal, and plain lines at a slowing pace in a log.
class Console {
 public:
  // Only the leader of several ranks shows anything.
  explicit Console(bool quiet, const Ranks& ranks = {}, const std::string& log_path = {});
  ~Console() { clear_live_line(); }
  Console(const Console&) = delete;
  Console& operator=(const Console&) = delete;

  void log(const std::string& line);
  // Shown even when quiet, because it tells how the model was understood.
  void notice(const std::string& line);
  void show(const Progress& progress);
  void clear_live_line();
  // To the log file alone, if there is one.
  void record(const std::string& text) { file_.append(text); }
  const std::optional<std::string>& log_error() const { return file_.error(); }
  // A solve's warning, which the log has had: a quiet console still shows it.
  void warn(const std::string& line);
  // The notices and warnings so far.
  const std::vector<std::string>& notices() const { return notices_; }

 private:
  std::string live_line(const Progress& progress);

  bool is_silent_;
  bool quiet_;
  bool is_terminal_;
  bool has_live_line_ = false;
  LogFile file_;
  std::vector<std::string> notices_;
  double next_seconds_ = 0;
  double next_line_seconds_ = 0;
  double farthest_ = 0;  // in decades from the tolerance
};

}  // namespace cuabip::cli
