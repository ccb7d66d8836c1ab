// What a real machine does to the plug-in: other threads and devices, old cards, and calls that fail.
#include <thread>

#include "cpu/cpu_device.h"
#include "cuda/library_product.cuh"
#include "doctor/twin_models.h"
#include "tests/cuda/gpu_test.h"
#include "tests/simt/simt.h"
#include "tests/support/files.h"
#include "tests/support/oracles.h"

namespace cuabip::test {
namespace {

class Faults : public Gpu {
 protected:
  void TearDown() override { simt::reset(); }

  Result run(const Model& model, const std::string& settings) {
    log.clear();
    return solve(model, settings_from(settings),
                 {.log = [&](const std::string& line) { log += line + "\n"; }, .cuda = &access});
  }

  // Breaks each kind of call that a clean run makes: the first for once, and a late one for good.
  void expect_each_fault_survived(const Planted& planted, const std::string& settings) {
    simt::reset();
    ASSERT_EQ(run(planted.model, settings).status, Status::kOptimal);
    const auto calls = simt::counters.calls;
    EXPECT_GT(calls.size(), 8);
    for (const auto& [call, count] : calls) {
      for (const bool is_late : {false, true}) {
        SCOPED_TRACE(call + (is_late ? ", late" : ", first"));
        simt::reset({.failing_call = call, .failing_turn = is_late ? count - count / 4 : 1, .stays_broken = is_late});
        expect_answer_or_cause(planted, settings);
        EXPECT_TRUE(simt::counters.has_failed);
      }
    }
  }

  void expect_answer_or_cause(const Planted& planted, const std::string& settings) {
    const auto names_a_call = testing::ContainsRegex("(CUDA|cu[A-Z]+|GPU) failed");
    try {
      const Result result = run(planted.model, settings);
      if (result.status == Status::kOptimal) {
        EXPECT_NEAR(result.verification.value().objective, planted.objective, 0.2 * (1 + std::abs(planted.objective)));
      } else {
        EXPECT_THAT(result.device_error.value_or(""), names_a_call);
        EXPECT_EQ(std::ssize(result.point.x), planted.model.columns());
      }
    } catch (const std::runtime_error& error) {
      EXPECT_THAT(error.what(), names_a_call);
    }
  }

  std::string log;
  Planted small_lp{dense_model({1, 2}, {{2, {1, 1}, kInfinity}, {-kInfinity, {1, -1}, 1}}), Status::kOptimal, {}, 2.5};
};

TEST_F(Faults, InEachCallOfTheCgStepAroundCusparse) {
  expect_each_fault_survived(small_lp,
                             "device=cuda presolve=off linear-solver=cg cuda-product=cusparse eps=1e-2 recipe=loose-cg "
                             "geometric-scaling=off euclidean-scaling=off");
}

TEST_F(Faults, InEachCallOfTheDirectStepWithASemidefiniteCone) {
  Planted planted{dense_model({1, 0, 1}, {{1, {0, 1, 0}, 1}}, std::vector<Interval>(3, {-kInfinity, kInfinity})),
                  Status::kOptimal,
                  {},
                  std::sqrt(2.0)};
  planted.model.column_cones = {{ConeKind::kSemidefinite, 0, 3}};
  expect_each_fault_survived(planted, "device=cuda eps=1e-2");
}

TEST_F(Faults, AChosenGpuThatBreaksGivesWayToTheCpu) {
  // Its eigenvalues alone are worth a GPU.
  constexpr Index kOrder = 75;
  constexpr Index kSize = kOrder * (kOrder + 1) / 2;
  DenseRow corner{2, Vector(kSize), 2};
  corner.coefficients[0] = 1;
  Model model = dense_model(corner.coefficients, {corner}, std::vector<Interval>(kSize, {-kInfinity, kInfinity}));
  model.column_cones = {{ConeKind::kSemidefinite, 0, kSize}};
  simt::reset({.failing_call = "cudaGraphLaunch", .failing_turn = 3, .stays_broken = true});
  const Result result = run(model, "linear-solver=cg geometric-scaling=off euclidean-scaling=off chordal=off");
  EXPECT_THAT(log, testing::ContainsRegex(
                       "device: cuda:0.*going on from the best point on the CPU: CUDA failed to launch a graph"));
  EXPECT_EQ(result.status, Status::kOptimal);
  EXPECT_EQ(result.device, "cpu");
  EXPECT_NEAR(result.verification.value().objective, 2, 1e-5);
}

TEST_F(Faults, WithoutGraphsTheHostRunsTheLoop) {
  const std::string settings = "device=cuda presolve=off linear-solver=cg eps=1e-2";
  const Result with_graphs = run(small_lp.model, settings);
  simt::reset({.failing_call = "cudaGraphInstantiate"});
  EXPECT_EQ(run(small_lp.model, settings).point.x, with_graphs.point.x);
  EXPECT_EQ(simt::counters.graph_launches, 0);
  EXPECT_THAT(log, testing::ContainsRegex("warning: kernels are launched one by one.*instantiate a graph"));
}

TEST_F(Faults, GraphsCanBeTurnedOff) {
  const std::string settings = "device=cuda presolve=off linear-solver=cg eps=1e-2";
  const Result with_graphs = run(small_lp.model, settings);
  simt::reset();
  EXPECT_EQ(run(small_lp.model, settings + " cuda-graphs=off").point.x, with_graphs.point.x);
  EXPECT_EQ(simt::counters.calls.count("cudaStreamBeginCapture"), 0);
  EXPECT_THAT(log, testing::Not(testing::HasSubstr("warning")));
}

TEST_F(Faults, AProductThatNoLoopCanHoldIsFoundInAPlainGraph) {
  for (const auto& controls :
       {simt::Controls{.cusparse_breaks_capture = true}, {.cusparse_allocates_in_graph = true}}) {
    simt::reset(controls);
    EXPECT_EQ(run(small_lp.model, "device=cuda presolve=off linear-solver=cg cuda-product=cusparse eps=1e-2").status,
              Status::kOptimal);
    EXPECT_THAT(log, testing::HasSubstr("warning: kernels are launched one by one"));
  }
}

TEST_F(Faults, NoContextIsMadeOnAnotherDevice) {
  simt::contexts.clear();
  std::thread([&] {
    EXPECT_EQ(run(small_lp.model, "device=cuda:1 presolve=off eps=1e-2").status, Status::kOptimal);
  }).join();
  const Scaling scaling = equilibrate_on_cpu(small_lp.model);
  std::unique_ptr<Device> device;
  std::unique_ptr<Step> step;
  std::thread([&] {
    device = access.plugin->load(small_lp.model, {.ordinal = 1});
    step = device->make_step({}, scaling, nullptr);
    step->start({}, {});
    step->iterate();
  }).join();
  std::thread([&] { step.reset(); }).join();
  std::thread([&] { device.reset(); }).join();
  EXPECT_THAT(simt::contexts, testing::ElementsAre(1));
}

TEST(DeviceMatrix, Cuda12RefusesMoreEntriesThanItCanSort) {
  constexpr Offset kTooMany = Offset{1} << 31U;
  EXPECT_NO_THROW(gpu::require_sortable(kTooMany - 1, 12060));
  EXPECT_NO_THROW(gpu::require_sortable(kTooMany, 13000));
  EXPECT_THROW(gpu::require_sortable(kTooMany, 12060), DeviceError);
}

TEST(DeviceMatrix, AutoTakesCusparseOnlyForManyLongRowsOfPlainValues) {
  const double value = 0;
  const auto takes = [](const gpu::LinesView& matrix) { return gpu::LibraryProduct::is_likely_faster(matrix, {}); };
  EXPECT_TRUE(takes({.height = 10'000, .nonzeros = 5'000'000, .entries = {.values = &value}}));
  EXPECT_FALSE(takes({.height = 1'000'000, .nonzeros = 5'000'000, .entries = {.values = &value}}));
  EXPECT_FALSE(takes({.height = 100, .nonzeros = 50'000, .entries = {.values = &value}}));
  EXPECT_FALSE(takes({.height = 10'000, .nonzeros = 5'000'000}));
}

TEST_F(Faults, TheCallersDeviceThreadAndLastErrorDoNotMatter) {
  simt::reset({.has_left_error = true});
  cudaSetDevice(0);
  const Scaling scaling = equilibrate_on_cpu(small_lp.model);
  const std::unique_ptr<Device> device = access.plugin->load(small_lp.model, {.ordinal = 1});
  EXPECT_EQ(simt::current_device, 0);
  std::thread([&] {
    const std::unique_ptr<Step> step = device->make_step({}, scaling, nullptr);
    step->start({}, {});
    EXPECT_GT(step->iterate().last, 0);
    EXPECT_EQ(simt::current_device, 0);
  }).join();
}

TEST_F(Faults, AnOldCardIsNamed) {
  simt::reset({.capability = 61});
  access = access_through(*access.plugin);
  EXPECT_THAT([&] { run(small_lp.model, "device=cuda"); },
              refuses_with("has compute capability 6.1, and cuabip needs 7.5"));
}

TEST_F(Faults, ManySemidefiniteBlocksAreSplitIntoBatches) {
  constexpr Index kBlocks = 16'390;
  Model model{
      .cost = Vector(kBlocks), .column_lower = Vector(kBlocks, -kInfinity), .column_upper = Vector(kBlocks, kInfinity)};
  model.by_column.starts.resize(kBlocks + 1);
  for (Index j = 0; j < kBlocks; ++j) model.column_cones.push_back({ConeKind::kSemidefinite, j, 1});
  const Scaling scaling{{}, Vector(kBlocks, 1)};
  const std::unique_ptr<Device> device = access.plugin->load(model, {.most_blocks = 1});
  const std::unique_ptr<Step> step = device->make_step({}, scaling, nullptr);
  Vector start(kBlocks, 4);
  start.back() = -4;
  step->start({start, {}}, {});
  start.back() = 0;
  EXPECT_EQ(step->point().x, start);
}

#ifdef CUABIP_HAS_CUDSS

TEST_F(Faults, WithoutCudssAutoGoesOnAndCudssSaysHowToInstallIt) {
  simt::reset({.failing_call = "cudssGetProperty"});
  EXPECT_THAT([&] { run(small_lp.model, "factorization=cudss"); }, refuses_with("pip install nvidia-cudss"));
  simt::reset({.failing_call = "cudssGetProperty"});
  EXPECT_EQ(run(small_lp.model, "device=cuda linear-solver=direct presolve=off").status, Status::kOptimal);
  EXPECT_EQ(simt::counters.calls.count("cudssCreate"), 0);
}

TEST_F(Faults, ABrokenPivotIsMendedOnTheGpu) {
  const std::string settings = "device=cuda linear-solver=direct presolve=off";
  simt::reset({.broken_factorizations = 3});
  EXPECT_EQ(run(small_lp.model, settings).status, Status::kOptimal);
  EXPECT_THAT(log, testing::Not(testing::HasSubstr("on the CPU instead")));
  simt::reset({.broken_factorizations = 100});
  EXPECT_EQ(run(small_lp.model, settings).status, Status::kOptimal);
  EXPECT_THAT(log, testing::HasSubstr("on the CPU instead: a pivot broke down"));
}

TEST_F(Faults, OneFailedFactorizationDoesNotFailTheNext) {
  simt::reset({.failed_factorizations = 1});
  EXPECT_EQ(run(small_lp.model, "device=cuda linear-solver=direct presolve=off").status, Status::kOptimal);
  EXPECT_LT(simt::controls.failed_factorizations, 0);
  EXPECT_THAT(log, testing::Not(testing::HasSubstr("on the CPU instead")));
}

TEST_F(Faults, AStopRequestReachesCudss) {
  std::atomic<bool> stop = false;
  simt::reset({.during_analysis = [&] { stop = true; }});
  const Result result = solve(small_lp.model, settings_from("device=cuda linear-solver=direct presolve=off"),
                              {.deadline = Deadline(kInfinity, &stop), .cuda = &access});
  simt::reset();
  EXPECT_EQ(result.status, Status::kInterrupted);
}

TEST_F(Faults, InEachCallOfTheFinish) {
  const Planted planted = planted_conic_optimum(1, {ConeKind::kSecondOrder}, {}, true);
  const std::string settings =
      "device=cuda linear-solver=direct presolve=off eps=1e-2 geometric-scaling=off euclidean-scaling=off";
  run(planted.model, settings);
  EXPECT_THAT(log, testing::HasSubstr("stage: finish"));
  expect_each_fault_survived(planted, settings);
}

TEST_F(Faults, WithCudssTheDirectStepCopiesNoVectors) {
  for (const Planted& planted : {planted_optimum(3), planted_conic_optimum(1, {}, {}, true)}) {
    const auto copies_in = [&](const std::string& factorization, int iterations) {
      simt::reset();
      const Result result = run(planted.model,
                                "device=cuda linear-solver=direct presolve=off finish=off barrier-metric=off "
                                "adaptive-sigma=off eps=1e-14 iteration-limit=" +
                                    std::to_string(iterations) + " factorization=" + factorization);
      EXPECT_EQ(result.iterations, iterations);
      return std::pair(simt::counters.calls["cudaMemcpyAsync"], result.point.x);
    };
    const auto [on_host, expected] = copies_in("cpu", 30);
    const auto [resident, x] = copies_in("cudss", 30);
    // The set-up is the same for a shorter run.
    EXPECT_LE(resident - copies_in("cudss", 2).first, on_host - copies_in("cpu", 2).first - 2 * 28);
    EXPECT_LT(l1_distance(x, expected), 1e-6);
  }
}

#endif

}  // namespace
}  // namespace cuabip::test
