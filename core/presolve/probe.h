#pragma once

#include "core/base/deadline.h"
#include "core/model/model.h"

namespace cuabip {

// Whether any presolve rule might apply, found in one sweep and without copying the matrix. It errs toward yes, and
// stops at the first sign of one.
bool may_reduce(const Model& model, const Deadline& deadline);

}  // namespace cuabip
