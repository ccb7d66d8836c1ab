#include <gmock/gmock.h>

#include "core/admm/loop/admm_loop.h"
#include "core/admm/loop/packing_rule.h"
#include "core/io/sealed_file.h"
#include "cpu/cpu_device.h"
#include "doctor/twin_models.h"
#include "tests/support/models.h"
#include "tests/support/oracles.h"

namespace cuabip::test {
namespace {

class Linearized : public testing::Test {
 protected:
  std::unique_ptr<AdmmLoop> make_loop() {
    if (!device) scaling = equilibrate_on_cpu(model);
    if (!device) device = make_cpu_device(model, {});
    tuning.log = [this](const std::string& line) { log += line; };
    return std::make_unique<AdmmLoop>(device->make_step(tuning, scaling, nullptr), tuning, ErrorScale{}, 0);
  }
  std::unique_ptr<AdmmLoop> started() {
    std::unique_ptr<AdmmLoop> loop = make_loop();
    loop->step().start({}, {});
    return loop;
  }
  static bool reaches(AdmmLoop& loop, double eps) {
    while (loop.work().iterations < 30'000) {
      if (loop.advance(eps).value_or(Errors()).worst() <= eps) return true;
    }
    return false;
  }

  Model model = with_idle_columns(twin_check_storage_model(48));
  Tuning tuning{
      .step = StepKind::kLinearized, .travel_weights = true, .forest = true, .single_precision = true, .batch = 24};
  Scaling scaling;
  std::unique_ptr<Device> device;
  std::string log;
};

TEST_F(Linearized, SinglePrecisionReachesTwelveDigitsAndExactBounds) {
  const auto loop = started();
  ASSERT_TRUE(reaches(*loop, 1e-12));
  EXPECT_EQ(loop->step().bytes_of_a_number(), sizeof(float));
  const Point point = loop->point();
  EXPECT_TRUE(verify(model, point, Norm::kL2).is_optimal({1e-11, Norm::kL2}));
  EXPECT_THAT(std::span(point.x).last(2 * model.columns() / 3), testing::Each(0.0));
}

TEST_F(Linearized, StepsBeyondTheRangeOfSinglePrecisionGoOnInDouble) {
  model = dense_model({1, 1e-40}, {{3, {1, 2e-40}, kInfinity}});
  scaling = {{1}, {1, 1e40}};
  device = make_cpu_device(model, {});
  const auto loop = started();
  ASSERT_TRUE(reaches(*loop, 1e-9));
  EXPECT_NEAR(loop->point().x[1] / 1.5e40, 1, 1e-8);
  EXPECT_EQ(log, "going on in double precision: the model's numbers span too wide a range");
}

TEST_F(Linearized, AVeryLongEpochGoesOnInDouble) {
  const auto loop = started();
  loop->step().iterate_batches(600);
  loop->step().restart({});
  EXPECT_EQ(log, "");
  loop->step().iterate_batches(700);
  loop->step().restart({});
  EXPECT_THAT(log, testing::HasSubstr("stood still"));
  EXPECT_EQ(loop->step().bytes_of_a_number(), sizeof(double));
  loop->step().iterate();
  EXPECT_GT(loop->step().measure(true).primal_objective, 0);
}

TEST_F(Linearized, AWorkingSetSparesMostLinesAndResumesWithTheSameBits) {
  tuning.skips_idle_lines = true;
  const auto loop = started();
  while (loop->step().skipped_steps() == 0 && loop->work().iterations < 2000) loop->advance(0);
  const auto resumed = make_loop();
  load_bytes(saved_bytes([&](Archive& archive) { loop->transfer(archive); }),
             [&](Archive& archive) { resumed->transfer(archive); });
  const std::int64_t before = loop->work().iterations;
  ASSERT_TRUE(reaches(*loop, 1e-11));
  ASSERT_TRUE(reaches(*resumed, 1e-11));
  EXPECT_GT(loop->step().skipped_steps(), 0.3 * static_cast<double>(loop->work().iterations - before));
  EXPECT_EQ(resumed->point().x, loop->point().x);
  EXPECT_EQ(resumed->work().passes, loop->work().passes);
}

TEST_F(Linearized, AnEmptyForestCostsNothingBetweenGrowths) {
  model = dense_model({1, 2, 3}, {{1, {1, 1, 0}, 1}, {2, {0, 0, 1}, 2}});
  const auto passes_of_an_epoch = [&](bool forest) {
    tuning.forest = forest;
    const auto loop = started();
    Step& step = loop->step();
    step.iterate_batches(20);
    step.restart({});
    step.iterate();
    const double before = step.work().passes;
    step.restart({});
    step.iterate();
    return step.work().passes - before;
  };
  EXPECT_EQ(passes_of_an_epoch(true), passes_of_an_epoch(false));
}

TEST_F(Linearized, WithoutBoundsItFindsMultipliersOfTheRightSigns) {
  tuning.ignores_bounds = true;
  const auto loop = make_loop();
  const Point start{Vector(model.columns()), Vector(model.rows(), 50)};
  ASSERT_GT(verify(model, start, Norm::kL2).dual_residual, 1e-5);
  loop->step().start(start, {});
  ASSERT_TRUE(reaches(*loop, 1e-9));
  EXPECT_LT(verify(model, loop->point(), Norm::kL2).dual_residual, 1e-9);
}

TEST_F(Linearized, APairHasTheKeptSideAndThePresentOther) {
  const auto loop = started();
  Step& step = loop->step();
  step.iterate();
  const Point earlier = step.point();
  step.review().pair({.keeps_x = true, .keeps_y = true});
  step.iterate();
  ASSERT_NE(step.point().x, earlier.x);
  step.review().pair({.uses_kept_x = true});
  EXPECT_EQ(step.review().paired_point().x, earlier.x);
  EXPECT_EQ(step.review().paired_point().y, step.point().y);
  step.review().pair({.uses_kept_y = true});
  EXPECT_EQ(step.review().paired_point().x, step.point().x);
  EXPECT_EQ(step.review().paired_point().y, earlier.y);
}

TEST(Pairing, TakesAnEarlierSideOnlyIfThePairPasses) {
  Pairing pairing;
  const auto choose = [&](Pairing::Side x, Pairing::Side y) { return pairing.choose(x, y, {}, 1e-6); };
  EXPECT_TRUE(choose({1e-9, 1e-8, 5}, {1e-3, 1e-2, 4}).keeps_x);
  EXPECT_FALSE(choose({1e-4, 1e-3, 5}, {1e-7, 1e-7, 4.9}).uses_kept_x);
  const Pairing::Choice choice = choose({1e-4, 1e-3, 6}, {1e-8, 1e-8, 5});
  EXPECT_TRUE(choice.uses_kept_x && choice.keeps_y && !choice.uses_kept_y && !choice.keeps_x);
  EXPECT_FALSE(choose({1e-9, 1e-9, 5}, {1e-8, 1e-8, 5}).uses_kept_x);
}

TEST(PackingRule, PacksWhatItCanAffordAndGivesUpASetWithStrays) {
  using enum PackingRule::Choice;
  PackingRule rule;
  EXPECT_EQ(rule.choose({24, 100, 100, 30, 0}, 12), kKeep);
  EXPECT_EQ(rule.choose({100, 100, 100, 90, 0}, 12), kKeep);
  EXPECT_EQ(rule.choose({200, 100, 100, 30, 0}, 12), kPack);
  EXPECT_EQ(rule.choose({201, 100, 30, 31, 0.5}, 12), kUnpack);
  EXPECT_EQ(rule.choose({400, 100, 30, 31, 0.001}, 12), kKeep);
  EXPECT_EQ(rule.choose({424, 100, 30, 31, 0.5}, 12), kPack);
  EXPECT_EQ(rule.choose({448, 100, 31, 90, 0.5}, 12), kUnpack);
}

}  // namespace
}  // namespace cuabip::test
