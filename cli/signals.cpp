#include "cli/signals.h"

#include <csignal>

namespace cuabip::cli {
namespace {

std::atomic<bool> stop_requested{false};

void request_stop(int /*signal*/) { stop_requested.store(true); }

}  // namespace

const std::atomic<bool>& catch_stop_signals(bool is_rank) {
  struct sigaction action {};
  action.sa_handler = request_stop;
  sigaction(SIGTERM, &action, nullptr);
  sigaction(SIGXCPU, &action, nullptr);
  // A reader of the log that goes away is no reason to lose the answer.
  std::signal(SIGPIPE, SIG_IGN);
  if (is_rank) sigaction(SIGUSR1, &action, nullptr);
  action.sa_flags = static_cast<int>(SA_RESETHAND);
  sigaction(SIGINT, &action, nullptr);
  return stop_requested;
}

}  // namespace cuabip::cli
