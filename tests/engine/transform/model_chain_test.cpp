#include <gmock/gmock.h>

#include "core/io/model_file.h"
#include "engine/transform/model_chain.h"
#include "tests/support/files.h"
#include "tests/support/models.h"

namespace cuabip::test {
namespace {

std::string log_of(const Model& model, const std::string& settings) {
  std::string log;
  solve(model, settings_from(settings), {.log = [&](const std::string& line) { log += line + "\n"; }});
  return log;
}

TEST(ModelChain, AnOptimumSurvivesTheWayThereAndBack) {
  for (const Model& model : {read_model(fixture("disc.lp")), workshop_model(), maximized(planted_optimum(5).model)}) {
    const Point optimum = solve(model, settings_from("eps=1e-9")).point;
    const ModelChain chain(model, {.presolves = false, .scales_objective = true}, {}, {});
    EXPECT_EQ(chain.model().sense, Sense::kMinimize);
    const Point inner = chain.forward(optimum);
    EXPECT_TRUE(verify(chain.model(), inner, Norm::kL2).is_optimal({}));
    EXPECT_TRUE(verify(model, chain.backward(inner), Norm::kAuto).is_optimal({}));
  }
}

TEST(ModelChain, TheLogSpeaksOfTheUsersModel) {
  const std::string log = log_of(read_model(fixture("disc.lp")), "iteration-limit=2");
  EXPECT_THAT(log, testing::HasSubstr("model: 1 rows, 2 columns, 0 nonzeros, 1 quadratic rows"));
  EXPECT_THAT(log, testing::HasSubstr("bounds 1e+01 to 1e+01"));
  EXPECT_THAT(log, testing::ContainsRegex("no verdict: (row 'disc'|column '[xy]')"));
}

TEST(Log, NamesARecipeOnlyForAStageThatFollowsIt) {
  const Model model = planted_optimum(5).model;
  EXPECT_THAT(log_of(model, "presolve=off linear-solver=iterative"), testing::HasSubstr("steps, linearized has taken"));
  EXPECT_THAT(log_of(model, "presolve=off linear-solver=iterative recipe=linearized"),
              testing::HasSubstr("recipe: linearized ("));
  for (const char* solver : {"direct", "cg"})
    EXPECT_THAT(log_of(model, std::string("presolve=off linear-solver=") + solver),
                testing::Not(testing::ContainsRegex("recipe:|iterative steps")));
}

}  // namespace
}  // namespace cuabip::test
