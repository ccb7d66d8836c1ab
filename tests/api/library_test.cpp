#include <thread>

#include "api/public_types.h"
#include "core/io/model_file.h"
#include "core/model/collect.h"
#include "cuabip/cuabip.h"
#include "tests/support/files.h"
#include "tests/support/models.h"

namespace cuabip::test {
namespace {

TEST(Library, AResolveKeepsTheSetUpAndMatchesAColdSolve) {
  for (const char* step : {"direct", "cg", "linearized"}) {
    Problem problem = read_problem(fixture("transport.mps"));
    Solver solver(problem);
    solver.set("linear-solver", step);
    solver.set("eps", 1e-8);
    EXPECT_FALSE(solver.solve().reused_setup);
    problem.cost[0] += 9;
    problem.row_upper[0] += 3;
    problem.column_upper[5] = 4;
    solver.set_cost(problem.cost);
    solver.set_row_bounds(problem.row_lower, problem.row_upper);
    solver.set_column_bounds(problem.column_lower, problem.column_upper);
    const Answer again = solver.solve();
    EXPECT_TRUE(again.reused_setup);
    EXPECT_NEAR(again.objective.value(), Solver(problem).solve().objective.value(), 1e-3);
    EXPECT_THROW(solver.set_cost({1}), std::invalid_argument);
    EXPECT_EQ(solver.solve().iterations, 0);
  }
}

TEST(Library, SolversOnTwoThreadsDoNotDisturbEachOther) {
  const auto answer = [](std::uint32_t seed) {
    return Solver(to_problem(seed % 2 == 0 ? planted_optimum(seed, 2, 300).model
                                           : planted_conic_optimum(seed, {ConeKind::kSemidefinite}, {}, false).model))
        .solve()
        .x;
  };
  std::array<std::vector<Vector>, 3> answers;
  const auto work = [&](int slot) {
    for (std::uint32_t seed = 0; seed < 12; ++seed) answers[slot].push_back(answer(seed));
  };
  work(0);
  std::thread other(work, 1);
  work(2);
  other.join();
  EXPECT_TRUE(answers[1] == answers[0] && answers[2] == answers[0]);
}

TEST(Library, TheCInterfaceChangesAModel) {
  cuabip_solver* solver = nullptr;
  ASSERT_EQ(cuabip_read(&solver, fixture("disc.lp").c_str()), CUABIP_OK);
  const auto objective = [&] {
    double value = 0;
    EXPECT_EQ(cuabip_solve(solver), CUABIP_OK);
    EXPECT_EQ(cuabip_get_number(solver, "objective", &value), CUABIP_OK);
    return value;
  };
  EXPECT_NEAR(objective(), 4, 1e-4);
  const std::array<std::int64_t, 3> starts{0, 1, 2};
  const std::array<std::int32_t, 2> zeros{0, 0};
  const std::array<double, 2> ones{1, 1};
  const double none = 0;
  const double three = 3;
  EXPECT_EQ(cuabip_add_rows(solver, 1, starts.data(), zeros.data(), ones.data(), &none, &three), CUABIP_OK);
  EXPECT_EQ(cuabip_delete_rows(solver, 2, zeros.data()), CUABIP_OK);
  EXPECT_NEAR(objective(), 3, 1e-4);
  EXPECT_EQ(cuabip_add_columns(solver, 1, starts.data(), zeros.data(), ones.data(), &three, &none, ones.data()),
            CUABIP_OK);
  EXPECT_EQ(cuabip_delete_columns(solver, 1, zeros.data()), CUABIP_OK);
  EXPECT_EQ(cuabip_set_entries(solver, 1, zeros.data(), zeros.data(), &three), CUABIP_OK);
  std::int32_t columns = 7;
  std::int32_t rows = 0;
  EXPECT_EQ(cuabip_delete_columns(solver, 1, &columns), CUABIP_BAD_INPUT);
  EXPECT_NEAR(objective(), 3 + 2.0 / 3, 1e-4);
  EXPECT_EQ(cuabip_size(solver, &columns, &rows), CUABIP_OK);
  EXPECT_EQ(std::pair(columns, rows), std::pair(2, 1));
  EXPECT_EQ(cuabip_get_basis(solver, &columns, &rows), CUABIP_NOT_AVAILABLE);
  cuabip_destroy(solver);
}

TEST(Library, TheCInterfaceTakesPowerConesAndQuadraticParts) {
  // Maximize z with sqrt(xy) >= z, x + 4y <= 8 and x² <= 1.
  const std::array<std::int64_t, 4> starts{0, 1, 2, 2};
  const std::array<std::int32_t, 2> zeros{0, 0};
  const Vector entries{1, 4};
  const Vector cost{0, 0, -1};
  const Vector lower(3, -kInfinity);
  const Vector upper(3, kInfinity);
  const Vector limits{8, 1};
  const Vector weights{1, 1};
  cuabip_solver* solver = nullptr;
  ASSERT_EQ(cuabip_create(&solver, 3, 2, starts.data(), zeros.data(), entries.data(), cost.data(), lower.data(),
                          upper.data(), lower.data(), limits.data()),
            CUABIP_OK);
  EXPECT_EQ(cuabip_add_power_cone(solver, 0, 0, 0, 3, nullptr, 2, weights.data()), CUABIP_OK);
  EXPECT_EQ(cuabip_add_quadratic_part(solver, 1, 1, zeros.data(), zeros.data(), weights.data()), CUABIP_OK);
  double objective = 0;
  EXPECT_EQ(cuabip_solve(solver), CUABIP_OK);
  EXPECT_EQ(cuabip_get_number(solver, "objective", &objective), CUABIP_OK);
  EXPECT_NEAR(objective, -std::sqrt(1.75), 1e-4);
  cuabip_destroy(solver);
}

TEST(Library, OneProblemHoldsAllThatAFileCan) {
  for (const char* name : {"cones.cbf", "disc.lp"}) {
    Model model = read_model(fixture(name));
    model.name.clear();
    EXPECT_EQ(to_model(read_problem(fixture(name))), model);
  }
}

TEST(Library, CountsAreThoseOfTheProgramsPath) {
  // Each equation stands three times, in sums with the next. Two are left out of the factor, which is dense.
  constexpr Index kRank = 700;
  constexpr Index kColumns = 4000;
  Dice dice(1);
  std::vector<Triplet> entries;
  Model model{.column_lower = Vector(kColumns), .column_upper = Vector(kColumns, kInfinity)};
  for (Index j = 0; j < kColumns; ++j) {
    model.cost.push_back(dice.real(1, 2));
    for (int k = 0; k < 10; ++k) {
      const Index row = dice.between(0, kRank - 1);
      const double value = dice.between(1, 5);
      for (const Index copy : {0, 1, 2}) entries.push_back({j, copy * kRank + row, value});
      for (const Index copy : {1, 2}) entries.push_back({j, copy * kRank + (row + copy) % kRank, value});
    }
  }
  model.by_column = from_triplets(kColumns, 3 * kRank, entries);
  model.row_lower.resize(model.by_column.width);
  model.row_upper = model.row_lower = model.times(Vector(kColumns, 1));
  const Result result = solve(model, settings_from("linear-solver=direct"));
  Solver solver(to_problem(model));
  std::string log;
  solver.on_log([&](const std::string& line) { log += line; });
  solver.set("linear-solver", "direct");
  const Answer answer = solver.solve();
  EXPECT_THAT(log, testing::HasSubstr("dependent rows are left out"));
  EXPECT_EQ(std::tie(answer.iterations, answer.matrix_passes, answer.factorizations),
            std::tie(result.iterations, result.matrix_passes, result.factorizations));
  EXPECT_EQ(answer.status, "optimal");
  // With other right-hand sides, those rows count.
  Vector moved = model.row_lower;
  moved.back() += 1;
  solver.set_row_bounds(moved, moved);
  EXPECT_EQ(solver.solve().status, SolveStatus::kPrimalInfeasible);
}

TEST(Library, TheCInterfaceTakesSettingsFirstAndChangesData) {
  const Scratch scratch;
  const std::string model = scratch.write("m.lp", "Minimize\n x\nSubject To\n r: 2 x >= 3\nGeneral\n x\nEnd\n");
  cuabip_solver* solver = nullptr;
  EXPECT_EQ(cuabip_read(&solver, model.c_str()), CUABIP_BAD_INPUT);
  ASSERT_EQ(cuabip_read_relaxed(&solver, model.c_str()), CUABIP_OK);
  std::string log;
  EXPECT_EQ(cuabip_set(solver, "presolve", "off"), CUABIP_OK);
  EXPECT_EQ(cuabip_set_log(
                solver, [](void* text, const char* line) { *static_cast<std::string*>(text) += line; }, &log),
            CUABIP_OK);
  EXPECT_EQ(cuabip_set_checkpoint(solver, scratch.path("run").c_str(), 300), CUABIP_OK);
  EXPECT_EQ(cuabip_set_objective(solver, 0, 10), CUABIP_OK);
  const double two = 2;
  const double eight = 8;
  const double none = 1e20;
  EXPECT_EQ(cuabip_set_cost(solver, &two), CUABIP_OK);
  EXPECT_EQ(cuabip_set_row_bounds(solver, &eight, &none), CUABIP_OK);
  EXPECT_EQ(cuabip_set_start(solver, &two, nullptr), CUABIP_OK);
  cuabip_interrupt(solver);
  EXPECT_EQ(cuabip_solve(solver), CUABIP_OK);
  EXPECT_EQ(cuabip_status_code(solver), CUABIP_INTERRUPTED);
  EXPECT_EQ(cuabip_solve(solver), CUABIP_OK);
  double objective = 0;
  EXPECT_EQ(cuabip_get_number(solver, "objective", &objective), CUABIP_OK);
  EXPECT_NEAR(objective, 18, 1e-4);
  EXPECT_THAT(log, testing::HasSubstr("1 rows"));
  EXPECT_STREQ(cuabip_version(), CUABIP_VERSION);
  EXPECT_STREQ(cuabip_machine_profile(solver), "estimates");
  EXPECT_STREQ(cuabip_crossover_status(solver), "");
  EXPECT_EQ(cuabip_write_basis(solver, scratch.path("basis").c_str()), CUABIP_NOT_AVAILABLE);
  EXPECT_EQ(cuabip_write_ranges(solver, scratch.path("ranges").c_str()), CUABIP_NOT_AVAILABLE);
  cuabip_destroy(solver);
}

TEST(Library, TheCInterfaceExplainsWarnsAndUpdatesP) {
  const std::array<std::int64_t, 2> starts{0, 1};
  const std::int32_t row = 0;
  const double zero = 0;
  const double one = 1;
  const double two = 2;
  const double nine = 9;
  cuabip_solver* solver = nullptr;
  ASSERT_EQ(cuabip_create(&solver, 1, 1, starts.data(), &row, &one, &one, &zero, &one, &two, &nine), CUABIP_OK);
  EXPECT_EQ(cuabip_status_code(solver), CUABIP_UNSOLVED);
  std::int32_t column_sides = 0;
  std::int32_t row_sides = 0;
  int is_irreducible = 0;
  ASSERT_EQ(cuabip_explain(solver, &column_sides, &row_sides, &is_irreducible), CUABIP_OK);
  EXPECT_THAT((std::array{column_sides, row_sides, is_irreducible}),
              testing::ElementsAre(CUABIP_UPPER_SIDE, CUABIP_LOWER_SIDE, 1));
  ASSERT_EQ(cuabip_set_column_bounds(solver, &zero, &nine), CUABIP_OK);
  EXPECT_EQ(cuabip_explain(solver, &column_sides, &row_sides, &is_irreducible), CUABIP_NOT_AVAILABLE);
  ASSERT_EQ(cuabip_set_quadratic(solver, starts.data(), &row, &two), CUABIP_OK);
  ASSERT_EQ(cuabip_set(solver, "crossover", "on"), CUABIP_OK);
  ASSERT_EQ(cuabip_solve(solver), CUABIP_OK);
  EXPECT_EQ(cuabip_status_code(solver), CUABIP_OPTIMAL);
  EXPECT_THAT(cuabip_warning(solver, 0), testing::HasSubstr("only an LP"));
  EXPECT_EQ(cuabip_warning(solver, 1), nullptr);
  double value = 1;
  EXPECT_EQ(cuabip_get_number(solver, "vertex", &value), CUABIP_OK);
  EXPECT_EQ(value, 0);
  EXPECT_EQ(cuabip_get_vector(solver, "cost_lowest", &value, 1), CUABIP_NOT_AVAILABLE);
  EXPECT_EQ(cuabip_get_number(solver, "objective", &value), CUABIP_OK);
  EXPECT_NEAR(value, 6, 1e-5);
  cuabip_destroy(solver);
}

TEST(Library, UnsortedAndRepeatedEntriesAreAdded) {
  Problem problem = to_problem(workshop_model());
  problem.a = {{0, 3, 5}, {2, 0, 2, 2, 1}, {1, 1, 2, 2, 2}};
  EXPECT_EQ(to_model(problem), workshop_model());
  problem.a.rows[0] = 3;
  EXPECT_THROW(Solver{problem}, std::invalid_argument);
}

TEST(Library, TheCInterfaceSolvesConesAndReportsErrors) {
  const std::array<std::int64_t, 2> starts{0, 1};
  const std::int32_t row = 0;
  const double one = 1;
  const std::array<double, 3> low{-1e20, -1e20, -1e20};
  const std::array<double, 3> high{1e20, 1e20, 1e20};
  const std::array<double, 3> apex{0, 3, 4};
  cuabip_solver* solver = nullptr;
  ASSERT_EQ(
      cuabip_create(&solver, 1, 3, starts.data(), &row, &one, &one, low.data(), high.data(), low.data(), high.data()),
      CUABIP_OK);
  EXPECT_EQ(cuabip_add_cone(solver, CUABIP_SECOND_ORDER, 1, 1, 3, apex.data()), CUABIP_BAD_INPUT);
  EXPECT_EQ(cuabip_add_cone(solver, CUABIP_SECOND_ORDER, 1, 0, 3, apex.data()), CUABIP_OK);
  EXPECT_EQ(cuabip_set_quadratic(solver, starts.data(), &row, &one), CUABIP_OK);
  double value = 0;
  EXPECT_EQ(cuabip_get_number(solver, "objective", &value), CUABIP_NOT_AVAILABLE);
  EXPECT_EQ(cuabip_set(solver, "eps", "tiny"), CUABIP_BAD_INPUT);
  EXPECT_THAT(cuabip_last_error(), testing::HasSubstr("eps must be"));
  cuabip_set_progress(
      solver, [](void*, std::int64_t, double, double) { return 1; }, nullptr);
  EXPECT_EQ(cuabip_solve(solver), CUABIP_OK);
  EXPECT_STREQ(cuabip_status(solver), "interrupted");
  EXPECT_THAT(cuabip_obstacle(solver), testing::HasSubstr("over its limit"));
  cuabip_set_progress(solver, nullptr, nullptr);
  EXPECT_EQ(cuabip_solve(solver), CUABIP_OK);
  EXPECT_STREQ(cuabip_obstacle(solver), "");
  EXPECT_EQ(cuabip_get_number(solver, "objective", &value), CUABIP_OK);
  EXPECT_NEAR(value, 17.5, 1e-3);
  EXPECT_EQ(cuabip_get_vector(solver, "y", &value, 1), CUABIP_BAD_INPUT);
  EXPECT_EQ(cuabip_get_vector(solver, "ray", &value, 1), CUABIP_NOT_AVAILABLE);
  cuabip_destroy(solver);
  EXPECT_EQ(cuabip_read(&solver, "/no/such.mps"), CUABIP_BAD_INPUT);
  EXPECT_EQ(cuabip_solve(solver), CUABIP_BAD_INPUT);
}

}  // namespace
}  // namespace cuabip::test
