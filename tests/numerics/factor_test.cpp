#include <gtest/gtest.h>

#include "core/base/vector_math.h"
#include "core/problems/pagerank.h"
#include "cpu/factor/sparse_kkt_solver.h"
#include "tests/support/models.h"

namespace cuabip::test {
namespace {

Model random_sparse_model(Dice& dice, Index rows, Index columns, int entries) {
  std::vector<DenseRow> dense(rows, {0, Vector(columns), 0});
  for (Index j = 0; j < columns; ++j) {
    const int count = j == 0 ? 5 * rows : dice.between(0, entries);
    for (int k = 0; k < count; ++k) dense[dice.between(0, rows - 1)].coefficients[j] = dice.real(-1, 1);
  }
  return dense_model(Vector(columns), dense);
}

void expect_kkt_solution(const Model& model, Dice& dice) {
  const auto draw = [&](Index size) {
    Vector values(size);
    for (double& value : values) value = dice.real(0.1, 10);
    return values;
  };
  SparseKktSolver kkt(model, plan_kkt(model, kInfinity, {}).value(), {});
  for (int refactor = 0; refactor < 2; ++refactor) {
    const Point weights{draw(model.columns()), draw(model.rows())};
    const Point rhs{draw(model.columns()), draw(model.rows())};
    Point solution = rhs;
    kkt.factor(weights.x, weights.y);
    kkt.solve(solution.x, solution.y);
    const Vector pulls = reduced_costs(model, solution);
    const Vector activities = row_activities(model, solution.x);
    for (Index j = 0; j < model.columns(); ++j) ASSERT_NEAR(-pulls[j] - solution.x[j] / weights.x[j], rhs.x[j], 1e-8);
    for (Index i = 0; i < model.rows(); ++i) ASSERT_NEAR(activities[i] + weights.y[i] * solution.y[i], rhs.y[i], 1e-8);
  }
}

TEST(Factor, SolvesSystemsFromVerySparseToDense) {
  for_seeds(40, [](std::uint32_t seed) {
    Dice dice(seed);
    expect_kkt_solution(random_sparse_model(dice, dice.between(1, 500), dice.between(1, 700), dice.between(1, 12)),
                        dice);
  });
}

TEST(Factor, RepairsThePivotOfADependentRow) {
  const Model model = dense_model({0, 0}, {{0, {1, 2}, 0}, {0, {1, 2}, 0}, {0, {1, 0}, 0}});
  SparseKktSolver kkt(model, plan_kkt(model, kInfinity, {}).value(), {});
  kkt.factor(Vector{1, 1}, Vector(3, 1e-30));
  Point solution{{0, 0}, {5, 5, 1}};
  kkt.solve(solution.x, solution.y);
  EXPECT_NEAR(solution.x[0], 1, 1e-12);
  EXPECT_NEAR(solution.x[1], 2, 1e-12);
}

TEST(Factor, ADenseRowAndADenseColumnCauseLittleFill) {
  Graph star = barabasi_albert_graph(5000, 1, 1);
  star.ids.push_back(5000);  // dangling, which adds the dense column
  const PageRankLp lp(star, 0.85);
  EXPECT_LT(plan_kkt(lp.model(), kInfinity, {}).value().ordering.nonzeros,
            4.0 * static_cast<double>(lp.model().nonzeros()));
}

TEST(Factor, TheEstimateGivesUpOnAnExpanderAndObeysTheDeadline) {
  const PageRankLp lp(barabasi_albert_graph(40'000, 3, 1), 0.85);
  EXPECT_FALSE(plan_kkt(lp.model(), 1e7, {}).has_value());
  EXPECT_THROW(plan_kkt(lp.model(), kInfinity, Deadline(0)), Stopped);
}

}  // namespace
}  // namespace cuabip::test
