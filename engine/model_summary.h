#pragma once

#include <string>

#include "core/verify/verifier.h"

// What the log says of a model.
namespace cuabip {

std::string describe_size(const Model& model);
// The magnitudes of the matrix, the costs and the bounds, and a warning for each that is wide.
std::vector<std::string> describe_ranges(const Model& model, bool warns);
// The test that a point fails worst, where it does, and whether rounding is the cause.
std::string describe_failure(const Model& model, const Verification& verification, const Tolerance& tolerance);

}  // namespace cuabip
