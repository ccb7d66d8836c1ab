#include <gtest/gtest.h>

#include "core/rays/ray_cleaning.h"
#include "engine/explain/conflict.h"
#include "engine/search/ray_means.h"
#include "tests/support/chains.h"
#include "tests/support/rescaling.h"

namespace cuabip::test {
namespace {

Status verdict_without_leak(bool mirrored) { return mirrored ? Status::kDualInfeasible : Status::kPrimalInfeasible; }

bool is_accepted_as_ray(const Model& model, Status claim, const Vector& ray) {
  RayBudget budget = make_ray_budget(model, 500, true, {});
  return clean_ray(model, claim, ray, budget).has_value();
}

// It spreads the leak evenly, so that no line misses by more than leak / size.
Vector spread_ring_ray(Index size, double leak, bool mirrored) {
  Vector ray(size);
  for (Index k = 0; k < size; ++k) ray[k] = mirrored ? 1 + leak * k / size : 1 - leak * ((k + 1) % size) / size;
  return ray;
}

TEST(RayProofs, NoModelHasBothARayAndAPoint) {
  for_seeds(40, [](std::uint32_t seed) {
    Dice dice(seed);
    const auto size = static_cast<Index>(std::pow(10, dice.real(1, 3.7)));
    const double leak = std::ldexp(1.0, -dice.between(17, 40));
    const bool mirrored = dice.one_in(2);
    const Model ring = ring_model(size, leak, mirrored);
    ASSERT_TRUE(verify(ring, {Vector(size, 1 / leak), Vector(size)}, Norm::kAuto).primal_excess({}) <= 1);
    EXPECT_FALSE(is_accepted_as_ray(ring, verdict_without_leak(mirrored), spread_ring_ray(size, leak, mirrored)));
    const Model rescaled = with_scaled_lines({ring, Status::kOptimal, {Vector(size), Vector(size)}}, dice, 2, 2).model;
    // Rescaling rounds every entry, and that much of a leak can be rounding.
    const bool shows_leak = leak > 1e-14 * size;
    const Result result = solve(shows_leak && dice.one_in(2) ? rescaled : ring, settings_from("iteration-limit=80"));
    EXPECT_NE(result.status, verdict_without_leak(mirrored)) << size << " " << leak;
  });
}

TEST(RayProofs, MissesBelowDoublePrecisionDoNotAddUp) {
  const double leak = std::ldexp(1.0, -42);
  for (const bool mirrored : {false, true}) {
    const Model ring = ring_model(5000, leak, mirrored);
    const Vector ray = spread_ring_ray(5000, leak, mirrored);
    EXPECT_TRUE((mirrored ? verify_unboundedness_ray(ring, ray) : verify_infeasibility_ray(ring, ray)).proves());
    EXPECT_FALSE(is_accepted_as_ray(ring, verdict_without_leak(mirrored), ray));
  }
}

TEST(RayProofs, AStoredRayThatDriftsAlongAChainIsRefined) {
  const Model ring = ring_model(1000, 0, false);
  Vector ray(1000);
  for (int k = 0; k < 1000; ++k) ray[k] = 1 + 2e-11 * (k < 950 ? 950 - k : 19 * (k - 950));
  ASSERT_TRUE(verify_infeasibility_ray(ring, ray).is_near_proof());
  RayBudget budget = budget_to_confirm(ring, {});
  EXPECT_TRUE(refine_ray(ring, Status::kPrimalInfeasible, ray, budget));
}

TEST(RayProofs, RingsAreSolvedOrProved) {
  for (const bool mirrored : {false, true}) {
    const Result far = solve(ring_model(700, 2e-6, mirrored));
    ASSERT_EQ(far.status, Status::kOptimal);
    EXPECT_NEAR(far.verification.value().objective, 5e5, 2e-5 * 5e5);
    EXPECT_EQ(solve(ring_model(5000, 0, mirrored)).status, verdict_without_leak(mirrored));
    EXPECT_EQ(solve(ring_model(200, 0, mirrored), settings_from("linear-solver=iterative")).status,
              verdict_without_leak(mirrored));
  }
}

TEST(RayProofs, ASolutionBeyondAFactorInDoublePrecisionIsFound) {
  for (const bool mirrored : {false, true}) {
    for (const int exponent : {-23, -28}) {
      const Result far = solve(ring_model(1500, std::ldexp(1.0, exponent), mirrored));
      ASSERT_EQ(far.status, Status::kOptimal) << exponent;
      EXPECT_NEAR(std::ldexp(far.verification.value().objective, exponent), 1, 2e-5);
    }
  }
}

TEST(RayProofs, ANearlyFlatBeamIsBounded) {
  const Result result = solve(beam_model(1500));
  ASSERT_EQ(result.status, Status::kOptimal);
  EXPECT_NEAR(result.verification.value().objective, -1500.0 * 1501 * 3001 / 12, 1e3);
  // It may not be solved in these steps, but it must have been on its way.
  const Result longer = solve(beam_model(12'000), settings_from("iteration-limit=100"));
  EXPECT_LT(longer.verification.value().objective, -1500.0 * 1501 * 3001 / 12);
}

TEST(RayProofs, ChainsOfConesDoNotAddUpEither) {
  Model ring = ring_model(2000, 1e-9, true);
  // Each row becomes the tail of a cone whose head is a constant, which bounds it from both sides.
  SparseMatrix& matrix = ring.by_column;
  for (Index& row : matrix.indices) row = 2 * row + 1;
  matrix.width *= 2;
  ring.row_lower.assign(matrix.width, -kInfinity);
  ring.row_upper.assign(matrix.width, kInfinity);
  for (Index k = 0; k < ring.columns(); ++k) {
    ring.row_cones.push_back({ConeKind::kSecondOrder, 2 * k, 2});
    ring.cone_rhs.insert(ring.cone_rhs.end(), {-1, 0});
  }
  const RayVerification found = verify_unboundedness_ray(ring, spread_ring_ray(2000, 1e-9, true));
  EXPECT_TRUE(found.is_near_proof());
  EXPECT_FALSE(found.proves());
}

TEST(RayProofs, RowsThatDependOnlyUpToRoundingStillContradict) {
  for_seeds(20, [](std::uint32_t seed) {
    Dice dice(seed);
    std::vector<DenseRow> rows(8, {1, Vector(40), 1});
    for (std::size_t i = 1; i < rows.size(); ++i) {
      const double share = dice.real(0.1, 0.9) / 7;
      for (int j = 0; j < 40; ++j) rows[0].coefficients[j] += share * (rows[i].coefficients[j] = dice.between(-3, 3));
    }
    const Model model = dense_model(Vector(40), rows, std::vector<Interval>(40, {-kInfinity, kInfinity}));
    EXPECT_EQ(solve(model).status, Status::kPrimalInfeasible);
  });
}

TEST(RayProofs, ALongChainCostsFewPassesEitherWay) {
  const Result feasible = solve(precedence_model(6000));
  EXPECT_NEAR(feasible.verification.value().objective, 7500, 0.1);
  EXPECT_LT(feasible.matrix_passes, 1000);
  const Result infeasible = solve(precedence_model(6000, 7490), settings_from("presolve=off"));
  EXPECT_EQ(infeasible.status, Status::kPrimalInfeasible);
  EXPECT_LT(infeasible.matrix_passes, 2000);
}

TEST(RayProofs, CleaningKeepsToItsBudget) {
  const Model ring = ring_model(5000, 1e-6, false);
  RayBudget budget = make_ray_budget(ring, 100, false, {});
  EXPECT_FALSE(clean_ray(ring, Status::kPrimalInfeasible, Vector(5000, 1), budget));
  EXPECT_GT(budget.passes, 50);
  EXPECT_LT(budget.passes, 110);
}

TEST(RayProofs, AConflictIsNoTraceOfRounding) {
  const Model model = dense_model({1, 1}, {}, {{0, -3e-17}, {2, 1.9}});
  EXPECT_EQ(shrink_conflict(model, solve(model).ray, {}, Deadline(), {}).limits.at(0).line, 1);
}

TEST(RayProofs, AConflictKeepsTheBoundThatALeakyRingNeeds) {
  Model ring = ring_model(300, 1e-7, false);
  ring.column_upper[7] = 10;
  const Result result = solve(ring);
  ASSERT_EQ(result.status, Status::kPrimalInfeasible);
  const Conflict conflict = shrink_conflict(ring, result.ray, {}, Deadline(), {});
  EXPECT_EQ(std::ranges::count(conflict.limits, Limit{7, true}), 1);
}

}  // namespace
}  // namespace cuabip::test
