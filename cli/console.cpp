#include "cli/console.h"

#include <fmt/core.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include <algorithm>
#include <cmath>
#include <cstdio>
#include <utility>

#include "core/base/errors.h"
#include "core/io/escaping.h"
#include "core/method/method.h"

namespace cuabip::cli {
namespace {

std::size_t terminal_width() {
  winsize size{};
  return ioctl(STDERR_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_col > 0 ? size.ws_col : 80;
}

// Progress is not worth dying for, so a closed standard error is ignored.
void emit(const std::string& text) { std::fputs(text.c_str(), stderr); }

std::string time_left(const Progress& progress) {
  return progress.seconds_left >= 1 ? fmt::format("  about {} left", spelled_seconds(*progress.seconds_left)) : "";
}

std::string drift_behind_a_mute_gap(const Progress& progress) {
  return progress.gap > kMuteGap && progress.objective_drift
             ? fmt::format("  objective drifts by {:.0e}", *progress.objective_drift)
             : "";
}

}  // namespace

std::string spelled_seconds(double seconds) {
  constexpr double kMostOfAUnit = 100;
  if (seconds < kMostOfAUnit) return fmt::format("{:.0f} s", seconds);
  return seconds < 60 * kMostOfAUnit ? fmt::format("{:.0f} min", seconds / 60)
                                     : fmt::format("{:.1f} h", seconds / 3600);
}

Console::Console(bool quiet, const Ranks& ranks, const std::string& log_path)
    : is_silent_(!ranks.leads()),
      quiet_(quiet || is_silent_),
      is_terminal_(isatty(STDERR_FILENO) != 0),
      file_(is_silent_ ? "" : log_path) {
  if (const std::optional<std::string>& error = file_.error()) throw InputError(*error);
}

void Console::warn(const std::string& line) {
  notices_.push_back(line);
  if (quiet_ && !is_silent_) emit("warning: " + displayable(line) + "\n");
}

void Console::clear_live_line() {
  if (std::exchange(has_live_line_, false)) emit("\r\033[K");
}

void Console::log(const std::string& line) {
  record(displayable(line) + "\n");
  if (quiet_) return;
  clear_live_line();
  emit(displayable(line) + "\n");
}

void Console::notice(const std::string& line) {
  notices_.push_back(line);
  record("notice: " + displayable(line) + "\n");
  if (is_silent_) return;
  clear_live_line();
  emit("notice: " + displayable(line) + "\n");
}

std::string Console::live_line(const Progress& progress) {
  constexpr int kBarWidth = 16;
  const double decades = std::log10(std::clamp(progress.distance, 1.0, 1e99));
  farthest_ = std::max(farthest_, decades);
  const int filled = farthest_ > 0 ? static_cast<int>(kBarWidth * (1 - decades / farthest_)) : kBarWidth;
  return fmt::format("[{:<{}}] {:.1f} digits to go  {}  {:.0f} passes  {:.1f} s{}  objective {:.8g}{}",
                     std::string(filled, '#'), kBarWidth, decades, progress.stage, progress.matrix_passes,
                     progress.seconds, time_left(progress), progress.objective, drift_behind_a_mute_gap(progress));
}

void Console::show(const Progress& progress) {
  if (!quiet_ && is_terminal_ && progress.seconds >= next_seconds_) {
    emit("\r" + live_line(progress).substr(0, terminal_width() - 1) + "\033[K");
    has_live_line_ = true;
    next_seconds_ = progress.seconds + 0.1;
  }
  if (progress.seconds < next_line_seconds_) return;
  const std::string line = fmt::format(
      "{:8.2f} s  {:<10} iteration {:<8} passes {:<9.0f} objective {:<+15.8e} primal {:.1e}  dual {:.1e}  gap "
      "{:.1e}{}{}\n",
      progress.seconds, progress.stage, progress.iterations, progress.matrix_passes, progress.objective,
      progress.primal_residual, progress.dual_residual, progress.gap, drift_behind_a_mute_gap(progress),
      time_left(progress));
  record(line);
  if (!quiet_ && !is_terminal_) emit(line);
  next_line_seconds_ = progress.seconds + std::clamp(progress.seconds / 4, 0.5, 30.0);
}

}  // namespace cuabip::cli
