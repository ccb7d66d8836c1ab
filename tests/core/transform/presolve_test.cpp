#include <gtest/gtest.h>

#include "core/base/parallel.h"
#include "core/base/scalar_math.h"
#include "core/base/vector_math.h"
#include "core/presolve/probe.h"
#include "core/presolve/rules.h"
#include "core/problems/pagerank.h"
#include "core/transform/preprocessing.h"
#include "cpu/thread_scope.h"
#include "tests/support/models.h"

namespace cuabip::test {
namespace {

constexpr double kAmpleReadings = 100;

void merge_parallel_rows(Workspace& work) { ParallelLines(work).merge_rows(); }
void merge_parallel_columns(Workspace& work) { ParallelLines(work).merge_columns(); }
void substitute_implied_free_columns(Workspace& work) { ImpliedFreeColumns(work).substitute(); }

std::pair<Index, Index> left_by(void (*rule)(Workspace&), const Model& model) {
  Workspace work(model, kAmpleReadings, {});
  rule(work);
  std::pair<Index, Index> size;
  for (Index i = 0; i < work.rows(); ++i) size.first += work.has_row(i) ? 1 : 0;
  for (Index j = 0; j < work.columns(); ++j) size.second += work.has_column(j) ? 1 : 0;
  return size;
}

TEST(Presolve, EachRuleRemovesItsPattern) {
  const DenseRow ordinary{1, {1, 2, -3}, 4};
  const DenseRow other{1, {3, -1, 1}, 4};
  const Vector cost{1, 2, 3};
  using Size = std::pair<Index, Index>;
  EXPECT_EQ(left_by(reduce_rows,
                    dense_model(cost, {ordinary, {0, {0, 0, 0}, 1}, {1, {0, 2, 0}, 5}, {-1, {1, 1, 1}, kInfinity}})),
            Size(1, 3));
  EXPECT_EQ(left_by(reduce_rows, dense_model(cost, {ordinary, {-kInfinity, {1, 1, 0}, 0}})), Size(1, 1));
  EXPECT_EQ(left_by(fix_columns, dense_model(cost, {{-kInfinity, {1, -1, 0}, 4}})), Size(1, 1));
  EXPECT_EQ(left_by(fix_columns, dense_model(cost, {ordinary}, {{2, 2}, {0, 1}, {0, 1}})), Size(1, 2));
  EXPECT_EQ(left_by(eliminate_singleton_columns, dense_model(cost, {{2, {1, 1, 1}, 2}, {1, {1, 2, 0}, 4}})),
            Size(2, 2));
  EXPECT_EQ(left_by(eliminate_doubleton_equations, dense_model(cost, {ordinary, {2, {1, 1, 0}, 2}})), Size(1, 2));
  EXPECT_EQ(left_by(merge_parallel_rows, dense_model(cost, {ordinary, other, {-6, {-2, -4, 6}, 0}})), Size(2, 3));
  EXPECT_EQ(left_by(merge_parallel_columns, dense_model(cost, {{1, {1, 2, 5}, 4}, {1, {3, 6, 1}, 4}})), Size(2, 2));
}

// A plant that is off cannot start, and one that does not start stays off. Each kind of row is listed apart, so a
// sweep gets one hour further. The least multipliers grow 2.4 times an hour.
TEST(Presolve, FollowsAChainOfForcingRowsAndKeepsTheSignsOfItsHugeMultipliers) {
  constexpr std::size_t kHours = 100;
  std::vector<DenseRow> rows(2 * kHours, {-kInfinity, Vector(2 * kHours + 1), 0});
  Vector cost(2 * kHours + 1, -1.3);
  for (std::size_t hour = 0; hour < kHours; ++hour) {
    const std::size_t start = kHours + 1 + hour;
    rows[hour].coefficients[hour + 1] = 1;
    rows[hour].coefficients[hour] = rows[hour].coefficients[start] = -1;
    rows[kHours + hour].coefficients[start] = 165;
    rows[kHours + hour].coefficients[hour] = -232;
  }
  Model model = dense_model(cost, rows);
  std::fill(model.column_upper.begin() + 1, model.column_upper.end(), 1.0);
  model.column_upper[0] = 0;
  EXPECT_EQ(left_by(reduce_rows, model).first, 0);
  const Presolve presolve(model, 1, {});
  ASSERT_EQ(presolve.model().columns(), 0);
  const Verification verification = verify(model, presolve.backward({}), Norm::kAuto);
  EXPECT_TRUE(verification.is_optimal({})) << verification.dual_objective;
  EXPECT_EQ(verification.objective, 0);
}

// Rows 1 and 2 have huge multipliers that cancel, and swallow that of row 0 in the sum. Row 3 holds the column at 0.
TEST(Postsolve, AReducedCostThatRoundingHidesGetsTheRightSign) {
  const std::vector<Entry> column{{0, 1}, {1, -1}, {2, 1}};
  const std::vector<Entry> row{{0, 1}};
  for (const bool is_forcing : {false, true}) {
    PostsolveStack stack;
    if (is_forcing) {
      stack.push(PostsolveStack::ForcingRow{.row = 3, .at_upper = true, .entries = stack.keep(row)});
    } else {
      stack.push(PostsolveStack::TightenedBound{.row = 3, .coefficient = 1, .tightened = {0, 0}});
    }
    stack.push(PostsolveStack::FixedColumn{.entries = stack.keep(column)});
    Point point{.x = {0}, .y = {11.7, -1e22, -1e22, 0}};
    Vector reduced_costs(1);
    stack.undo(point, reduced_costs, false);
    EXPECT_LE(point.y[3], -11.7) << is_forcing;
  }
}

TEST(Presolve, AColumnIsSubstitutedOnlyIfItsRowsImplyItsBounds) {
  const DenseRow capacity{-kInfinity, {1, 2, 3}, 9};
  EXPECT_EQ(left_by(substitute_implied_free_columns, dense_model({1, 1, 1}, {{0, {1, 1, -1}, 0}, capacity})),
            std::pair(1, 2));
  EXPECT_EQ(left_by(substitute_implied_free_columns, dense_model({1, 1, 1}, {{1, {1, 1, -1}, 1}, capacity})),
            std::pair(2, 3));
}

TEST(Presolve, TheProbeFindsNothingInPageRankAndEachPatternAddedToIt) {
  const Model plain = PageRankLp(barabasi_albert_graph(200, 3, 1), 0.85).model();
  EXPECT_FALSE(may_reduce(plain, {}));
  const auto with_row = [&](double lower, const std::vector<Entry>& entries, double upper) {
    Model model = plain;
    SparseMatrix rows = transpose(model.by_column);
    for (const Entry& entry : entries) rows.append(entry.index, entry.value);
    rows.end_row();
    model.by_column = transpose(rows);
    model.row_lower.push_back(lower);
    model.row_upper.push_back(upper);
    return model;
  };
  EXPECT_FALSE(may_reduce(with_row(-kInfinity, {{5, 1}, {9, 2}}, 1), {}));
  std::vector<Entry> parallel;
  transpose(plain.by_column).for_each_in(7, [&](Index column, double value) {
    parallel.push_back({column, -3 * value});
  });
  Model twin_columns = plain;
  plain.by_column.for_each_in(7, [&](Index row, double value) { twin_columns.by_column.append(row, 3 * value); });
  twin_columns.by_column.end_row();
  twin_columns.cost.push_back(0);
  twin_columns.column_lower.push_back(0);
  twin_columns.column_upper.push_back(kInfinity);
  for (const Model& model :
       {with_row(0, {{5, 1}}, 1), with_row(1, {{5, 1}, {9, 2}}, 1), with_row(-kInfinity, {{5, 1}, {9, 2}}, 0),
        with_row(-1, {{5, 1}, {9, 2}}, kInfinity), with_row(0, parallel, kInfinity), twin_columns}) {
    EXPECT_TRUE(Preprocessing(model, {}, {}).is_presolved());
  }
}

TEST(Presolve, BoundsPropagateThroughARow) {
  Workspace work(dense_model({-1, -1}, {{-kInfinity, {1, 1}, 3}}, {{0, 100}, {1, 2}}), kAmpleReadings, {});
  reduce_rows(work);
  EXPECT_EQ(work.column_bounds[0].upper, 2);
}

// Copies of small models along the diagonal, enough for threads to share the sweeps.
Model many_blocks() {
  Model whole;
  for (std::uint32_t seed = 0; whole.columns() < 2 * kItemsWorthThreads; ++seed) {
    const Model block = planted_optimum(seed % 200).model;
    for (Index j = 0; j < block.columns(); ++j) {
      block.by_column.for_each_in(j, [&](Index i, double value) { whole.by_column.append(whole.rows() + i, value); });
      whole.by_column.end_row();
    }
    for (const auto part :
         {&Model::cost, &Model::column_lower, &Model::column_upper, &Model::row_lower, &Model::row_upper})
      (whole.*part).insert((whole.*part).end(), (block.*part).begin(), (block.*part).end());
  }
  whole.by_column.width = whole.rows();
  return whole;
}

TEST(Presolve, TheResultDependsOnTheBudgetAndNotOnTheThreads) {
  const Model model = many_blocks();
  const auto presolved = [&](int threads, double budget_share) {
    const ThreadScope scope(threads);
    return Presolve(model, budget_share, {}).model();
  };
  const Model alone = presolved(1, 1);
  EXPECT_LT(alone.columns(), 0.9 * model.columns());
  EXPECT_TRUE(presolved(3, 1) == alone);
  EXPECT_GT(presolved(1, 1e-3).columns(), alone.columns());
}

TEST(Presolve, PostsolveKeepsTheObjectiveOfAnyPoint) {
  for_seeds(500, [](std::uint32_t seed) {
    const Planted planted = planted_optimum(seed, 2);
    const Preprocessing reduction(planted.model, {}, {});
    // The centre of the optimal face, where no basis exists.
    const Result result = solve(reduction.model(), settings_from("presolve=off eps=1e-10"));
    ASSERT_EQ(result.status, Status::kOptimal);
    const Verification verification = verify(planted.model, reduction.backward(result.point), Norm::kL2);
    EXPECT_TRUE(verification.is_optimal({1e-7}));
    EXPECT_NEAR(verification.objective, planted.objective, 1e-6 * (1 + std::abs(planted.objective)));
  });
}

TEST(Presolve, KeepsTheOptimumAndTheDualsWithCurvatureAndCones) {
  int presolved = 0;
  for_seeds(150, [&](std::uint32_t seed) {
    Dice dice(seed);
    Planted planted = planted_optimum(seed);
    Model& model = planted.model;
    const Vector x = planted.optimum.x;
    // P on a few columns, and a cone on two new rows that is slack at the optimum, which both leave where it is.
    model.quadratic = random_semidefinite_matrix(dice, model.columns() / 2);
    model.quadratic.width = model.columns();
    model.quadratic.starts.resize(model.columns() + 1, model.quadratic.nonzeros());
    scale_by(model.quadratic.values, model.sign());
    add_scaled(model.cost, -1, model.quadratic_times(x));
    SparseMatrix rows = transpose(model.by_column);
    model.row_cones = {{ConeKind::kSecondOrder, model.rows(), 2}};
    model.cone_rhs.resize(model.rows());
    for (const double room : {1.0, 0.0}) {
      const Index column = dice.between(0, model.columns() - 1);
      rows.append(column, 1);
      rows.end_row();
      model.row_lower.push_back(-kInfinity);
      model.row_upper.push_back(kInfinity);
      model.cone_rhs.push_back(x[column] - room);
    }
    model.by_column = transpose(rows);
    const Preprocessing reduction(model, {}, {});
    presolved += reduction.is_presolved() ? 1 : 0;
    const Result result = solve(reduction.model(), settings_from("presolve=off eps=1e-9"));
    ASSERT_EQ(result.status, Status::kOptimal);
    const Verification verification = verify(model, reduction.backward(result.point), Norm::kL2);
    EXPECT_TRUE(verification.is_optimal({1e-6}));
    EXPECT_NEAR(verification.objective, objective_over_ranks(model, x), 1e-6 * (1 + std::abs(verification.objective)));
  });
  EXPECT_GT(presolved, 100);
}

TEST(Presolve, AnOptimumMapsForwardToAnOptimum) {
  for_seeds(300, [](std::uint32_t seed) {
    const Planted planted = planted_optimum(seed);
    const Preprocessing reduction(planted.model, {}, {});
    const Verification verification = verify(reduction.model(), reduction.forward(planted.optimum), Norm::kL2);
    EXPECT_LT(verification.primal_residual, 1e-12);
    EXPECT_NEAR(planted.model.sign() * verification.objective, planted.objective, 1e-9);
  });
}

TEST(Presolve, ObeysTheDeadline) { EXPECT_THROW(Preprocessing(workshop_model(), {}, Deadline(0)), Stopped); }

}  // namespace
}  // namespace cuabip::test
