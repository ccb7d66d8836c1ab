#pragma once

#include <memory>

#include "core/base/deadline.h"
#include "core/linear/gram_solver.h"

namespace cuabip {

std::unique_ptr<GramSolver> make_cpu_gram_solver(DenseMatrix matrix, const Deadline& deadline);

}  // namespace cuabip
