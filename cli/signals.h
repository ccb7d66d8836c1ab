#pragma once

#include <atomic>

namespace cuabip::cli {

// Makes SIGINT and SIGTERM set the returned flag. A second Ctrl-C ends the process at once.
const std::atomic<bool>& catch_stop_signals();

}  // namespace cuabip::cli
