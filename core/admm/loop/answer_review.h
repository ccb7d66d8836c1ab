#pragma once

#include <vector>

#include "core/admm/loop/pairing.h"
#include "core/model/model.h"

namespace cuabip {

// The measures of the default test beyond the three residuals, as core/verify defines them. They are those of the model
// that the step sees, without its natural units, so they only foretell the verifier's.
struct Forecast {
  double attained_residual = 0;
  double primal_line = 0;
  double dual_line = 0;
  double uncertainty = 0;  // of the objective; absolute
};

// What the search wants of a step's answer, done where the answer is. A GPU's host needs as long for each of these as
// the GPU for a thousand passes.
class AnswerReview {
 public:
  struct Rays {
    int screened = 0;  // each took a pass
    std::vector<Point> promising;
  };

  virtual ~AnswerReview() = default;

  // Until the next call, the answer below has the sides that the choice names. Only rays come from the step's own.
  virtual void pair(const Pairing::Choice& choice) = 0;
  virtual Point paired_point() = 0;

  // Keeps a copy of the answer in place of the last, until it is taken.
  virtual void keep() = 0;
  virtual Point take_kept() = 0;

  // These two are for an LP without the embedding. The first screens the move since its last call, and the answer.
  virtual Rays screen_rays() = 0;
  // Takes two passes.
  virtual Forecast forecast() = 0;
};

}  // namespace cuabip
