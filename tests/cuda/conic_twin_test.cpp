#include "doctor/speed_checks.h"
#include "doctor/twin_checks.h"
#include "tests/cuda/gpu_test.h"
#include "tests/support/files.h"
#include "tests/support/oracles.h"

namespace cuabip::test {
namespace {

TEST_F(Gpu, ConeKernelsMatchTheCpuUpToAHugeCone) {
  expect_twins(step_twins(twin_check_conic_model()), {.most_blocks = 3});
}

TEST_F(Gpu, TheFinishWithConesMatchesTheCpuWithoutCudss) {
  Model model = twin_check_finish_model();
  expect_twins({finish_twin(model, true, TwinFactor::kRelayed, *access.plugin, 0)}, {.most_blocks = 2});
  model.column_cones.back().kind = ConeKind::kRotated;
  expect_twins({finish_twin(model, false, TwinFactor::kRelayed, *access.plugin, 0)}, {.most_blocks = 2});
}

TEST_F(Gpu, AProblemOfEachClassSolves) {
  const std::string settings = "device=cuda linear-solver=cg eps=1e-5";
  expect_planted_answer(planted_conic_optimum(1, {}, {}, true), settings, {.cuda = &access});
  expect_planted_answer(planted_conic_optimum(1, {ConeKind::kSecondOrder}, {ConeKind::kRotated}, false), settings,
                        {.cuda = &access});
  expect_planted_answer(planted_conic_optimum(1, {ConeKind::kSemidefinite}, {}, false), settings, {.cuda = &access});
}

TEST_F(Gpu, ExponentialAndPowerConesAndTheirDualsSolve) {
  for (const Planted& planted : {planted_conic_optimum(1, {ConeKind::kExponential}, {ConeKind::kDualPower}, false),
                                 planted_conic_optimum(2, {ConeKind::kPower}, {ConeKind::kDualExponential}, false)})
    expect_planted_answer(planted, "device=cuda linear-solver=cg eps=1e-5", {.cuda = &access});
}

TEST_F(Gpu, DenseFactorizationsOfWideAndTallDataMatchTheCpu) {
  Dice dice(1);
  for (const Model& model : {lasso_model(random_dataset(dice, 8, 20), 0.5, LearningForm::kQp),
                             svm_model(random_dataset(dice, 30, 4), 1, LearningForm::kSocp)}) {
    std::string log;
    const Result result =
        solve(model, settings_from("device=cuda"),
              {.log = [&](const std::string& line) { log += line; }, .has_data_matrix = true, .cuda = &access});
    EXPECT_THAT(log, testing::HasSubstr("factoring on the GPU"));
    EXPECT_NEAR(result.verification.value().objective, solve(model).verification.value().objective, 1e-4);
  }
}

TEST_F(Gpu, CudssSolvesEachClass) {
  if (const std::string obstacle = access.plugin->cudss_obstacle(); !obstacle.empty()) GTEST_SKIP() << obstacle;
  for (const Planted& planted :
       {planted_optimum(3), planted_conic_optimum(1, {ConeKind::kSecondOrder}, {ConeKind::kRotated}, true),
        planted_conic_optimum(1, {ConeKind::kSemidefinite}, {}, false)}) {
    std::string log;
    expect_planted_answer(planted, "factorization=cudss linear-solver=direct presolve=off eps=1e-6",
                          {.log = [&](const std::string& line) { log += line; }, .cuda = &access});
    EXPECT_THAT(log, testing::HasSubstr("with cuDSS"));
    EXPECT_THAT(log, testing::Not(testing::HasSubstr("cuDSS failed")));
  }
}

TEST_F(Gpu, SpeedChecksMeasureEachPart) {
  const SpeedReport report = measure_speed(access.plugin, {}, {.rows = 64}, [](const std::string& /*probe*/) {});
  ASSERT_EQ(report.steps.size(), 6);
  for (const StepSpeed& step : report.steps) EXPECT_GT(step.bytes_per_second, 0) << step.step << " " << step.product;
  const GpuSpeed gpu = report.gpu.value();
  for (const double figure : {gpu.bandwidth, gpu.launch_seconds, gpu.forest.step, gpu.forest.restart})
    EXPECT_GT(figure, 0);
  EXPECT_EQ(gpu.profile.size(), access.plugin->cudss_obstacle().empty() ? 7 : 5);
  for (const MeasuredFigure& figure : gpu.profile)
    EXPECT_TRUE(figure.value > 0 || figure.field == &MachineProfile::overlaps_launches) << figure.name();
}

TEST_F(Gpu, CheckpointsMoveBetweenDevices) {
  const Model model = planted_optimum(3).model;
  for (const auto& [first, second] : {std::pair("cuda", "cpu"), {"cpu", "cuda"}, {"cuda", "cuda"}}) {
    const Scratch scratch;
    const SolveOptions options{.checkpoint_path = scratch.path("run"), .cuda = &access};
    const std::string settings = "linear-solver=cg presolve=off device=";
    EXPECT_EQ(solve(model, settings_from(settings + first + " iteration-limit=4"), options).status,
              Status::kIterationLimit);
    EXPECT_EQ(solve(model, settings_from(settings + second + " iteration-limit=0"), options).iterations, 4);
    const Result resumed = solve(model, settings_from(settings + second), options);
    EXPECT_EQ(resumed.status, Status::kOptimal);
    if (std::string(first) == second) {
      EXPECT_EQ(resumed.point.x, solve(model, settings_from(settings + first), {.cuda = &access}).point.x);
    }
  }
}

}  // namespace
}  // namespace cuabip::test
