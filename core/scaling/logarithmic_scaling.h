#pragma once

#include "core/base/deadline.h"
#include "core/model/model.h"

namespace cuabip {

// Curtis and Reid's factors for the columns and then the rows, which make the logarithms of the scaled entries least in
// the mean square. They undo any change of units, however far along a chain. A cone's members share one. For a whole
// model.
Vector logarithmic_scaling(const Model& model, const Deadline& deadline);

}  // namespace cuabip
