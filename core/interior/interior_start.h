#pragma once

#include "core/interior/newton_system.h"
#include "core/interior/start_kernels.h"
#include "core/interior/step_rules.h"

namespace cuabip {

// Finds a first iterate, and sets the problem's units from it. That costs about a pass beside its solves.
template <class Backend>
class InteriorStart {
 public:
  InteriorStart(InteriorProblem<Backend>& problem, InteriorIterate& iterate)
      : problem_(problem), queue_(problem.queue), at_(iterate), force_(queue_.zeros(problem.variables)) {}

  // Mehrotra's start: the least-squares point, moved well inside the bounds.
  void cold(NewtonSystem<Backend>& system) {
    constexpr Regularization kRegularization{1e-8, 1e-8};  // this and the next leave a rough point, which is enough
    constexpr NewtonAccuracy kAny{1e30, 1e30, 1e30};
    const Offset columns = problem_.columns;
    const Buffer<> move = queue_.zeros(problem_.variables), unused_move = queue_.zeros(problem_.variables);
    const Buffer<> no_force = queue_.zeros(problem_.variables), shortfall = queue_.zeros(problem_.rows),
                   unused_y = queue_.zeros(problem_.rows);
    // v = the point within the bounds nearest to 0, and curvature = 1 / unit²
    queue_.for_each(problem_.variables, SetNearestPoint{problem_.device.box(), problem_.inequalities(), problem_.role,
                                                        problem_.unit, at_.v, move});
    system.factor(move, kRegularization, kAny, false);
    // v += the shortest move onto the rows, and y = the least-squares fit to c
    queue_.product(problem_.device.a(), at_.v, StoreShortfall{at_.v.from(columns), shortfall});
    queue_.for_each(columns, Subtract{problem_.cost, force_});
    using Equation = typename NewtonSystem<Backend>::Equation;
    system.solve(std::array{Equation{{no_force, shortfall, 1}, move, unused_y},
                            Equation{{force_, shortfall, 0}, unused_move, at_.y}});
    queue_.for_each(problem_.variables, Add{move, at_.v});
    shift_inside(enter_scaled_units());
    leave_scaled_units();
  }

  // The point, moved inside by about as much as it misses the optimality conditions.
  void warm(const Point& point, bool is_on_other_face) {
    constexpr double kLargestSmallMiss = 0.1;
    // At μ = miss² the point is centred, but so near the boundary that the steps which mend the residuals are blocked.
    constexpr double kMuAtUnitMiss = 3;
    constexpr double kLeastMu = 1e-12;
    queue_.backend().upload(point.x, at_.v);
    queue_.backend().upload(point.y, at_.y);
    // slack = Ax
    queue_.product(problem_.device.a(), at_.v, StoreProduct{at_.v.from(problem_.columns)});
    const Depths depths = enter_scaled_units();
    const double miss = telling_miss(depths.miss, depths.summed_misses / static_cast<double>(problem_.variables));
    // Far from the optimum, and with cones, an even shift is the safer. A wrong face is far, however small its misses.
    if (is_on_other_face || !problem_.cones.empty() || miss > kLargestSmallMiss) {
      shift_inside(depths);
    } else {
      // p∘z = μ, with p - z as it is
      const double mu = larger(kMuAtUnitMiss * miss * std::sqrt(miss), kLeastMu);
      queue_.for_each(problem_.inequality_count(), CentrePairs{problem_.inequalities().is_bound, mu, at_.view()});
    }
    leave_scaled_units();
  }

 private:
  // Afterwards a typical variable and a typical multiplier both have size 1.
  Depths enter_scaled_units() {
    problem_.force(1, at_.v, at_.y, force_);
    // ‖v / unit‖², and ‖force · unit‖² + ‖c · unit‖²
    const auto squares =
        queue_.reduce(problem_.variables, MeasureSizes{problem_.inequalities(), problem_.role, problem_.unit,
                                                       problem_.cost, problem_.columns, at_.v, force_});
    const auto typical = [&](double sum) {
      return sum > 0 ? std::sqrt(sum / static_cast<double>(problem_.variables)) : 1.0;
    };
    queue_.for_each(problem_.variables, Scale{problem_.unit, typical(squares.primal)});
    problem_.objective_unit = typical(squares.primal) * typical(squares.dual);
    // p = (Gv - h) / unit, and z = G·force · unit / the objective's
    return problem_.template reduce_inequalities<SetScaledInequalities>(problem_.inequalities(), problem_.device.box(),
                                                                        problem_.role, problem_.unit,
                                                                        problem_.objective_unit, force_, at_.view());
  }

  // A cone is moved along its axis as a bound is moved from zero.
  void shift_inside(const Depths& of_bounds) {
    constexpr double kShiftOverDepth = 1.5;  // this and the next are Mehrotra's
    constexpr double kShareOfTheProducts = 0.5;
    constexpr double kLeastShift = 1e-3;
    constexpr double kLeastShiftWithCones = 1;  // a curved boundary blocks the steps from further off
    const Offset count = problem_.inequality_count();
    const float* is_bound = problem_.inequalities().is_bound;
    // identity = 1 for a bound, and each cone's own
    const Buffer<> identity = queue_.zeros(count);
    queue_.for_each(count, MarkPlainBounds{is_bound, identity});
    problem_.cones.run(AddConeIdentity{1, identity});
    const auto shift = [&](Doubles values, double amount) {
      queue_.for_each(count, AddScaled{identity, amount, values});
    };
    const Depths of_cones = problem_.cones.run(MeasureConeDepths{at_.view()});
    const double least = problem_.cones.empty() ? kLeastShift : kLeastShiftWithCones;
    shift(at_.p, larger(least, kShiftOverDepth * larger(of_bounds.primal, of_cones.primal)));
    shift(at_.z, larger(least, kShiftOverDepth * larger(of_bounds.dual, of_cones.dual)));
    // p'z, identity'p and identity'z
    const auto sums = queue_.reduce(count, MeasureStartProducts{is_bound, identity, at_.view()});
    if (problem_.degree == 0) return;
    shift(at_.z, kShareOfTheProducts * sums.products / sums.primal);
    // z /= how many times p is beyond far away
    queue_.for_each(count, ShrinkFarMultipliers{is_bound, at_.view()});
    shift(at_.p, kShareOfTheProducts * sums.products / sums.dual);
  }

  void leave_scaled_units() {
    // p ← p · unit, and z ← z · the objective's unit / unit
    problem_.template for_inequalities<LeaveScaledUnits>(problem_.inequalities(), problem_.unit,
                                                         problem_.objective_unit, at_.view());
    at_.tau = 1;
  }

  InteriorProblem<Backend>& problem_;
  const Queue<Backend>& queue_;
  InteriorIterate& at_;
  Buffer<> force_;
};

}  // namespace cuabip
