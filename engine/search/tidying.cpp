#include "engine/search/tidying.h"

#include "core/face/face_projection.h"
#include "engine/choice/factor_cost.h"

namespace cuabip {
namespace {

constexpr int kMostTriesOfAdmm = 3;
// How far a projection leaves a binding row from its bound. Without one, that may be as far as the verifier lets it be
// past it.
constexpr double kMissOfAProjection = 1e-11;
// Of the tolerance. A few wrong guesses far from their bounds must not cost the thousands of right ones.
constexpr double kShareForALightSnap = 0.1;

}  // namespace

void Tidying::begin() {
  const bool tightens = stage_.stage().purpose == Stage::Purpose::kTighten;
  state_ = {.spent = stage_.total_work(), .work_to_optimum = flops_so_far()};
  const Verification& optimum = keeper_.findings().verification.value();
  if (!tightens) state_.error = std::max({optimum.primal_residual, optimum.dual_residual, optimum.gap});
  const bool wants_step = tightens ? !stage_.method().is_stuck() : next_move() == rules::SharpeningMove::kStep;
  state_.wants_step = wants_step ? 1 : 0;
}

double Tidying::flops_so_far() const {
  // A factorization's price covers the solves of a step with so many passes. Long refinement counts as more steps.
  constexpr double kPassesOfAPlainStep = 11;
  const Work own = stage_.method().work();
  const double more_steps = stage_.stage().is_finish()
                                ? std::max(0.0, own.passes / kPassesOfAPlainStep - static_cast<double>(own.iterations))
                                : 0.0;
  return (stage_.total_work().passes + stage_.factorization_work() + more_steps * stage_.work_of_a_factorization()) *
         flops_per_pass(chain_.model());
}

rules::SharpeningMove Tidying::next_move() const {
  using enum rules::SharpeningMove;
  const bool is_stuck = stage_.method().is_stuck();
  if (stage_.stage().is_finish()) {
    const Work own = stage_.method().work();
    const double passes_of_a_step = own.passes / static_cast<double>(std::max<std::int64_t>(1, own.iterations));
    return rules::next_move(
        {.work_to_optimum = state_.work_to_optimum,
         .work_since = flops_so_far() - state_.work_to_optimum,
         .work_of_a_step = (passes_of_a_step + stage_.work_of_a_factorization()) * flops_per_pass(chain_.model()),
         .error = state_.error,
         .error_before = state_.error_before,
         .steps = state_.steps,
         .tries = state_.tries,
         .has_just_tried = state_.tries > 0 && state_.steps == state_.steps_at_try,
         .is_stuck = is_stuck,
         .has_budget = !premises_.insists_on_exact_zeros});
  }
  constexpr double kShareForIterating = 0.1;  // of the passes so far
  if (state_.tries >= kMostTriesOfAdmm || (is_stuck && state_.tries > 0)) return kGiveUp;
  const double due = state_.spent.passes * (1 + kShareForIterating * state_.tries / (kMostTriesOfAdmm - 1));
  return state_.tries > 0 && stage_.total_work().passes < due ? kStep : kTryFace;
}

void Tidying::note_step(const std::optional<Errors>& errors) {
  const bool wants_more =
      stage_.stage().purpose == Stage::Purpose::kTighten ? wants_tighter(errors) : wants_sharper(errors);
  state_.wants_step = wants_more && !stage_.method().is_stuck() ? 1 : 0;
}

bool Tidying::wants_tighter(const std::optional<Errors>& errors) {
  constexpr std::int64_t kMostSteps = 40;
  constexpr std::int64_t kStepsWithoutGain = 4;
  constexpr double kErrorForCrossover = 1e-10;
  if (errors && errors->worst() < state_.error) {
    state_.error = errors->worst();
    state_.best_step = state_.steps;
    tightest_ = stage_.point();
  }
  return ++state_.steps < std::min(kMostSteps, state_.best_step + kStepsWithoutGain) &&
         state_.error > kErrorForCrossover;
}

bool Tidying::wants_sharper(const std::optional<Errors>& errors) {
  ++state_.steps;
  if (errors) state_.error_before = std::exchange(state_.error, errors->worst());
  return next_move() == rules::SharpeningMove::kStep;
}

bool Tidying::act_on_all_ranks() {
  if (stage_.stage().purpose == Stage::Purpose::kTighten) {
    if (state_.error < kInfinity) keeper_.submit(chain_.backward(std::exchange(tightest_, {})));
    return true;
  }
  stage_.method().discard_scratch();
  if (next_move() == rules::SharpeningMove::kTryFace) {
    const bool is_exact = try_face_on_all_ranks();
    keeper_.note_exact_zeros(is_exact);
    if (is_exact) return true;
    ++state_.tries;
    state_.steps_at_try = state_.steps;
  }
  state_.wants_step = next_move() != rules::SharpeningMove::kGiveUp ? 1 : 0;
  if (!wants_step()) submit_snapped_columns_on_all_ranks();
  return !wants_step();
}

void Tidying::snap_on_all_ranks() { keeper_.note_exact_zeros(submit_snapped_on_all_ranks(keeper_.findings().point)); }

bool Tidying::settles_on_face_on_all_ranks(Point start) {
  const Face face = guess_face(chain_.model(), start);
  Point point = chain_.backward(
      project_onto_face(chain_.model(), stage_.scaling(), face, std::move(start), stage_.prepared_factor()));
  keeper_.count_passes(kPassesToProject);
  if (!snaps_exactly_on_all_ranks(point, true) || keeper_.submit(std::move(point)).excess > 1) return false;
  keeper_.note_exact_zeros(true);
  return true;
}

bool Tidying::try_face_on_all_ranks() {
  KktSolver* kkt = stage_.factor();
  if (kkt == nullptr && state_.tries == 0) return submit_snapped_on_all_ranks(keeper_.findings().point);
  Point point = stage_.point();
  if (kkt != nullptr) {
    const Face face = guess_face(chain_.model(), point);
    point = project_onto_face(chain_.model(), stage_.scaling(), face, std::move(point), *kkt);
    keeper_.count_passes(kPassesToProject);
  }
  return submit_snapped_on_all_ranks(chain_.backward(std::move(point)));
}

// Moves a point of the user's model onto the bounds that it lies near. True if every line is then complementary.
bool Tidying::snaps_exactly_on_all_ranks(Point& point, bool is_projected) {
  const Model& model = chain_.input();
  keeper_.count_passes(2);
  snap_to_face(model, guess_face(model, point), point);
  const double line_share = kLineAllowance * premises_.tolerance.eps;
  return is_complementary_on_all_ranks(
      model, point, is_projected ? std::min(kMissOfAProjection, line_share) : line_share, line_share);
}

bool Tidying::submit_snapped_on_all_ranks(Point point) {
  const bool is_exact = snaps_exactly_on_all_ranks(point, stage_.is_running() && stage_.factor() != nullptr);
  return keeper_.replace_best_on_all_ranks(std::move(point)) && is_exact;
}

// The multipliers' side of a degenerate face is the last to come clear.
void Tidying::submit_snapped_columns_on_all_ranks() {
  const Model& model = chain_.input();
  const Point last = stage_.factor() != nullptr ? chain_.backward(stage_.point()) : keeper_.findings().point;
  for (const double heaviest : {kInfinity, kShareForALightSnap * premises_.tolerance.eps}) {
    Point point = last;
    keeper_.count_passes(1);
    snap_to_face(model, guess_face(model, point, heaviest), point);
    if (keeper_.replace_best_on_all_ranks({std::move(point.x), last.y})) return;
  }
}

}  // namespace cuabip
