#include "core/admm/forest/forest.h"

#include <gtest/gtest.h>

#include "core/base/vector_math.h"
#include "cpu/cpu_backend.h"
#include "doctor/twin_models.h"
#include "tests/support/models.h"

namespace cuabip::test {
namespace {

struct AddTo {
  double* target;
  void operator()(Index row, double value) const { target[row] += value; }
};

// A forest under random weights, with steps that are worked out apart from the product's kernels.
class GrownForest {
 public:
  GrownForest(Model given, Dice& dice) : model(std::move(given)), binds_(model.rows()) {
    for (Index k = 0; k < model.columns() + model.rows(); ++k) weight_.push_back(std::exp(dice.real(-2, 2)));
    for (std::uint8_t& binds : binds_) binds = dice.one_in(8) ? 0 : 1;
    step.resize(weight_.size());
    set_diagonal_steps();
    forest_.emplace(problem_, weight_.data(), step.data(), binds_.data());
    forest_->grow();
    forest_->factor();
  }

  // As between two growths: the pairs' κ moves, and some rows come loose.
  void age(Dice& dice) {
    Vector dy(model.rows());
    Vector energy(model.rows());
    std::ranges::generate(dy, [&] { return dice.real(0.5, 1); });
    for (int epoch = 0; epoch < 4; ++epoch) forest_->measure_travel(dy.data(), energy.data(), true);
    for (std::uint8_t& binds : binds_) binds = dice.one_in(8) ? 0 : binds;
    set_diagonal_steps();
    forest_->factor();
  }

  bool couples(Index row) const { return is_coupled(step[model.columns() + row]); }

  Vector inverse_times(const Vector& rhs) {
    Vector result(rhs.size());
    for (Index row = 0; row < model.rows(); ++row)
      result[row] = couples(row) ? 0 : step[model.columns() + row] * rhs[row];
    const Queue<CpuBackend, LinearizedScalars> queue(backend_);
    queue.write({.sigma = 1});
    Vector multipliers(rhs.size()), inverse_pivots(rhs.size());
    const RoundedFactor<double> factor{multipliers.data(), inverse_pivots.data()};
    forest_->round_factor(queue, factor);
    forest_->solve(queue, factor, rhs.data(), AddTo{result.data()});
    return result;
  }

  double energy_of(const Vector& dy) {
    Vector energy(model.rows());
    forest_->measure_travel(dy.data(), energy.data(), false);
    double total = 0;
    for (Index row = 0; row < model.rows(); ++row)
      total += couples(row) ? energy[row] : square(dy[row]) / step[model.columns() + row];
    return total;
  }

  // The columns of A·T^½, with one for each slack.
  std::vector<Vector> scaled_columns() const {
    std::vector<Vector> columns;
    for (Index j = 0; j < model.columns(); ++j) {
      Vector& column = columns.emplace_back(model.rows());
      model.by_column.for_each_in(j, [&](Index row, double value) { column[row] = value * std::sqrt(step[j]); });
    }
    for (Index row = 0; row < model.rows(); ++row) {
      if (couples(row) && model.row_lower[row] != model.row_upper[row])
        columns.emplace_back(model.rows())[row] = std::sqrt(slack_step(step[model.columns() + row]));
    }
    return columns;
  }

  Model model;
  Vector step;

 private:
  void set_diagonal_steps() {
    Vector load(weight_.size());
    for (Index j = 0; j < model.columns(); ++j) {
      model.by_column.for_each_in(j, [&](Index row, double value) {
        load[j] += std::abs(value) * weight_[model.columns() + row];
        load[model.columns() + row] += std::abs(value) * weight_[j];
      });
    }
    for (std::size_t k = 0; k < load.size(); ++k) step[k] = load[k] > 0 ? kStepSafety * weight_[k] / load[k] : 1;
  }

  Vector weight_;
  std::vector<std::uint8_t> binds_;
  CpuBackend backend_{{}};
  DeviceProblem<CpuBackend> problem_{backend_, model};
  std::optional<Forest<CpuBackend>> forest_;
};

// Thin columns on neighbouring rows, so that there are chains, cycles and parallel edges.
Model chained_model(Dice& dice) {
  const Index rows = dice.between(6, 24);
  const Index columns = dice.between(rows, 2 * rows);
  std::vector<DenseRow> dense(rows, {0, Vector(columns), 0});
  for (DenseRow& row : dense) row.upper = dice.one_in(3) ? kInfinity : 0;
  for (Index j = 0; j < columns; ++j) {
    for (int k = dice.between(1, 3); k >= 0; --k) dense[(j + k) % rows].coefficients[j] = dice.nonzero();
  }
  return dense_model(Vector(columns, 1), dense);
}

// M ⪰ BB' exactly if I − B'M⁻¹B is semidefinite, which elimination shows.
bool bounds_its_columns(GrownForest& forest, double stretch) {
  const std::vector<Vector> columns = forest.scaled_columns();
  std::vector<Vector> matrix;
  for (const Vector& column : columns) {
    const Vector solved = forest.inverse_times(column);
    Vector& line = matrix.emplace_back();
    for (const Vector& other : columns) line.push_back(-stretch * dot(solved, other));
    line[matrix.size() - 1] += 1;
  }
  for (std::size_t k = 0; k < matrix.size(); ++k) {
    if (!(matrix[k][k] > 0)) return false;
    for (std::size_t i = k + 1; i < matrix.size(); ++i) add_scaled(matrix[i], -matrix[i][k] / matrix[k][k], matrix[k]);
  }
  return true;
}

TEST(Forest, ItsMetricBoundsTheStepAndWastesLittle) {
  int coupled = 0;
  for_seeds(60, [&](std::uint32_t seed) {
    Dice dice(seed);
    GrownForest forest(chained_model(dice), dice);
    EXPECT_TRUE(bounds_its_columns(forest, 1));
    EXPECT_FALSE(bounds_its_columns(forest, 1.5));
    forest.age(dice);
    EXPECT_TRUE(bounds_its_columns(forest, 1));
    for (Index row = 0; row < forest.model.rows(); ++row) coupled += forest.couples(row) ? 1 : 0;
  });
  EXPECT_GT(coupled, 300);
}

TEST(Forest, TheRowsEnergiesAddUpToTheMetricsNormOverSeveralGroups) {
  Dice dice(1);
  GrownForest forest(twin_check_storage_model(1500), dice);
  forest.age(dice);
  Vector rhs(forest.model.rows());
  std::ranges::generate(rhs, [&] { return dice.real(-1, 1); });
  const Vector dy = forest.inverse_times(rhs);
  EXPECT_NEAR(forest.energy_of(dy) / dot(dy, rhs), 1, 1e-9);
  Index coupled = 0;
  for (Index row = 0; row < forest.model.rows(); ++row) coupled += forest.couples(row) ? 1 : 0;
  EXPECT_GT(coupled, 2 * kMostGroupRows);
}

}  // namespace
}  // namespace cuabip::test
