#pragma once

#include "core/base/deadline.h"
#include "core/interior/newton_kernels.h"
#include "core/method/kkt_link.h"

namespace cuabip {

// Solves  (P + diag(curvature)) dv - B'dy = force,  B dv = shortfall,  with dv = 0 for fixed variables.
// A cone's members have instead, in its scaled space,  scale_primal(dv) + scale_dual(P dv - B'dy) = force.
// It factors a regularized matrix and refines against the true one. Throws Stopped when the deadline passes.
template <class Backend>
class NewtonSystem {
 public:
  struct Equation {
    NewtonRhs rhs;
    Doubles dv;
    Doubles dy;
  };

  NewtonSystem(const InteriorProblem<Backend>& problem, KktSolver& kkt, const Deadline& deadline)
      : problem_(problem), queue_(problem.queue), kkt_(problem.device, kkt), deadline_(deadline) {}

  // Without `scales_cones`, their members count as ordinary variables with the given curvature.
  void factor(ConstDoubles curvature, Regularization regularization, NewtonAccuracy accuracy,
              bool scales_cones = true) {
    // A free column of an LP has no curvature but this, and is folded into the rows with its inverse.
    constexpr double kFreeColumnFactor = 100;
    scales_cones_ = scales_cones && !problem_.cones.empty();
    worst_error_ = problem_.is_linear() ? kErrorWorthAdvice : 1;
    advice_ = {1, 1};
    has_failed_ = is_factor_trusted_ = false;
    checked_solves_ = 0;
    // regularized = 1 / (curvature + ρ) for a column, and 1 / curvature + δ for a slack
    queue_.for_each(problem_.variables, SetNewtonDiagonals{diagonals(), curvature, problem_.role, problem_.unit,
                                                           problem_.objective_unit, problem_.columns, regularization,
                                                           problem_.is_linear() ? kFreeColumnFactor : 1, accuracy});
    if (!scales_cones_) return kkt_.factor(regularized_);
    // A cone's block is W² over rows, and W⁻² over columns.
    problem_.cones.run(SetConeDiagonals{diagonals(), cone_weights_, 1 / accuracy.centrality});
    kkt_.factor(regularized_, &problem_.cones, cone_weights_);
  }

  // Up to two, which share one sweep over the factor. Each is solved in its dv, which holds (dx, dy) until recover().
  void solve(std::span<const Equation> equations) {
    std::array<Doubles, KktLink<Backend>::kMostVectors> solutions;
    for (std::size_t k = 0; k < equations.size(); ++k) set_rhs(equations[k].rhs, solutions[k] = equations[k].dv);
    precondition(std::span(solutions).first(equations.size()));
    for (const Equation& equation : equations) {
      if (!is_factor_trusted_) refine(equation);
      recover(equation);
    }
  }
  void solve(const Equation& equation) { solve({&equation, 1}); }

  // What to multiply the regularization by, judging by the worst solve since factor(): less if it biased that solve,
  // more if rounding spoilt it.
  Regularization regularization_advice() const { return advice_; }
  // Whether some solve since then has stayed far from its accuracy.
  bool has_failed() const { return has_failed_; }
  double passes() const { return passes_; }
  // Until the next factor().
  void discard_scratch() {
    problem_.device.discard({diagonal_, regularized_, error_weight_, residual_, rhs_});
    corrections_.clear();
  }

 private:
  // Of an LP's accuracy, which is loose. Bias adds up over the steps, so it is cut long before a single solve needs
  // refining for it.
  static constexpr double kErrorWorthAdvice = 1e-3;

  struct StoredCorrection {
    Buffer<> change, image;
    double squared_length = 0;  // of the image

    Correction view() const { return {change, image}; }
  };

  Buffer<> variables() const { return queue_.zeros(problem_.variables); }
  NewtonDiagonals diagonals() const { return {diagonal_, regularized_, error_weight_}; }

  // rhs = (-force, shortfall + force / curvature)
  void set_rhs(const NewtonRhs& given, Doubles rhs) const {
    queue_.for_each(problem_.columns, SetColumnRhs{given.force, rhs});
    queue_.for_each(problem_.rows, SetRowRhs{given, problem_.columns, diagonal_, rhs});
    if (scales_cones_) problem_.cones.run(SetConeRhs{given.force, rhs});
  }

  void precondition(std::span<const Doubles> vectors) {
    deadline_.enforce();
    for (const Doubles vector : vectors) {
      if (scales_cones_) problem_.cones.run(LeaveScaledSpace{vector});
      passes_ += 1;
    }
    kkt_.solve(vectors, true);
  }

  // result = (A'y - Px - diagonal·x, Ax + diagonal·y), with the cones' parts in their scaled spaces
  void apply(ConstDoubles vector, Doubles result) {
    const Offset columns = problem_.columns;
    const ConstDoubles y = vector.from(columns);
    queue_.product(problem_.device.a(), vector, ApplyDiagonal{diagonal_.from(columns), 1, y, result.from(columns)});
    queue_.product(problem_.device.a_transposed(), y, ApplyDiagonal{diagonal_, -1, vector, result});
    if (problem_.has_quadratic) queue_.product(problem_.device.p(), vector, SubtractProduct{result});
    if (scales_cones_) problem_.cones.run(ApplyCone{vector, cone_room_, result});
    passes_ += 1;
  }

  // Each side grows while noise dwarfs its bias, since either can be what keeps a pivot from rounding away.
  Regularization advise(ConstDoubles solution) const {
    constexpr double kShareToBlame = 0.01;  // of all bias
    constexpr double kTellingBias = 10;     // times the noise, in squares like the next
    constexpr double kTellingNoise = 100;   // times the bias
    constexpr double kCutForBias = 0.03;
    constexpr double kGrowthExponent = 0.125;  // a quarter of the way in the logarithm, since noise and bias both move
    constexpr double kLeastGrowth = 10;
    constexpr double kMostGrowth = 100;
    const auto squares = queue_.reduce(problem_.variables, SplitResidual{diagonals(), problem_.role, scales_cones_,
                                                                         problem_.columns, solution, residual_});
    const auto factor = [&](double own) {
      if (own > kTellingBias * squares.noise)
        return own > kShareToBlame * (squares.column_bias + squares.row_bias) ? kCutForBias : 1.0;
      return squares.noise > kTellingNoise * own
                 ? clip(std::pow(squares.noise / own, kGrowthExponent), kLeastGrowth, kMostGrowth)
                 : 1.0;
    };
    return {factor(squares.column_bias), factor(squares.row_bias)};
  }

  // The next correction, with an image that is orthogonal to those before.
  ImageProducts find_correction(std::size_t step) {
    const Offset size = problem_.variables;
    if (step == corrections_.size()) corrections_.push_back({variables(), variables()});
    const StoredCorrection& own = corrections_[step];
    // change = (the factored system)⁻¹ · residual, and image = the true system times that
    queue_.for_each(size, UnweighResidual{residual_, error_weight_, own.change});
    const Doubles change = own.change;
    precondition({&change, 1});
    apply(own.change, own.image);
    const auto image_at = [&](std::size_t k) { return k < step ? corrections_[k].image.data() : residual_.data(); };
    ImageProducts products = queue_.reduce(size, WeighImage{own.image, error_weight_, residual_, image_at(0)});
    for (std::size_t k = 0; k < step; ++k) {
      // (change, image) -= overlap · an earlier pair
      const double overlap = products.with_next / corrections_[k].squared_length;
      products =
          queue_.reduce(size, Orthogonalize{own.view(), corrections_[k].view(), overlap, residual_, image_at(k + 1)});
    }
    corrections_[step].squared_length = products.with_itself;
    return products;
  }

  // Generalized conjugate residuals: where regularization or a repaired pivot has spoilt a few directions, this
  // recovers them in as many steps, and plain refinement would crawl. An error of 1 is the accuracy.
  void refine(const Equation& equation) {
    constexpr std::size_t kMostSteps = 20;
    constexpr double kStalled = 0.99;  // of the error, left by a step
    constexpr double kFarOff = 10;
    // Of the first solve. After the second, only correctors are left, which are small.
    constexpr double kErrorOfATrustedFactor = 1e-4;
    constexpr double kErrorThatTrustsCorrectors = 0.1;
    // residual = error_weight · (rhs - system · solution)
    set_rhs(equation.rhs, rhs_);
    apply(equation.dv, residual_);
    double error = std::sqrt(queue_.reduce(problem_.variables, WeighResidual{rhs_, error_weight_, residual_}));
    is_factor_trusted_ =
        problem_.is_linear() && (++checked_solves_ == 1 ? error < kErrorOfATrustedFactor
                                                        : larger(error, worst_error_) < kErrorThatTrustsCorrectors);
    if (error > worst_error_) {
      worst_error_ = error;
      advice_ = advise(equation.dv);
      // Noise within the accuracy does no harm.
      if (error < 1) advice_ = {smaller(1, advice_.columns), smaller(1, advice_.rows)};
    }
    for (std::size_t step = 0; step < kMostSteps && error > 1; ++step) {
      const ImageProducts products = find_correction(step);
      const double share = products.with_residual / products.with_itself;
      if (!(square(error) - share * products.with_residual <= square(kStalled * error))) break;
      // solution += share · change, and residual -= share · image
      error = std::sqrt(
          queue_.reduce(problem_.variables, TakeCorrection{corrections_[step].view(), share, equation.dv, residual_}));
    }
    has_failed_ = has_failed_ || !(error < kFarOff);
  }

  // Each slack from A·dx or from dy
  void recover(const Equation& equation) {
    if (problem_.has_fixed_columns) queue_.for_each(problem_.columns, HoldFixedColumns{problem_.role, equation.dv});
    queue_.product(problem_.device.a(), ConstDoubles(equation.dv),
                   RecoverSlacks{equation.rhs, problem_.columns, problem_.role, diagonal_, problem_.unit,
                                 problem_.objective_unit, equation.dv, equation.dy});
    passes_ += 0.5;
  }

  const InteriorProblem<Backend>& problem_;
  const Queue<Backend>& queue_;
  KktLink<Backend> kkt_;
  Deadline deadline_;
  Buffer<> diagonal_ = variables(), regularized_ = variables(), error_weight_ = variables(), residual_ = variables();
  Buffer<> rhs_ = variables();  // of a solve that is checked
  Buffer<> cone_weights_ = queue_.zeros(problem_.cones.weight_count());
  Buffer<> cone_room_ = queue_.zeros(problem_.cones.empty() ? 0 : problem_.variables);
  std::vector<StoredCorrection> corrections_;
  bool scales_cones_ = false;
  double passes_ = 0;
  double worst_error_ = 0;
  Regularization advice_{1, 1};
  bool has_failed_ = false;
  int checked_solves_ = 0;
  bool is_factor_trusted_ = false;  // its first solves were so exact that the others go unchecked
};

}  // namespace cuabip
