#include <gmock/gmock.h>

#include "core/cones/semidefinite/packing.h"
#include "core/model/collect.h"
#include "core/verify/certificate.h"
#include "engine/transform/model_chain.h"
#include "tests/support/models.h"

namespace cuabip::test {
namespace {

// Of a band with a few gaps and far entries, numbered at random.
Vector sparse_block(Dice& dice, Index order) {
  std::vector<Index> label(order);
  for (Index node = 0; node < order; ++node) {
    label[node] = node;
    std::swap(label[node], label[dice.between(0, node)]);
  }
  Vector block(packed_size(order));
  for (Index node = 1; node < order - 2; ++node) {
    for (const Index other : {node - 1, dice.one_in(25) ? dice.between(0, node) : std::max(0, node - 2)})
      block[packed_index(order, label[node], label[other])] = dice.one_in(10) ? 0 : dice.real(-1, 1);
  }
  return block;
}

// min Σx with diag(x) - C ⪰ 0, between a plain row and a second-order cone.
Model over_rows(const Vector& block, Index order) {
  const auto size = static_cast<Index>(block.size());
  Model model{.cost = Vector(order, 1),
              .column_lower = Vector(order, -kInfinity),
              .column_upper = Vector(order, kInfinity),
              .row_lower = Vector(size + 3, -kInfinity),
              .row_upper = Vector(size + 3, kInfinity),
              .by_column = {.width = size + 3},
              .row_cones = {{ConeKind::kSemidefinite, 1, size}, {ConeKind::kSecondOrder, size + 1, 2}},
              .cone_rhs = {0}};
  model.row_lower[0] = 5;
  model.cone_rhs.insert(model.cone_rhs.end(), block.begin(), block.end());
  model.cone_rhs.resize(size + 3, 1);
  for (Index node = 0; node < order; ++node) {
    model.by_column.append(1 + static_cast<Index>(packed_index(order, node, node)), 1);
    if (node < 3) model.by_column.append(node == 0 ? 0 : size + node, 1);
    model.by_column.end_row();
  }
  return model;
}

// min <C, X> + t² - t with diag(X) + t = 2 and X ⪰ 0
Model over_columns(const Vector& block, Index order) {
  const auto size = static_cast<Index>(block.size());
  Model model{.cost = block,
              .column_lower = Vector(size + 1, -kInfinity),
              .column_upper = Vector(size + 1, kInfinity),
              .row_lower = Vector(order, 2),
              .row_upper = Vector(order, 2),
              .column_cones = {{ConeKind::kSemidefinite, 0, size}}};
  model.cost.push_back(-1);
  model.by_column = collect(size + 1, order, [&](auto emit) {
    for (Index node = 0; node < order; ++node) {
      emit(static_cast<Index>(packed_index(order, node, node)), node, 1.0);
      emit(size, node, 1.0);
    }
  });
  model.quadratic = from_triplets(size + 1, size + 1, {{size, size, 2}});
  return model;
}

Result solved_in_cliques(const Model& model, const std::string& settings = "") {
  std::string log;
  Result result = solve(model, settings_from(settings), {.log = [&](const std::string& line) { log += line + "\n"; }});
  EXPECT_THAT(log, testing::HasSubstr("cliques take the place"));
  EXPECT_THAT(log, testing::Not(testing::HasSubstr("without presolve")));
  if (result.factorizations > 0) {
    EXPECT_THAT(log, testing::Not(testing::HasSubstr("blocks whole")));
  }
  return result;
}

TEST(Chordal, KeepsTheOptimumOnEitherSideAndInEitherSense) {
  for_seeds(8, [](std::uint32_t seed) {
    Dice dice(seed);
    const Index order = dice.between(45, 60);
    Model model = (dice.one_in(2) ? over_rows : over_columns)(sparse_block(dice, order), order);
    if (dice.one_in(2)) model = maximized(model);
    const Result result = solved_in_cliques(model, dice.one_in(3) ? "linear-solver=cg" : "eps=1e-8");
    ASSERT_EQ(result.status, Status::kOptimal);
    const double whole = solve(model, settings_from("chordal=off eps=1e-8")).verification.value().objective;
    EXPECT_NEAR(result.verification.value().objective, whole, 1e-4 * (1 + std::abs(whole)));
    EXPECT_EQ(solve(model, {}, {.warm_start = result.point}).iterations, 0);
  });
}

TEST(Chordal, ADiagonalBlockNeedsOnlyBounds) {
  constexpr Index kOrder = 200;
  Model model = over_columns(Vector(packed_size(kOrder)), kOrder);
  model.quadratic = {};
  EXPECT_FALSE(ModelChain(model, {}, {}, {}).model().has_cones());
  EXPECT_NEAR(solved_in_cliques(model).verification.value().objective, -2, 1e-5);
}

TEST(Chordal, RaysAreCompletedIntoProofs) {
  constexpr Index kOrder = 50;
  Dice dice(1);
  const Vector block = sparse_block(dice, kOrder);
  Model capped = over_rows(block, kOrder);
  std::fill(capped.column_upper.begin() + 3, capped.column_upper.end(), 0.05);
  const Result infeasible = solved_in_cliques(capped);
  ASSERT_EQ(infeasible.status, Status::kPrimalInfeasible);
  EXPECT_TRUE(verify_infeasibility_ray(capped, infeasible.ray).proves());

  Model open = over_columns(block, kOrder);
  std::ranges::fill(open.row_upper, kInfinity);
  const Result unbounded = solved_in_cliques(open);
  ASSERT_EQ(unbounded.status, Status::kDualInfeasible);
  EXPECT_TRUE(verify_unboundedness_ray(open, unbounded.ray).proves());
}

TEST(Chordal, ADenseBlockStaysWhole) {
  constexpr Index kOrder = 50;
  EXPECT_EQ(ModelChain(over_rows(Vector(packed_size(kOrder), 1), kOrder), {}, {}, {}).preprocessing().cliques(), 0);
}

TEST(Chordal, TheCompletionOfASingularBandIsSemidefinite) {
  constexpr Index kOrder = 30;
  CliqueTree path;
  SquareMatrix matrix(kOrder);
  const auto of_rank_two = [](Index i, Index j) { return std::cos(0.7 * (i - j)); };
  for (Index node = 0; node + 3 < kOrder; ++node) path.push_back({{node}, {node + 1, node + 2, node + 3}, node + 1});
  path.push_back({{kOrder - 3, kOrder - 2, kOrder - 1}, {}});
  for (Index i = 0; i < kOrder; ++i) {
    for (Index j = 0; j < kOrder; ++j) matrix(i, j) = std::abs(i - j) <= 3 ? of_rank_two(i, j) : 0;
  }
  complete_semidefinite(path, matrix);
  EXPECT_NEAR(matrix(0, kOrder - 1), of_rank_two(0, kOrder - 1), 1e-6);
  EXPECT_EQ(matrix(4, 7), of_rank_two(4, 7));
  EXPECT_GT(std::move(matrix).least_eigenvalue(), -1e-12);
}

}  // namespace
}  // namespace cuabip::test
