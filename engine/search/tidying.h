#pragma once

#include "engine/rules/sharpening.h"
#include "engine/rules/situation.h"
#include "engine/search/answer_keeper.h"
#include "engine/search/running_stage.h"

namespace cuabip {

// What the stages that go on from an optimum do between their steps. A point replaces the keeper's only if the verifier
// agrees. All ranks make the same calls.
class Tidying {
 public:
  Tidying(const ModelChain& chain, RunningStage& stage, AnswerKeeper& keeper, const Premises& premises)
      : chain_(chain), stage_(stage), keeper_(keeper), premises_(premises) {}

  void begin();
  // Whether the method should take a step before the next call of act_on_all_ranks().
  bool wants_step() const { return state_.wants_step != 0; }
  void note_step(const std::optional<Errors>& errors);
  // Hands over the tightest point, or tries to move onto the optimal face. True if the stage is over.
  bool act_on_all_ranks();
  // Exact zeros without a stage: the keeper's point is only put on the bounds that it lies near.
  void snap_on_all_ranks();

  // Factors once, before any stage. True if a point on the face of this one, of the presolved model, is an exact
  // optimum.
  bool settles_on_face_on_all_ranks(Point start);

  void transfer(Archive& archive) { archive(state_, tightest_.x, tightest_.y); }

 private:
  struct State {
    Work spent;                  // up to the optimum
    double work_to_optimum = 0;  // in flops
    double error = kInfinity;
    double error_before = kInfinity;
    std::int64_t steps = 0;
    std::int64_t best_step = 0;
    std::int64_t steps_at_try = 0;
    std::int32_t tries = 0;
    std::int32_t wants_step = 0;
  };

  double flops_so_far() const;
  rules::SharpeningMove next_move() const;
  bool wants_tighter(const std::optional<Errors>& errors);
  bool wants_sharper(const std::optional<Errors>& errors);
  bool try_face_on_all_ranks();
  bool snaps_exactly_on_all_ranks(Point& point, bool is_projected);
  bool submit_snapped_on_all_ranks(Point point);
  void submit_snapped_columns_on_all_ranks();

  const ModelChain& chain_;
  RunningStage& stage_;
  AnswerKeeper& keeper_;
  const Premises& premises_;
  State state_;
  Point tightest_;
};

}  // namespace cuabip
