// Kinds of problem on which the interior-point steps are fragile.
#include <gtest/gtest.h>

#include "core/cones/semidefinite/packing.h"
#include "core/model/collect.h"
#include "tests/support/models.h"

namespace cuabip::test {
namespace {

// A polynomial above sin(t) on a grid. Its powers go down to 1e-57.
TEST(HardKinds, AQpWhoseDenseRowsHoldNegligibleEntries) {
  constexpr Index kTerms = 20;
  std::vector<DenseRow> rows;
  for (int point = 0; point <= 1000; ++point) {
    DenseRow& row = rows.emplace_back(DenseRow{std::sin(point / 1000.0), {}, kInfinity});
    for (Index j = 0; j < kTerms; ++j) row.coefficients.push_back(std::pow(point / 1000.0, j));
  }
  Model model = dense_model(Vector(kTerms), rows, std::vector<Interval>(kTerms, {-kInfinity, kInfinity}));
  model.quadratic.width = kTerms;
  for (Index j = 0; j < kTerms; ++j) {
    model.quadratic.append(j, model.cost[j] = 1.0 / (j + 1));
    model.quadratic.end_row();
  }
  const Result result = solve(model, settings_from("iteration-limit=60"));
  EXPECT_EQ(result.status, Status::kOptimal);
  EXPECT_NEAR(result.verification.value().objective, 0.575798, 1e-5);
}

// The bisection bound of a cycle, whose dual has X·1 = 0 and so no interior. Its value is -n(1 - cos(2π/n))/2.
TEST(HardKinds, AGraphPartitionSdpWithoutAnInterior) {
  constexpr Index kNodes = 60;
  const auto size = static_cast<Index>(packed_size(kNodes));
  Model model{.cost = Vector(kNodes + 1, 1),
              .column_lower = Vector(kNodes + 1, -kInfinity),
              .column_upper = Vector(kNodes + 1, kInfinity),
              .row_lower = Vector(size, -kInfinity),
              .row_upper = Vector(size, kInfinity),
              .row_cones = {{ConeKind::kSemidefinite, 0, size}},
              .cone_rhs = Vector(size)};
  model.cost.back() = 0;
  std::vector<Triplet> entries;
  for (Index i = 0; i < kNodes; ++i) {
    entries.push_back({i, static_cast<Index>(packed_index(kNodes, i, i)), 1});
    for (Index j = 0; j <= i; ++j)
      entries.push_back({kNodes, static_cast<Index>(packed_index(kNodes, i, j)), packing_factor(i, j)});
    model.cone_rhs[packed_index(kNodes, i, i)] = -0.5;
    model.cone_rhs[packed_index(kNodes, i, (i + 1) % kNodes)] = 0.25 * packing_factor(0, 1);
  }
  model.by_column = from_triplets(kNodes + 1, size, entries);
  const Result result = solve(model, settings_from("iteration-limit=60"));
  EXPECT_EQ(result.status, Status::kOptimal);
  EXPECT_NEAR(result.verification.value().objective, -kNodes * (1 - std::cos(2 * M_PI / kNodes)) / 2, 1e-4);
}

}  // namespace
}  // namespace cuabip::test
