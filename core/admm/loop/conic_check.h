#pragma once

#include "core/admm/kernels/conic_check_kernels.h"
#include "core/admm/loop/answer_check.h"

namespace cuabip {

// measure_answer() for a model with cones or a quadratic objective, whose sums cannot ride on the products.
template <class Backend>
class ConicCheck {
 public:
  explicit ConicCheck(const DeviceProblem<Backend>& problem)
      : problem_(problem),
        value_(problem.backend().zeros(problem.variables())),
        nearest_(problem.backend().zeros(problem.variables())) {}

  Measures measure(const double* answer, bool with_duals, Work& work) {
    const Offset columns = problem_.columns();
    const ConicMeasureState state{problem_.box(),  problem_.cost(), answer,         problem_.member(),
                                  problem_.apex(), value_.data(),   nearest_.data()};
    problem_.times(answer, StoreConicActivity{state, columns});
    if (with_duals) problem_.transposed_times(answer + columns, StoreConicReducedCost{state});
    if (with_duals && problem_.has_quadratic()) problem_.quadratic_times(answer, AddQuadraticGradient{state});
    problem_.map_cones({ConeMap::Result::kImageProjection, state.value, state.nearest});
    problem_.backend().for_each(problem_.rows(), MeasureConicRows{state, columns});
    if (with_duals) problem_.backend().for_each(columns, MeasureConicColumns{state, problem_.has_quadratic()});
    return read_measures(problem_, with_duals, work);
  }

 private:
  const DeviceProblem<Backend>& problem_;
  typename Backend::Buffer value_, nearest_;
};

}  // namespace cuabip
