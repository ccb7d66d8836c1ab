#pragma once

#include <functional>

#include "core/admm/kernels/review_kernels.h"
#include "core/admm/loop/answer_review.h"
#include "core/admm/loop/tuning.h"
#include "core/scaling/scaling.h"

namespace cuabip {

// Each buffer is made when it is first needed.
template <class Backend>
class DeviceReview final : public AnswerReview {
 public:
  // answer() leaves x and y in a buffer of the step. `factors` are the scaling's, if the step has them on the device.
  DeviceReview(const DeviceProblem<Backend>& problem, const Tuning& tuning, const Scaling& scaling,
               std::function<ConstDoubles()> answer, ConstDoubles factors = {})
      : problem_(problem),
        queue_(problem.queue()),
        kept_size_(tuning.keeps_multipliers ? problem.variables() : problem.columns()),
        scaling_(scaling),
        answer_(std::move(answer)),
        factors_(factors) {}

  void pair(const Pairing::Choice& choice) override {
    pairing_ = choice;
    if (choice.keeps_x || choice.keeps_y) copy_sides(choice.keeps_x, choice.keeps_y, answer_(), made(best_sides_));
  }
  Point paired_point() override { return problem_.downloaded_point(paired_answer()); }

  void keep() override { queue_.for_each(kept_size_, Copy{paired_answer(), made(kept_)}); }
  Point take_kept() override { return problem_.downloaded_point(std::exchange(kept_, {})); }

  Rays screen_rays() override {
    if (factors_.data() == nullptr) factors_ = own_factors_ = problem_.joined(scaling_.column, scaling_.row);
    const bool has_last_answer = ray_.data() != nullptr;
    const ConstDoubles answer = answer_();
    Rays rays;
    for (const bool is_move : {true, false}) {
      if (is_move && !has_last_answer) continue;
      ++rays.screened;
      if (is_promising(answer, is_move)) rays.promising.push_back(problem_.downloaded_point(ray_));
    }
    queue_.for_each(problem_.variables(), Copy{answer, ray_});
    return rays;
  }

  Forecast forecast() override {
    const Offset columns = problem_.columns();
    const ConstDoubles answer = paired_answer();
    const ConstDoubles y = answer.from(columns);
    // terms = (|A|'|y|, |A||x|)
    queue_.for_each(problem_.variables(), StoreMagnitudes{answer, made(magnitudes_)});
    queue_.template product<Entries::kMagnitudes>(problem_.a_transposed(), magnitudes_.from(columns),
                                                  StoreProduct{made(terms_)});
    queue_.template product<Entries::kMagnitudes>(problem_.a(), magnitudes_, StoreProduct{terms_.from(columns)});
    // Each line's violation, over its own scale and times its partner.
    const ForecastSums rows =
        queue_.reduce_product(problem_.a(), answer, ForecastRows{problem_.row_box(), y, terms_.from(columns)});
    const ForecastSums costs = queue_.reduce_product(problem_.a_transposed(), y,
                                                     ForecastColumns{problem_.box(), problem_.cost(), answer, terms_});
    return {.attained_residual = std::sqrt(rows.violation_squares) / (1 + std::sqrt(rows.attained_squares)),
            .primal_line = rows.worst_line,
            .dual_line = costs.worst_line,
            .uncertainty = rows.uncertainty + costs.uncertainty};
  }

  // The kept answer is the search's to store.
  void transfer(Archive& archive) {
    bool has_last_answer = ray_.data() != nullptr;
    bool has_best_sides = best_sides_.data() != nullptr;
    archive(has_last_answer, has_best_sides, pairing_);
    if (has_best_sides) queue_.transfer(archive, made(best_sides_));
    if (has_last_answer) queue_.transfer(archive, made(ray_));
  }

 private:
  Doubles made(Buffer<>& buffer) const {
    if (buffer.data() == nullptr) buffer = queue_.zeros(problem_.variables());
    return buffer;
  }

  void copy_sides(bool x, bool y, ConstDoubles source, Doubles target) const {
    if (x) queue_.for_each(problem_.columns(), Copy{source, target});
    if (y) queue_.for_each(problem_.rows(), Copy{source.from(problem_.columns()), target.from(problem_.columns())});
  }

  ConstDoubles paired_answer() {
    const bool old_x = pairing_.uses_kept_x;
    const bool old_y = pairing_.uses_kept_y;
    if (!old_x && !old_y) return answer_();
    copy_sides(!old_x, !old_y, answer_(), made(paired_));
    copy_sides(old_x, old_y, best_sides_, paired_);
    return paired_;
  }

  // The tests of core/rays/ray_screening.h, for an LP.
  bool is_promising(ConstDoubles answer, bool is_move) {
    const Offset columns = problem_.columns();
    // ray = the candidate, with b'y and -c'x
    const auto own = queue_.reduce(
        problem_.variables(), SetRayCandidate{problem_.box(), problem_.cost(), columns, answer, made(ray_), is_move});
    // The scaled parts of -A'y that no bound backs, and of Ax that a bound stops.
    const RaySums forces =
        queue_.reduce_product(problem_.a_transposed(), ray_.from(columns), MeasureRayForces{problem_.box(), factors_});
    const double drifts =
        queue_.reduce_product(problem_.a(), ray_, MeasureRayDrifts{problem_.row_box(), factors_.from(columns)});
    return own.row_progress + forces.progress >
               kPromisingReach * scaling_.rhs_size * std::sqrt(forces.violation_squares) ||
           own.cost_fall > kPromisingReach * scaling_.cost_size * std::sqrt(drifts);
  }

  const DeviceProblem<Backend>& problem_;
  const Queue<Backend>& queue_;
  Offset kept_size_;
  const Scaling& scaling_;
  std::function<ConstDoubles()> answer_;
  ConstDoubles factors_;
  Buffer<> own_factors_, kept_, magnitudes_, terms_, best_sides_, paired_;
  Pairing::Choice pairing_;
  Buffer<> ray_;  // between two screenings, the answer at the last
};

}  // namespace cuabip
