#include <gmock/gmock.h>

#include "core/io/sealed_file.h"
#include "doctor/twin_models.h"
#include "engine/setup/prepared_model.h"
#include "tests/cuda/gpu_test.h"
#include "tests/support/models.h"

namespace cuabip::test {
namespace {

// Large enough for its ordering to be worth a thread.
class PlanningBesideAGpu : public Gpu {
 protected:
  static constexpr double kAmpleBudget = 1e6;

  std::unique_ptr<PreparedModel> prepared() const {
    auto made = std::make_unique<PreparedModel>(model);
    made->begin_solve(choices, context);
    return made;
  }

  Model model = twin_check_storage_model(20'000);
  Settings settings = settings_from("device=cuda presolve=off");
  SolveOptions options{.cuda = &access};
  SolveContext context{settings, options};
  MethodChoices choices{settings, model};
};

TEST_F(PlanningBesideAGpu, ThePriceIsKnownFromAFixedPassOnAlsoAfterAResume) {
  const std::unique_ptr<PreparedModel> first = prepared(), resumed = prepared();
  const double due = 100 + first->planner().passes_to_plan();
  ASSERT_GT(due, 1000);
  EXPECT_EQ(first->planner().factor_cost(kAmpleBudget, 100), kInfinity);
  load_bytes(saved_bytes([&](Archive& archive) { first->transfer(archive); }),
             [&](Archive& archive) { resumed->transfer(archive); });
  EXPECT_EQ(first->planner().factor_cost(kAmpleBudget, due - 1), kInfinity);
  EXPECT_EQ(resumed->planner().factor_cost(kAmpleBudget, due - 1), kInfinity);
  const double price = first->planner().factor_cost(kAmpleBudget, due);
  EXPECT_LT(price, 1000);
  EXPECT_EQ(resumed->planner().factor_cost(kAmpleBudget, due), price);
}

TEST_F(PlanningBesideAGpu, AFactorThatIsDemandedTakesThePlanEarly) {
  const std::unique_ptr<PreparedModel> made = prepared();
  EXPECT_EQ(made->planner().factor_cost(kAmpleBudget, 0), kInfinity);
  made->kkt();
  EXPECT_LT(made->planner().factor_cost(kAmpleBudget, 1), 1000);
}

TEST_F(PlanningBesideAGpu, TheGpuIteratesMeanwhileAndTheCpuWouldFactorAtOnce) {
  std::string log;
  options.log = [&](const std::string& line) { log += line + "\n"; };
  const Result result = solve(model, settings_from("device=cuda presolve=off iteration-limit=1"), options);
  EXPECT_THAT(log, testing::HasSubstr("factor: planning on the host until pass 5000"));
  EXPECT_GT(result.iterations, 0);
  EXPECT_EQ(result.factorizations, 0);
  EXPECT_GT(solve(model, settings_from("device=cpu presolve=off iteration-limit=1")).factorizations, 0);
}

}  // namespace
}  // namespace cuabip::test
