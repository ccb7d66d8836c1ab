#pragma once

#include "engine/search/answer_keeper.h"
#include "engine/search/running_stage.h"

namespace cuabip {

// Moves the keeper's optimal point onto the face that it lies near, if the verifier agrees. The stage is the one that
// found it, and may have to go on for a while. Both throw Stopped when the deadline passes.
class FaceSearch {
 public:
  FaceSearch(const ModelChain& chain, RunningStage& stage, AnswerKeeper& keeper, double eps)
      : chain_(chain), stage_(stage), keeper_(keeper), eps_(eps) {}

  // Goes on with the finish as far as it gets. Crossover is far quicker from such a point.
  void tighten();
  // False if the multipliers or the columns are not exact. The columns alone may then still be.
  bool make_zeros_exact_on_all_ranks();
  // The same without the stage.
  bool snap_on_all_ranks() { return submit_snapped_on_all_ranks(keeper_.findings().point); }

 private:
  bool submit_snapped_on_all_ranks(Point point);
  bool project_and_submit_on_all_ranks();
  void submit_snapped_columns_on_all_ranks();
  // Goes on before the next try. `spent` is the work up to the optimum. False if the stage cannot.
  bool sharpen(const Work& spent, int failed_tries);

  const ModelChain& chain_;
  RunningStage& stage_;
  AnswerKeeper& keeper_;
  double eps_;
};

}  // namespace cuabip
