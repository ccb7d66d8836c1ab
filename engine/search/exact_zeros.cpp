#include "engine/search/exact_zeros.h"

#include "core/face/face_projection.h"

namespace cuabip {
namespace {

constexpr int kMostTries = 3;               // each costs a factorization
constexpr double kShareForIterating = 0.1;  // of the passes so far
constexpr int kMostSharpeningSteps = 10;    // about a quarter of a usual finish
constexpr double kErrorOfAClearFace = 1e-12;
constexpr double kLeastGain = 2;
constexpr double kErrorForCrossover = 1e-10;
// How far a binding row may be from its bound: as far as the verifier lets it be past it, or what a projection leaves.
constexpr double kToleranceOfALine = 100;
constexpr double kMissOfAProjection = 1e-10;

}  // namespace

bool FaceSearch::submit_snapped_on_all_ranks(Point point) {
  const Model& model = chain_.input();
  keeper_.count_passes(2);
  snap_to_face(model, guess_face(model, point), point);
  const double line_share = kToleranceOfALine * eps_;
  const double row_share =
      stage_.is_running() && stage_.factor() != nullptr ? std::min(kMissOfAProjection, line_share) : line_share;
  const bool is_exact = is_complementary_on_all_ranks(model, point, row_share, line_share);
  return keeper_.replace_best_on_all_ranks(std::move(point)) && is_exact;
}

bool FaceSearch::project_and_submit_on_all_ranks() {
  Point point = stage_.point();
  if (KktSolver* kkt = stage_.factor()) {
    const Face face = guess_face(chain_.model(), point);
    point = project_onto_face(chain_.model(), stage_.scaling(), face, std::move(point), *kkt);
    keeper_.count_passes(kPassesToProject);
  }
  return submit_snapped_on_all_ranks(chain_.backward(std::move(point)));
}

void FaceSearch::tighten() {
  constexpr int kMostSteps = 40;
  constexpr int kStepsWithoutGain = 4;
  double least = kInfinity;
  for (int step = 0, best_step = 0;
       step < std::min(kMostSteps, best_step + kStepsWithoutGain) && least > kErrorForCrossover && stage_.may_go_on();
       ++step) {
    const std::optional<Errors> errors = stage_.method().advance(0);
    if (!errors || !(errors->worst() < least)) continue;
    least = errors->worst();
    best_step = step;
    stage_.method().keep_point();
  }
  if (least < kInfinity) keeper_.submit(chain_.backward(stage_.take_kept_point()));
}

bool FaceSearch::sharpen(const Work& spent, int failed_tries) {
  const bool is_finishing = stage_.stage().kind == Stage::Kind::kFinish;
  double last_error = kInfinity;
  const auto wants_more = [&](const std::optional<Errors>& errors) {
    const Work now = stage_.total_work();
    if (!is_finishing) return now.passes < spent.passes * (1 + kShareForIterating * failed_tries / (kMostTries - 1));
    // One step mostly sharpens the guess by two digits. The last try waits for as long as steps gain well.
    if (failed_tries + 1 < kMostTries || !errors) return false;
    const bool has_gained = kLeastGain * errors->worst() < std::exchange(last_error, errors->worst());
    return has_gained && last_error > kErrorOfAClearFace && now.iterations < spent.iterations + kMostSharpeningSteps;
  };
  if (!stage_.may_go_on()) return false;
  while (wants_more(stage_.method().advance(0)) && stage_.may_go_on()) {
  }
  return true;
}

// The multipliers' side of a degenerate face is the last to come clear.
void FaceSearch::submit_snapped_columns_on_all_ranks() {
  const Model& model = chain_.input();
  Point point = stage_.factor() != nullptr ? chain_.backward(stage_.point()) : keeper_.findings().point;
  keeper_.count_passes(1);
  Vector multipliers = point.y;
  snap_to_face(model, guess_face(model, point), point);
  keeper_.replace_best_on_all_ranks({std::move(point.x), std::move(multipliers)});
}

bool FaceSearch::make_zeros_exact_on_all_ranks() {
  const bool can_go_on = stage_.is_running() && stage_.stage().kind != Stage::Kind::kPolish;
  if (!can_go_on) return snap_on_all_ranks();
  if (stage_.factor() == nullptr && snap_on_all_ranks()) return true;
  const Work spent = stage_.total_work();
  for (int tries = stage_.factor() != nullptr ? 0 : 1; tries < kMostTries; ++tries) {
    if (tries > 0 && !sharpen(spent, tries)) break;
    if (project_and_submit_on_all_ranks()) return true;
  }
  submit_snapped_columns_on_all_ranks();
  return false;
}

}  // namespace cuabip
