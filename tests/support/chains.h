#pragma once

#include "tests/support/models.h"

// Models in which a small error can pass from line to line.
namespace cuabip::test {

// min x0 with x[k+1] >= x[k] and x0 - (1 - leak) x[last] >= 1. Every x is 1 / leak at the optimum, and without a leak
// there is no point. `mirrored` maximizes with the rows turned around, which is then unbounded.
Model ring_model(Index size, double leak, bool mirrored);

// min x0 with x[k] - x[k+1] >= 1 and x[k] - x[k+2] >= 2.5 for even k, and x0 <= most. It is 1.25 · links for even
// links.
Model precedence_model(Index links, double most = kInfinity);

// A cantilever under a load at its tip: P is definite, with the condition size⁴. The optimum is -Σk²/2.
Model beam_model(Index size);

}  // namespace cuabip::test
