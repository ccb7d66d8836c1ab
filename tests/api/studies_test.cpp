#include <gmock/gmock.h>

#include "api/public_types.h"
#include "cuabip/cuabip.h"
#include "tests/support/files.h"
#include "tests/support/models.h"

namespace cuabip::test {
namespace {

using testing::DoubleNear;
using testing::Pointwise;

TEST(Studies, EachVariantGetsItsOwnVerdict) {
  Solver solver(to_problem(workshop_model()));
  solver.set("threads", 2);
  const std::vector<Answer> answers =
      solver.solve_many({{}, {.cost = {1, 0}}, {.column_lower = {5, 0}}, {.row_upper = {1e30, 12, 1e30}}});
  EXPECT_NEAR(answers[0].objective.value(), 37, 1e-6);
  EXPECT_NEAR(answers[1].objective.value(), 5, 1e-6);
  EXPECT_EQ(answers[2].status, "primal_infeasible");
  EXPECT_EQ(answers[3].status, "dual_infeasible");
  EXPECT_THROW(solver.solve_many({{}, {.cost = {1}}}), std::invalid_argument);
  EXPECT_NEAR(solver.solve().objective.value(), 37, 1e-6);
}

TEST(Studies, TheCInterfaceSweepsRanksAndRelaxes) {
  cuabip_solver* solver = nullptr;
  const std::vector<std::int64_t> starts{0, 1, 2};
  const std::vector<std::int32_t> rows{0, 0};
  const Vector ones{1, 1}, zeros{0, 0}, upper{2, 2}, needs{1, 3, 5};
  const double none = kInfinity;
  ASSERT_EQ(cuabip_create(&solver, 2, 1, starts.data(), rows.data(), ones.data(), ones.data(), zeros.data(),
                          upper.data(), &needs[1], &none),
            CUABIP_OK);
  ASSERT_EQ(cuabip_solve_many(solver, 3, nullptr, nullptr, nullptr, needs.data(), nullptr), CUABIP_OK);
  double number = 0;
  ASSERT_EQ(cuabip_select_variant(solver, 1), CUABIP_OK);
  ASSERT_EQ(cuabip_get_number(solver, "objective", &number), CUABIP_OK);
  EXPECT_NEAR(number, 3, 1e-6);
  ASSERT_EQ(cuabip_select_variant(solver, 2), CUABIP_OK);
  EXPECT_EQ(cuabip_status_code(solver), CUABIP_PRIMAL_INFEASIBLE);
  EXPECT_EQ(cuabip_select_variant(solver, 3), CUABIP_BAD_INPUT);

  const Vector first_column{1, 0};
  Vector values(2);
  ASSERT_EQ(cuabip_set_later_costs(solver, 1, first_column.data()), CUABIP_OK);
  ASSERT_EQ(cuabip_solve(solver), CUABIP_OK);
  ASSERT_EQ(cuabip_get_vector(solver, "objectives", values.data(), 2), CUABIP_OK);
  EXPECT_THAT(values, Pointwise(DoubleNear(1e-6), Vector{3, 1}));

  Vector lowered(3), raised(3);
  ASSERT_EQ(cuabip_set_row_bounds(solver, &needs[2], &none), CUABIP_OK);
  ASSERT_EQ(cuabip_relax(solver, nullptr, "C2", nullptr, lowered.data(), raised.data(), &number), CUABIP_OK);
  EXPECT_NEAR(number, 1, 1e-7);
  EXPECT_EQ(lowered, Vector(3));
  EXPECT_THAT(raised, Pointwise(DoubleNear(1e-7), Vector{0, 1, 0}));
  EXPECT_EQ(cuabip_relax(solver, "nothing", nullptr, nullptr, lowered.data(), raised.data(), &number),
            CUABIP_BAD_INPUT);
  cuabip_destroy(solver);
}

}  // namespace
}  // namespace cuabip::test
