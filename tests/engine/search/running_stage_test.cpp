#include "engine/search/running_stage.h"

#include <gtest/gtest.h>

#include "doctor/twin_models.h"
#include "tests/support/models.h"

namespace cuabip::test {
namespace {

TEST(RunningStage, ADetourCostsItsOwnWorkAndChangesNoBit) {
  const Model model = twin_check_storage_model(100);
  const Settings settings = settings_from("linear-solver=linearized");
  const SolveOptions options;
  const SolveContext context(settings, options);
  const MethodChoices choices(settings, model);
  const auto run = [&](int batches_of_detour) {
    PreparedModel prepared(model);
    prepared.begin_solve(choices, context);
    RunningStage stage(prepared, choices, {}, context);
    const auto advance = [&](int batches) {
      for (int batch = 0; batch < batches; ++batch) stage.method().advance(1e-6);
    };
    const Stage main{.step = StepKind::kLinearized};
    stage.begin(main, {});
    advance(15);
    if (batches_of_detour > 0) {
      stage.pause();
      stage.begin({.step = StepKind::kLinearized, .objective = Stage::Objective::kRowsOnly},
                  {stage.point().x, Vector(model.rows())});
      advance(batches_of_detour);
      stage.resume(main);
    }
    advance(10);
    return std::pair(stage.point().x, stage.total_work().iterations);
  };
  const auto [straight, iterations] = run(0);
  EXPECT_EQ(run(3), std::pair(straight, iterations + std::int64_t{3} * 24));
}

}  // namespace
}  // namespace cuabip::test
