// What only the test runtime can see: counts of launches, syncs and copies, and planted faults.
#include "core/admm/kernels/check_kernels.h"
#include "core/admm/kernels/scalars.h"
#include "core/transform/one_sided_form.h"
#include "doctor/twin_checks.h"
#include "engine/setup/profile_file.h"
#include "tests/cuda/gpu_test.h"
#include "tests/simt/simt.h"
#include "tests/support/files.h"
#include "tests/support/models.h"

#include "cpu/cpu_device.h"
#include "cuda/runtime.cuh"

namespace cuabip::test {

void shuffle_threads(unsigned seed) { simt::reset({.seed = seed}); }

CudaAccess access_under_test() { return access_through(*cuabip_cuda_plugin()); }

namespace {

class Residency : public Gpu {
 protected:
  // Counts one batch, after earlier ones have recorded the graphs.
  void count_batch(const Tuning& tuning, const CudaOptions& options = {}) {
    device = access.plugin->load(model, options);
    step = device->make_step(tuning, scaling, nullptr);
    step->start({}, {});
    step->iterate();
    step->iterate();
    simt::reset();
    step->restart({.metric_sixteenths = 5, .follows_travel = true});
    EXPECT_EQ(simt::counters.syncs + simt::counters.bytes_copied, 0);
    step->parameters();  // waits for the restart's kernels
    simt::reset();
    step->iterate();
    EXPECT_EQ(simt::counters.syncs, 1);
    EXPECT_EQ(simt::counters.bytes_copied,
              tuning.step == StepKind::kLinearized ? sizeof(LinearizedScalars) : sizeof(AdmmScalars));
    EXPECT_EQ(simt::counters.graph_launches, 1);
    EXPECT_EQ(simt::counters.graphs_built + simt::counters.allocations, 0);
  }

  Model model = twin_check_model(300);
  Scaling scaling = equilibrate_on_cpu(model);
  std::unique_ptr<Device> device;
  std::unique_ptr<Step> step;
};

TEST_F(Residency, ACgStepIsThreeLaunchesAndNoSync) {
  count_batch({.step = StepKind::kCg, .cg_reduction = 1e-3});
  EXPECT_GT(simt::counters.loop_turns, 4);
  EXPECT_LE(simt::counters.launches_in_loops, 3 * simt::counters.loop_turns);
}

TEST_F(Residency, ALinearizedStepIsTwoLaunches) {
  count_batch({.step = StepKind::kLinearized, .batch = 10});
  EXPECT_EQ(simt::counters.launches, 2 * 10 + 2 + 2);  // and two for the anchor, and one for each residual
}

TEST_F(Residency, AForestGrowsWithoutACopyAndAddsOneLaunchToAStep) {
  model = twin_check_storage_model(100);
  scaling = equilibrate_on_cpu(model);
  device = access.plugin->load(model, {});
  step = device->make_step({.step = StepKind::kLinearized, .forest = true, .iterations_before_forest = 0, .batch = 10},
                           scaling, nullptr);
  step->start({}, {});
  step->iterate();
  simt::reset();
  step->restart({.metric_sixteenths = 5});
  EXPECT_EQ(simt::counters.bytes_copied, 0);
  step->iterate();
  simt::reset();
  step->iterate();
  EXPECT_EQ(simt::counters.launches, 3 * 10 + 2);  // and two for the residual
  EXPECT_EQ(simt::counters.syncs, 1);
}

TEST_F(Residency, CusparseRunsInsideTheGraph) {
  count_batch({.step = StepKind::kCg}, {.use_cusparse = true});
  EXPECT_GE(simt::counters.library_calls, 2 * simt::counters.loop_turns);
}

TEST_F(Residency, ACheckCopiesOnlyTheScalars) {
  count_batch({.step = StepKind::kCg});
  simt::reset();
  step->measure(true);
  EXPECT_EQ(simt::counters.bytes_copied, sizeof(CheckSums));
}

TEST_F(Residency, SemidefiniteBlocksBuildNoGraphAfterTheFirstBatch) {
  model = OneSidedForm(twin_check_conic_model(40)).model();
  scaling = equilibrate_on_cpu(model);
  device = access.plugin->load(model, {});
  step = device->make_step({.embedding = true, .cg_reduction = 0.5}, scaling, nullptr);
  step->start({}, {});
  step->iterate();
  simt::reset();
  step->restart({.metric_sixteenths = 5});
  step->iterate();
  EXPECT_EQ(simt::counters.graphs_built, 0);
  EXPECT_EQ(simt::counters.syncs, 1);
}

TEST_F(Residency, AWholeSolveUploadsTheMatrixOnceAndCostsLittleForEachIteration) {
  Dice dice(1);
  std::vector<DenseRow> rows(40, {1, Vector(60), kInfinity});
  for (DenseRow& row : rows) std::ranges::generate(row.coefficients, [&] { return dice.real(0, 1); });
  model = dense_model(Vector(60, 1), rows);
  const std::string settings = "device=cuda linear-solver=iterative presolve=off eps=1e-3";
  const Result result = solve(model, settings_from(settings + " forest=off"), {.cuda = &access});
  ASSERT_EQ(result.status, Status::kOptimal);
  const simt::Counters& counted = simt::counters;
  const std::int64_t vector_bytes = 8 * (model.rows() + model.columns());
  const std::int64_t matrix_bytes = (4 + 2 + 8) * model.nonzeros();  // no two values are equal, so the table is full
  EXPECT_GE(counted.bytes_uploaded, matrix_bytes);
  EXPECT_LE(counted.bytes_uploaded, matrix_bytes + 6 * vector_bytes);
  constexpr int kLaunchesOfARestart = 18;  // with the anchor's products, a check and the copies for a pair
  const std::int64_t batches = result.iterations / 24;
  EXPECT_LE(counted.bytes_copied - counted.bytes_uploaded,
            2 * batches * std::int64_t{sizeof(AdmmScalars)} + 8 * vector_bytes);
  EXPECT_LE(counted.launches, 2 * result.iterations + kLaunchesOfARestart * batches + 40);
  EXPECT_LE(counted.syncs, 2 * batches + 60);
  EXPECT_EQ(counted.graph_launches, batches);

  const std::int64_t uploaded = counted.bytes_uploaded;
  simt::reset();
  const Result with_forest = solve(model, settings_from(settings), {.cuda = &access});
  ASSERT_EQ(with_forest.status, Status::kOptimal);
  EXPECT_EQ(counted.bytes_uploaded, uploaded);
  EXPECT_LE(counted.bytes_copied - uploaded,
            2 * with_forest.iterations / 24 * std::int64_t{sizeof(AdmmScalars)} + 8 * vector_bytes);
  EXPECT_LE(counted.launches,
            3 * with_forest.iterations + (kLaunchesOfARestart + 1) * with_forest.iterations / 24 + 40);
  EXPECT_EQ(counted.graph_launches, with_forest.iterations / 24);
}

TEST_F(Residency, RemovingAnyBarrierIsCaught) {
  std::vector<Twin> twins = step_twins(model);
  twins.insert(twins.begin(), {forest_twin(twin_check_storage_model(100)),
                               finish_twin(twin_check_finish_model(), false, TwinFactor::kOnHost, *access.plugin, 0)});
  const auto matches = [&] {
    try {
      return std::ranges::all_of(
          twins, [&](const Twin& twin) { return run_twin(twin, *access.plugin, {.most_blocks = 2}).passed(); });
    } catch (const simt::Fault&) {
      return false;
    }
  };
  ASSERT_TRUE(matches());
  const std::set<int> lines = simt::counters.barrier_lines;
  EXPECT_EQ(lines.size(), 8);
  for (const int line : lines) {
    simt::reset({.skipped_barrier_line = line});
    // Without a barrier, a kernel may also follow an index that is not written yet.
    EXPECT_DEATH(matches() ? void() : std::abort(), "") << "line " << line;
  }
}

TEST_F(Residency, TooLittleMemoryIsReportedBeforeAllocating) {
  simt::reset({.free_bytes = 1000});
  EXPECT_THAT([&] { access.plugin->load(model, {}); },
              testing::ThrowsMessage<DeviceError>(testing::HasSubstr("GB of GPU memory")));
  EXPECT_EQ(simt::counters.allocations, 0);
}

TEST_F(Residency, AutoFollowsTheProfileAndSaysWhichItUsed) {
  const Scratch scratch;
  const auto run = [&](const std::string& settings) {
    return solve(model, settings_from("linear-solver=linearized presolve=off iteration-limit=0 " + settings),
                 {.cuda = &access});
  };
  setenv("XDG_CONFIG_HOME", scratch.path().c_str(), 1);
  EXPECT_EQ(run("").machine_profile, "estimates");
  const std::string path = profile_path({}).value();
  store_profile(path, "a GPU", {{&MachineProfile::least_nonzeros, 10}});
  const Result with_profile = run("");
  EXPECT_EQ(with_profile.device, "cuda:0");
  EXPECT_EQ(with_profile.machine_profile, path);
  EXPECT_EQ(run("machine-profile=estimates").device, "cpu");
}

TEST_F(Residency, AutoTakesTheGpuOnlyForALargeProblemThatFits) {
  const auto device_for = [&](const Model& problem) {
    return solve(problem, settings_from("linear-solver=linearized presolve=off iteration-limit=0"), {.cuda = &access})
        .device;
  };
  const Model large = dense_model(Vector(500, 1), std::vector<DenseRow>(410, {1, Vector(500, 1), 2}));
  EXPECT_EQ(device_for(model), "cpu");
  EXPECT_EQ(device_for(large), "cuda:0");
  simt::reset({.free_bytes = 1000});
  EXPECT_EQ(device_for(large), "cpu");
}

void write_one(double* target, int index) { target[index] = 1; }

TEST(RuntimeDeathTest, CatchesWhatAGpuWouldPunish) {
  const gpu::Stream stream = gpu::make_stream();
  const gpu::DeviceArray<double> array(4, stream.get());
  const auto write_at = [&](double* target, int index) {
    gpu::launch(write_one, 1, 1, stream.get(), target, index);
    return cudaStreamSynchronize(stream.get());
  };
  double on_host = 0;
  EXPECT_EQ(write_at(array.data(), 3), cudaSuccess);
  EXPECT_THROW(write_at(&on_host, 0), simt::Fault);
  EXPECT_DEATH(write_at(array.data(), 4), "");
  EXPECT_DEATH(on_host = *static_cast<volatile double*>(array.data()), "");
}

}  // namespace
}  // namespace cuabip::test
