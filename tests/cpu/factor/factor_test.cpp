#include <gtest/gtest.h>

#include "core/base/vector_math.h"
#include "core/problems/pagerank.h"
#include "cpu/factor/adjacency.h"
#include "cpu/factor/dissection.h"
#include "cpu/factor/sparse_kkt_solver.h"
#include "cpu/thread_scope.h"
#include "doctor/speed_probes.h"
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

TEST(Factor, DissectionBeatsMinimumDegreeOnAGridAndLeavesTheProcessAlone) {
  KktPlan plan = plan_kkt(grid_model(20), kInfinity, {}).value();
  const double by_degree = plan.ordering.flops;
  try_dissection(plan.pattern, OrderingMethod::kAmd, plan.ordering, {});
  EXPECT_EQ(plan.ordering.flops, by_degree);
  std::srand(5);
  const int expected = std::rand();
  std::srand(5);
  try_dissection(plan.pattern, OrderingMethod::kMetis, plan.ordering, {});
  EXPECT_EQ(std::rand(), expected);
  EXPECT_LT(plan.ordering.flops, 0.7 * by_degree);
  KktPlan large = plan_kkt(grid_model(45), kInfinity, {}).value();
  EXPECT_THROW(try_dissection(large.pattern, OrderingMethod::kAuto, large.ordering, Deadline(0)), Stopped);
}

TEST(Factor, ThreadsChangeNoBitOfTheSolution) {
  const Model model = grid_model(20);
  std::vector<Vector> solutions;
  for (const int threads : {1, 2, 5}) {
    KktPlan plan = plan_kkt(model, kInfinity, {}).value();
    try_dissection(plan.pattern, OrderingMethod::kMetis, plan.ordering, {});
    std::optional<ThreadScope> scope(threads);
    SparseKktSolver kkt(model, std::move(plan), {});
    kkt.factor(Vector(model.columns(), 1), Vector(model.rows(), 0.5));
    scope.emplace(1);
    Vector& y = solutions.emplace_back(model.rows());
    y[7] = 1;
    kkt.solve({}, y);
    EXPECT_NEAR(model.times(model.transposed_times(y))[7] + 0.5 * y[7], 1, 1e-12);
    EXPECT_EQ(y, solutions.front());
  }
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

TEST(Factor, HubsThatWouldSlowTheOrderingGoLast) {
  constexpr Index kNodes = 40'000;
  // The first nodes each touch a run of the others, which form a chain.
  const auto chain_with_hubs = [](Index hubs, Index degree) {
    SparseMatrix triangle{.width = kNodes};
    for (Index node = 0; node < kNodes; ++node) {
      for (Index hub = 0; hub < hubs && node >= hubs; ++hub) {
        if (node >= hubs + hub * (kNodes / hubs) && node < hubs + hub * (kNodes / hubs) + degree)
          triangle.append(hub, 1);
      }
      if (node > hubs) triangle.append(node - 1, 1);
      triangle.end_row();
    }
    return symmetrized(triangle);
  };
  const Adjacency graph = chain_with_hubs(10, 1500);
  for (const std::vector<Long>& order : {minimum_degree_order(graph), dissection_order(graph, false)})
    EXPECT_LT(std::ranges::max(std::span(order).last(10)), 10);
  EXPECT_TRUE(degree_of_dear_hubs(graph));
  EXPECT_FALSE(degree_of_dear_hubs(chain_with_hubs(10, 300))) << "they cost little";
  EXPECT_FALSE(degree_of_dear_hubs(chain_with_hubs(1000, 300))) << "they are too many";
}

TEST(Factor, AFewLongColumnsAreNotFoldedHoweverManyTheRows) {
  constexpr Index kRows = 90'000;
  constexpr Index kLength = 500;  // under twice the root of the rows
  // Each row has five short columns, too many for the unfolded system to be tried.
  const auto nodes_beside_the_rows = [](Index long_columns) {
    Model model{.row_lower = Vector(kRows), .row_upper = Vector(kRows), .by_column = {.width = kRows}};
    const auto add_column = [&](Index first_row, Index length) {
      for (Index row = first_row; row < first_row + length; ++row) model.by_column.append(row, 1);
      model.by_column.end_row();
    };
    for (Index column = 0; column < 5 * kRows; ++column) add_column(column / 5, 1);
    for (Index column = 0; column < long_columns; ++column) add_column(column * kLength, kLength);
    model.cost = model.column_lower = model.column_upper = Vector(model.by_column.height());
    return plan_kkt(model, kInfinity, {}).value().layout.nodes - kRows;
  };
  EXPECT_EQ(nodes_beside_the_rows(30), 30);
  EXPECT_EQ(nodes_beside_the_rows(2), 0) << "they cost little";
}

TEST(Factor, TheEstimateGivesUpOnAnExpanderAndObeysTheDeadline) {
  const PageRankLp lp(barabasi_albert_graph(40'000, 3, 1), 0.85);
  EXPECT_FALSE(plan_kkt(lp.model(), 1e7, {}).has_value());
  EXPECT_THROW(plan_kkt(lp.model(), kInfinity, Deadline(0)), Stopped);
}

}  // namespace
}  // namespace cuabip::test
