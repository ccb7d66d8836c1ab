#include <gtest/gtest.h>

#include "core/base/vector_math.h"
#include "core/model/collect.h"
#include "cpu/factor/capacity_kkt_solver.h"
#include "cpu/thread_scope.h"
#include "tests/support/models.h"

namespace cuabip::test {
namespace {

// Each hour balances some plants. A plant has up to three rows with a capacity, now and then with another plant's.
Model hourly_model(Dice& dice, Index hours, Index plants) {
  std::vector<Triplet> entries;
  Index rows = hours + 1;
  for (Index hour = 0; hour < hours; ++hour) {
    for (Index plant = 0; plant < plants; ++plant) {
      const Index column = plants + hour * plants + plant;
      entries.push_back({column, hour, dice.nonzero()});
      if (plant == 0) entries.push_back({column, hour + 1, dice.nonzero()});
      for (int count = dice.between(0, 3); count > 0; --count, ++rows) {
        entries.push_back({column, rows, dice.nonzero()});
        entries.push_back({dice.one_in(20) ? dice.between(0, plants - 1) : plant, rows, dice.nonzero()});
      }
    }
    if (dice.one_in(9)) entries.push_back({0, hour, 1});
  }
  const Index columns = plants * (hours + 1);
  return {.cost = Vector(columns), .row_lower = Vector(rows), .by_column = from_triplets(columns, rows, entries)};
}

Point spread_over(const Model& model, Dice& dice, double decades) {
  Point point{Vector(model.columns()), Vector(model.rows())};
  for (Vector* values : {&point.x, &point.y}) {
    for (double& value : *values) value = std::pow(10.0, dice.real(-decades, decades));
  }
  return point;
}

TEST(CapacityRows, TheirEliminationSolvesTheWholeSystem) {
  for_seeds(6, [](std::uint32_t seed) {
    Dice dice(seed);
    const Model model = hourly_model(dice, 600, dice.between(2, 4));
    KktPlan plan = plan_kkt_for_host(model, kInfinity, {}).value();
    ASSERT_NE(plan.capacity_rows, nullptr);
    EXPECT_LT(plan.layout.nodes, model.rows() / 2);
    CapacityKktSolver kkt(std::move(plan), {});
    for (const double decades : {1, 5}) {
      const Point weights = spread_over(model, dice, decades);
      const Point rhs = spread_over(model, dice, 1);
      Point solution = rhs;
      kkt.factor(weights.x, weights.y, {});
      kkt.solve(solution.x, solution.y);
      const Vector pulls = model.transposed_times(solution.y);
      const Vector activities = model.times(solution.x);
      const double limit = 1e-11 * std::pow(10, decades);
      for (Index j = 0; j < model.columns(); ++j)
        ASSERT_NEAR(pulls[j] - solution.x[j] / weights.x[j], rhs.x[j], limit * (1 + max_magnitude(solution.y)));
      for (Index i = 0; i < model.rows(); ++i)
        ASSERT_NEAR(activities[i] + weights.y[i] * solution.y[i], rhs.y[i], limit * (1 + max_magnitude(solution.x)));
      Point of_rows{Vector(model.columns()), rhs.y};
      kkt.solve(of_rows.x, of_rows.y);
      Vector alone = rhs.y;
      kkt.solve({}, alone);
      EXPECT_EQ(alone, of_rows.y);
    }
  });
}

TEST(CapacityRows, ThreadsChangeNoBit) {
  Dice dice(1);
  const Model model = hourly_model(dice, 9000, 3);
  const Point weights = spread_over(model, dice, 3);
  std::vector<Vector> solutions;
  for (const int threads : {1, 3}) {
    const ThreadScope scope(threads);
    CapacityKktSolver kkt(plan_kkt_for_host(model, kInfinity, {}).value(), {});
    Point solution = weights;
    kkt.factor(weights.x, weights.y, {});
    kkt.solve(solution.x, solution.y);
    solutions.push_back(solution.y);
  }
  EXPECT_EQ(solutions[0], solutions[1]);
}

TEST(CapacityRows, AModelWithoutCapacitiesKeepsItsRows) {
  EXPECT_EQ(plan_kkt_for_host(planted_optimum(1, 0, 200).model, kInfinity, {}).value().capacity_rows, nullptr);
}

}  // namespace
}  // namespace cuabip::test
