#pragma once

#include <atomic>

namespace cuabip::cli {

// Makes SIGINT and SIGTERM set the returned flag. A second Ctrl-C ends the process at once.
// A rank takes SIGUSR1 too, which mpirun passes on without killing the job.
const std::atomic<bool>& catch_stop_signals(bool is_rank = false);

}  // namespace cuabip::cli
