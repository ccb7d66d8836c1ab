#pragma once

#include <cstdint>
#include <memory>

#include "core/admm/loop/answer_review.h"
#include "core/admm/loop/tuning.h"
#include "core/linear/kkt_solver.h"
#include "core/method/method.h"
#include "core/model/model.h"
#include "core/scaling/scaling.h"

namespace cuabip {

// What one stage hands to the next.
struct Start {
  double sigma = 0;  // 0 takes the scaling's guess
  double mu = 1;     // for the paper's rules
  Vector metric;     // from a step of the same kind, like the next; may be empty
  Vector travel;
};

struct Residuals {
  double first = 0;  // of the epoch
  double last = 0;
};

// The raw sums of the stopping test at the step's current answer.
struct Measures {
  double primal_norm = 0;
  double primal_worst = 0;  // largest violation relative to its own row
  double dual_norm = 0;
  double dual_worst = 0;
  double primal_objective = 0;  // without the constant
  double dual_objective = 0;
  double size = 0;  // of x and y together; it explodes when there is no optimum
};

struct Restart {
  static constexpr double kBarrierFollowsResidual = -1;

  int metric_sixteenths = 0;
  double barrier_factor = kBarrierFollowsResidual;  // or what multiplies λ
  bool from_average = false;
  bool may_refactor = true;
  bool may_rebalance = true;
  bool follows_travel = false;
};

// What the paper's rules look at, in the units of the scaled problem.
struct PathState {
  double mu = 0;
  double iterate_norm = 0;
  double residual = 0;
  double average_residual = 0;
  double centrality = 1;  // least complementary product over the mean
};

// One fixed-point iteration on one device. The model is a minimization.
class Step {
 public:
  virtual ~Step() = default;
  // Call once. Starts from a point, or cold if it is empty.
  virtual void start(const Point& point, const Start& start) = 0;
  // Runs batches of iterations, and only then waits for the device.
  virtual Residuals iterate_batches(int batches) = 0;
  Residuals iterate() { return iterate_batches(1); }
  // Ends the epoch: updates σ, λ and the metric, and anchors at the current point.
  virtual void restart(const Restart& restart) = 0;
  virtual Measures measure(bool with_duals) = 0;
  virtual PathState path_state() = 0;
  virtual Point point() = 0;
  virtual AnswerReview& review() = 0;
  virtual Work work() const = 0;
  // The lines that its steps have left out so far, in whole steps.
  virtual double skipped_steps() const { return 0; }
  // Of the numbers that most of its products take.
  virtual Offset bytes_of_a_number() const { return sizeof(double); }
  virtual Start parameters() = 0;
  // Frees what transfer() does not store. The step then takes no more iterations.
  virtual void shed_scratch() {}
  // The whole state, in the same form on every device. Loading takes the place of start().
  virtual void transfer(Archive& archive) = 0;
};

}  // namespace cuabip
