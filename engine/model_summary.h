#pragma once

#include <string>

#include "core/model/model.h"

namespace cuabip {

// What the log says of a model.
std::string describe_size(const Model& model);

}  // namespace cuabip
