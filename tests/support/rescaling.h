#pragma once

#include "tests/support/models.h"

namespace cuabip::test {

// The same problem in other units: each row, column and cone is multiplied by a power of ten up to 10^±decades.
Planted with_scaled_lines(Planted planted, Dice& dice, int row_decades, int column_decades);
Planted with_scaled_objective(Planted planted, double factor);

}  // namespace cuabip::test
