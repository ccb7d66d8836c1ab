#pragma once

#include <string>

#include "core/base/ranks.h"

namespace cuabip {

// The ranks that mpirun or srun has started with this process, or this one alone. The first call loads MPI if there are
// others, and throws InputError if that cannot be done.
Ranks join_job();

// Call before exiting. Returns when all ranks have called it.
void leave_job();

// If this process has joined others, ends them all with the exit code. `report` is called first, by only one rank if
// all have failed alike. Otherwise it is simply called.
void fail_job(int code, const std::function<void(const std::string& rank_prefix)>& report);

}  // namespace cuabip
