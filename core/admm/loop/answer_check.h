#pragma once

#include "core/admm/kernels/conic_check_kernels.h"
#include "core/admm/loop/step.h"

namespace cuabip {

// The stopping test on the device. It only says when to ask the verifier.
template <class Backend>
class AnswerCheck {
 public:
  explicit AnswerCheck(const DeviceProblem<Backend>& problem)
      : problem_(problem),
        queue_(problem.backend()),
        value_(queue_.zeros(problem.is_linear() ? 0 : problem.variables())),
        nearest_(queue_.zeros(value_.size())) {}

  // `answer` holds x within its bounds, then y with signs that its rows allow.
  Measures measure(ConstDoubles answer, bool with_duals, Work& work) {
    problem_.is_linear() ? sum_linear(answer, with_duals) : sum_conic(answer, with_duals);
    work.passes += with_duals ? 1.0 : 0.5;
    const CheckSums sums = queue_.read();
    const SideSums columns = with_duals ? sums.columns : SideSums{};
    const double curvature = with_duals ? sums.curvature : 0.0;
    return {.primal_norm = std::sqrt(sums.rows.violation_squares),
            .primal_worst = sums.rows.worst_violation,
            .dual_norm = std::sqrt(columns.violation_squares),
            .dual_worst = columns.worst_violation,
            .primal_objective = columns.primal_objective + curvature,
            .dual_objective = with_duals ? sums.rows.dual_objective + columns.dual_objective - curvature : 0.0,
            .size = std::sqrt(sums.rows.size_squares + columns.size_squares)};
  }

 private:
  void sum_linear(ConstDoubles answer, bool with_duals) {
    const ConstDoubles y = answer.from(problem_.columns());
    // The distance of Ax from its bounds.
    queue_.product(problem_.a(), answer, MeasureRows{problem_.row_box(), y});
    // The part of c - A'y that no bound backs.
    if (with_duals) queue_.product(problem_.a_transposed(), y, MeasureColumns{problem_.box(), problem_.cost(), answer});
  }

  // With cones or P, the sums cannot ride on the products.
  void sum_conic(ConstDoubles answer, bool with_duals) {
    const Offset columns = problem_.columns();
    const ConicMeasureState state{problem_.box(),      problem_.cost(), answer,  problem_.member(),
                                  problem_.cone_rhs(), value_,          nearest_};
    // value = (Px + c - A'y, Ax - right-hand side)
    queue_.product(problem_.a(), answer, StoreConicActivity{state, columns});
    if (with_duals) queue_.product(problem_.a_transposed(), answer.from(columns), StoreConicReducedCost{state});
    if (with_duals && problem_.has_quadratic()) queue_.product(problem_.p(), answer, AddQuadraticGradient{state});
    // nearest = its projection
    problem_.map_cones({ConeMap::Result::kImageProjection, value_, nearest_});
    // ‖value - nearest‖, for each side
    queue_.for_each(problem_.rows(), MeasureConicRows{state, columns});
    if (with_duals) queue_.for_each(columns, MeasureConicColumns{state});
  }

  const DeviceProblem<Backend>& problem_;
  Queue<Backend, CheckSums> queue_;
  Buffer<> value_, nearest_;
};

}  // namespace cuabip
