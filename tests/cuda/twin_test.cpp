#include <map>

#include "core/io/graph_reader.h"
#include "core/io/model_file.h"
#include "core/problems/pagerank.h"
#include "cpu/cpu_device.h"
#include "doctor/twin_checks.h"
#include "tests/cuda/gpu_test.h"
#include "tests/public_data/public_data.h"
#include "tests/support/files.h"
#include "tests/support/oracles.h"

namespace cuabip::test {
namespace {

TEST_F(Gpu, KernelsMatchTheCpuFromEmptyRowsToAHugeOne) {
  expect_twins(step_twins(twin_check_model(9000)), {.most_blocks = 3});
}

TEST_F(Gpu, KernelsMatchTheCpuWithWideOffsets) {
  shuffle_threads(2);
  expect_twins(step_twins(twin_check_model(1100)), {.force_wide_offsets = true, .most_blocks = 2});
}

TEST_F(Gpu, ValueCodesOfOneAndTwoBytesChangeNoBit) {
  for (const double levels : {100.0, 1e4}) {
    Model model = twin_check_model(300);
    for (double& value : model.by_column.values) value = std::round(levels * value) / 3;
    const Scaling scaling = equilibrate_on_cpu(model);
    const auto run = [&](bool codes_values) {
      const std::unique_ptr<Device> device = access.plugin->load(model, {.codes_values = codes_values});
      const std::unique_ptr<Step> step = device->make_step({.step = StepKind::kLinearized}, scaling, nullptr);
      step->start({}, {});
      step->iterate();
      return step->point().y;
    };
    EXPECT_EQ(run(true), run(false));
  }
}

TEST_F(Gpu, AnLpSolvesWithIdleLinesSkipped) {
  const Result result = solve(read_model(fixture("transport.mps")),
                              settings_from("device=cuda linear-solver=iterative eps=1e-8"), {.cuda = &access});
  EXPECT_EQ(result.status, Status::kOptimal);
  EXPECT_EQ(result.linear_solver, "linearized");
  EXPECT_NEAR(result.verification.value().objective, 165, 1e-5);
}

TEST_F(Gpu, NetlibsAfiroSolves) {
  const std::filesystem::path path = public_data_folder() / "netlib/afiro.mps.gz";
  if (!std::filesystem::exists(path)) GTEST_SKIP() << "no public problem sets; set CUABIP_TEST_DATA to their folder";
  const Result result =
      solve(read_model(path), settings_from("device=cuda linear-solver=iterative"), {.cuda = &access});
  EXPECT_EQ(result.status, Status::kOptimal);
  EXPECT_NEAR(result.verification.value().objective, -464.753143, 5e-3);
}

TEST_F(Gpu, KernelsMatchTheCpuAroundCusparse) {
  shuffle_threads(3);
  expect_twins(step_twins(twin_check_model(300)), {.use_cusparse = true});
}

TEST_F(Gpu, KernelsMatchTheCpuOnOneRowAndOnOneColumn) {
  for (const Model& model : {dense_model({1, 2}, {{3, {1, 4}, 3}}), dense_model({1}, {{3, {1}, 4}, {-1, {2}, 0}})}) {
    expect_twins(step_twins(model), {.use_cusparse = true});
  }
}

TEST_F(Gpu, ForestKernelsMatchTheCpuOverSeveralGroups) {
  for (const CudaOptions& options :
       {CudaOptions{.most_blocks = 2}, {.force_wide_offsets = true, .codes_values = false}}) {
    expect_twins({forest_twin(twin_check_storage_model()), forest_twin(twin_check_storage_model(), true)}, options);
  }
}

TEST_F(Gpu, AStorageModelSolvesThroughTheForestWithTheSameBitsInAnyOrderOfThreads) {
  const Model model = twin_check_storage_model(48);
  const auto run = [&](unsigned seed) {
    shuffle_threads(seed);
    return solve(model, settings_from("device=cuda linear-solver=linearized"), {.cuda = &access});
  };
  const Result first = run(4);
  ASSERT_EQ(first.status, Status::kOptimal);
  EXPECT_EQ(first.device, "cuda:0");
  EXPECT_GT(first.iterations, 300);
  EXPECT_NEAR(first.verification.value().objective / solve(model).verification.value().objective, 1, 1e-5);
  EXPECT_EQ(first.point.x, run(5).point.x);
}

TEST_F(Gpu, PackingTheLinesThatMoveMatchesTheCpu) {
  const Model model = twin_check_storage_model(100);
  for (const CudaOptions& options :
       {CudaOptions{.most_blocks = 2}, {.force_wide_offsets = true, .codes_values = false}})
    expect_twins({packing_twin(model)}, options);
}

TEST_F(Gpu, ACheckpointTakesItsForestFromTheCpuToTheGpu) {
  const Model model = twin_check_storage_model(48);
  const Scratch scratch;
  const auto run = [&](const std::string& more, const std::string& checkpoint) {
    return solve(model, settings_from("linear-solver=linearized " + more),
                 {.checkpoint_path = checkpoint, .cuda = &access});
  };
  run("device=cpu iteration-limit=264", scratch.path("run"));
  const Result moved = run("device=cuda iteration-limit=312", scratch.path("run"));
  const Result whole = run("device=cpu iteration-limit=312", "");
  EXPECT_EQ(moved.iterations, 312);
  EXPECT_LT(l1_distance(moved.point.x, whole.point.x), 1e-4);
}

TEST_F(Gpu, BlockKernelsMatchTheCpu) {
  expect_twins({blocks_twin(twin_check_mesh_model(), false)}, {.force_wide_offsets = true, .most_blocks = 2});
  expect_twins({blocks_twin(twin_check_mesh_model(), true), blocks_twin(twin_check_storage_model(40), true)});
}

TEST_F(Gpu, BlocksGiveTheSameBitsInAnyOrderOfThreads) {
  const Twin twin = blocks_twin(PageRankLp(clustered_graph(300, 1), 0.99).model(), true);
  const auto run = [&](unsigned seed) {
    shuffle_threads(seed);
    return twin.run(*access.plugin->load(twin.model, {}), twin.model);
  };
  EXPECT_EQ(run(4), run(5));
}

TEST_F(Gpu, APartOfARealGraphSolvesThroughTheBlocks) {
  const std::filesystem::path path = public_data_folder() / "graphs/ca-GrQc.txt.gz";
  if (!std::filesystem::exists(path)) GTEST_SKIP() << "no public problem sets; set CUABIP_TEST_DATA to their folder";
  // The test runtime would take minutes on all of it.
  constexpr Index kNodes = 400;
  const Graph whole = read_graph(path);
  Graph graph{std::vector<std::int64_t>(kNodes)};
  std::map<Index, Index> places;
  for (const auto& [from, to, weight] : whole.arcs) {
    for (const Index node : {from, to}) {
      if (places.size() < kNodes) places.emplace(node, places.size());
    }
    if (places.contains(from) && places.contains(to))
      graph.arcs.insert(graph.arcs.end(), {{places[from], places[to]}, {places[to], places[from]}});
  }
  std::string log;
  const Result result = solve(PageRankLp(graph, 0.99).model(), settings_from("device=cuda linear-solver=cg"),
                              {.log = [&](const std::string& line) { log += line; }, .cuda = &access});
  EXPECT_EQ(result.status, Status::kOptimal);
  EXPECT_THAT(log, testing::HasSubstr("blocks of rows"));
  EXPECT_LT(l1_distance(result.point.x, power_iteration(graph, 0.99)), 1e-3);
}

TEST_F(Gpu, TheLargeTwinsRepeatTheirBits) {
  for (const Twin& twin : large_twins(400)) {
    const TwinResult result = run_twin(twin, *access.plugin, {});
    EXPECT_TRUE(result.passed()) << result.name << ": " << result.difference << " of " << result.limit;
    EXPECT_EQ(result.repeats, true);
  }
}

TEST_F(Gpu, ATwinFailsIfItDiffersIfItDoesNotRepeatOrIfRoundingHidesAll) {
  const auto passes = [&](const std::function<double(const Device&, const Model&)>& value) {
    const auto run = [&](Device& device, const Model& model) { return Twin::Trace{{value(device, model)}}; };
    return run_twin({"", twin_check_storage_model(2), run, true}, *access.plugin, {}).passed();
  };
  int runs = 0;
  EXPECT_TRUE(passes([](const Device& device, const Model&) { return device.is_host() ? 1 : 1 + 1e-7; }));
  EXPECT_FALSE(passes([](const Device& device, const Model&) { return device.is_host() ? 1 : 1 + 1e-5; }));
  EXPECT_FALSE(passes([&](const Device&, const Model&) { return 1 + 1e-12 * ++runs; }));
  // The first entry is 1, so these two magnify its last bit.
  EXPECT_TRUE(passes([](const Device& device, const Model& model) {
    return (device.is_host() ? 1 : 1 + 1e-5) + 1e10 * (model.by_column.values[0] - 1);
  }));
  EXPECT_FALSE(passes([](const Device&, const Model& model) { return 1 + 1e14 * (model.by_column.values[0] - 1); }));
}

TEST_F(Gpu, OtherBinsAndGridsGiveTheSameRun) {
  const MachineProfile profile{.blocks_per_multiprocessor = 1, .entries_of_a_thread = 2, .least_threads = 1000};
  expect_twins({step_twins(twin_check_model(600)).at(1)}, {.records_graphs = false, .profile = profile});
}

TEST_F(Gpu, TheFinishOfAnLpMatchesTheCpuWithoutCudss) {
  const Model model = twin_check_storage_model(30);
  expect_twins({finish_twin(model, false, TwinFactor::kRelayed, *access.plugin, 0),
                finish_twin(model, true, TwinFactor::kOnHost, *access.plugin, 0)});
}

TEST_F(Gpu, ScalesAsTheCpuDoes) {
  for (const Model& model : {twin_check_model(300), twin_check_conic_model(100)}) {
    const ScalingPlan plan{.geometric_rounds = 2, .ruiz_rounds = 2, .euclidean_rounds = 2, .sinkhorn_rounds = 2};
    const Scaling expected = equilibrate_on_cpu(model, plan);
    const Scaling scaling = access.plugin->load(model, {})->equilibrate(plan, {});
    EXPECT_LT(l1_distance(scaling.row, expected.row) + l1_distance(scaling.column, expected.column), 1e-9);
  }
}

TEST_F(Gpu, ManyHugeRowsGetAWarpEach) {
  const Model model = dense_model(Vector(8200, 1), std::vector<DenseRow>(10, {1, Vector(8200, 0.5), 2}));
  const Scaling scaling{Vector(model.rows(), 1), Vector(model.columns(), 1)};
  const std::unique_ptr<Device> device = access.plugin->load(model, {.most_blocks = 3});
  const std::unique_ptr<Step> step = device->make_step({.step = StepKind::kLinearized}, scaling, nullptr);
  step->start({Vector(model.columns(), 1), Vector(model.rows())}, {});
  EXPECT_DOUBLE_EQ(step->measure(false).primal_norm, std::sqrt(10.0) * 4098);
}

TEST_F(Gpu, BitsDoNotDependOnTheOrderOfThreads) {
  const Model model = twin_check_model(600);
  const auto run = [&](unsigned seed) {
    shuffle_threads(seed);
    return solve(model, settings_from("device=cuda linear-solver=cg presolve=off iteration-limit=4"),
                 {.cuda = &access});
  };
  const Result first = run(4);
  EXPECT_EQ(first.device, "cuda:0");
  EXPECT_EQ(first.point.x, run(5).point.x);
}

TEST_F(Gpu, WholeLpsSolveWithEachStep) {
  for (const std::string method :
       {"linear-solver=cg", "linear-solver=linearized", "linear-solver=cg cuda-product=cusparse",
        "linear-solver=cg embedding=on", "linear-solver=direct"}) {
    expect_planted_answer(planted_optimum(3), "device=cuda presolve=off eps=1e-6 " + method, {.cuda = &access});
  }
}

TEST_F(Gpu, RaysAreFound) {
  const std::string settings = "device=cuda presolve=off linear-solver=cg embedding=on";
  expect_planted_answer(planted_infeasibility(3), settings, {.cuda = &access});
  expect_planted_answer(planted_unboundedness(3), settings, {.cuda = &access});
}

TEST_F(Gpu, PageRankSolves) {
  const Graph graph = barabasi_albert_graph(100, 3, 1);
  const Result result =
      solve(PageRankLp(graph, 0.85).model(), settings_from("device=cuda linear-solver=cg eps=1e-8"), {.cuda = &access});
  EXPECT_EQ(result.status, Status::kOptimal);
  EXPECT_LT(l1_distance(result.point.x, power_iteration(graph, 0.85)), 1e-4);
}

}  // namespace
}  // namespace cuabip::test
