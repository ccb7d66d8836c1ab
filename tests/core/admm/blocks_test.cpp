#include "core/admm/blocks/blocks.h"

#include <gmock/gmock.h>

#include "core/admm/loop/block_rule.h"
#include "core/base/vector_math.h"
#include "core/io/sealed_file.h"
#include "core/problems/pagerank.h"
#include "cpu/cpu_backend.h"
#include "doctor/twin_checks.h"
#include "tests/support/oracles.h"

namespace cuabip::test {
namespace {

// Blocks under random steps, with K worked out apart from the product's kernels.
class GrownBlocks {
 public:
  GrownBlocks(Model given, Dice& dice) : model(std::move(given)), step_(model.columns()), weight_(model.rows()) {
    std::ranges::generate(step_, [&] { return std::exp(dice.real(-1, 1)); });
    std::ranges::generate(weight_, [&] { return dice.real(0.01, 0.1); });
    Vector diagonal = weight_;
    for (Index j = 0; j < model.columns(); ++j)
      model.by_column.for_each_in(j, [&](Index i, double value) { diagonal[i] += step_[j] * value * value; });
    for (const double entry : diagonal) inverse_diagonal_.push_back(static_cast<float>(1 / entry));
    blocks_.emplace(problem_, step_.data(), inverse_diagonal_.data());
    has_grown = blocks_->grow_on_all_ranks(nullptr);
    blocks_->rescale();
    blocks_->factor();
  }

  Vector solution_for(const Vector& rhs) {
    Vector solution(rhs.size());
    blocks_->solve(rhs.data(), solution.data(), false);
    return solution;
  }
  double last_energy() const {
    return std::reduce(blocks_->energies().data(), blocks_->energies().data() + blocks_->energies().size());
  }
  Vector k_times(const Vector& y) const {
    Vector moves = model.transposed_times(y);
    for (Index j = 0; j < model.columns(); ++j) moves[j] *= step_[j];
    Vector result = model.times(moves);
    for (Index i = 0; i < model.rows(); ++i) result[i] += weight_[i] * y[i];
    return result;
  }

  Model model;
  bool has_grown = false;

 private:
  Vector step_, weight_;
  std::vector<float> inverse_diagonal_;
  CpuBackend backend_{{.threads = 2}};
  DeviceProblem<CpuBackend> problem_{backend_, model};
  std::optional<Blocks<CpuBackend>> blocks_;
};

// The solution for a unit vector reaches only its block, and there K takes it back to that vector.
TEST(Blocks, AreExactOnTheirOwnRows) {
  for_seeds(12, [](std::uint32_t seed) {
    Dice dice(seed);
    GrownBlocks blocks(dice.one_in(2) ? twin_check_storage_model(dice.between(20, 200))
                                      : PageRankLp(clustered_graph(dice.between(50, 900), seed), 0.99).model(),
                       dice);
    ASSERT_TRUE(blocks.has_grown);
    Offset reached = 0;
    constexpr int kSamples = 20;
    for (int sample = 0; sample < kSamples; ++sample) {
      Vector unit(blocks.model.rows());
      unit[dice.between(0, blocks.model.rows() - 2)] = 1;
      const Vector solution = blocks.solution_for(unit);
      EXPECT_NEAR(blocks.last_energy() / dot(solution, unit), 1, 1e-4);
      const Vector back = blocks.k_times(solution);
      const Offset size = std::ssize(solution) - std::ranges::count(solution, 0.0);
      EXPECT_LE(size, kMostBlockRows);
      reached += size;
      // The row that sums the ranks is far larger than the others.
      for (Index i = 0; i + 1 < blocks.model.rows(); ++i) EXPECT_NEAR(solution[i] != 0 ? back[i] : 0, unit[i], 2e-3);
    }
    EXPECT_GT(reached, 5 * kSamples);
  });
}

TEST(Blocks, StayAwayFromRowsThatShareNoColumn) {
  Dice dice(1);
  EXPECT_FALSE(GrownBlocks(dense_model({1, 1}, {{0, {1, 0}, 1}, {0, {0, 1}, 1}}), dice).has_grown);
}

struct Ranked {
  Result result;
  std::string log;
};

Ranked ranked(const Graph& graph, const std::string& settings = "") {
  const PageRankLp lp(graph, 0.99);
  Ranked run;
  run.result = solve(lp.model(), settings_from("linear-solver=cg " + settings),
                     {.log = [&](const std::string& line) { run.log += line + "\n"; },
                      .extra_test = [&](const Point& point) { return lp.error_bound_over_ranks(point.x) / 1e-8; }});
  EXPECT_EQ(run.result.status, Status::kOptimal);
  EXPECT_LE(l1_distance(run.result.point.x, power_iteration(graph, 0.99)), 1e-8);
  return run;
}

TEST(Blocks, TakeMostPassesOffAClusteredGraphOnAnyNumberOfThreads) {
  const Graph graph = clustered_graph(3000, 1);
  const Ranked with = ranked(graph, "threads=1");
  EXPECT_LT(with.result.matrix_passes, 0.3 * ranked(graph, "blocks=off").result.matrix_passes);
  EXPECT_EQ(with.result.point.x, ranked(graph, "threads=3").result.point.x);
  EXPECT_LT(ranked(graph, "single-precision=off").result.matrix_passes, 1.5 * with.result.matrix_passes);
}

TEST(Blocks, ALongColumnForNodesWithoutOutLinksFillsNone) {
  Graph graph = clustered_graph(3000, 2);
  std::erase_if(graph.arcs, [](const Graph::Arc& arc) { return arc.from % 500 == 0; });
  EXPECT_LT(ranked(graph).result.matrix_passes, 0.4 * ranked(graph, "blocks=off").result.matrix_passes);
}

TEST(Blocks, ARandomGraphPaysNothingForThem) {
  const Graph graph = barabasi_albert_graph(3000, 3, 1);
  const Ranked run = ranked(graph);
  EXPECT_THAT(run.log, testing::Not(testing::HasSubstr("blocks")));
  EXPECT_EQ(run.result.matrix_passes, ranked(graph, "blocks=off").result.matrix_passes);
}

TEST(Blocks, AMeshGetsASecondLayerAndAGraphWithHubsDoesNot) {
  const auto log_of = [](const Model& model) {
    std::string log;
    const Scaling scaling = equilibrate_on_cpu(model);
    const auto device = make_cpu_device(model, {});
    const auto step = device->make_step(
        {.blocks = true, .steps_worth_blocks = 0, .log = [&](const std::string& line) { log += line; }}, scaling,
        nullptr);
    step->start({}, {});
    step->iterate();
    step->restart({});
    return log;
  };
  EXPECT_THAT(log_of(twin_check_mesh_model()), testing::EndsWith("in two layers"));
  EXPECT_THAT(log_of(PageRankLp(barabasi_albert_graph(2000, 5, 1), 0.99).model()), testing::EndsWith("blocks of rows"));
}

TEST(Blocks, RenumberingChangesOnlyRounding) {
  const Model model = twin_check_mesh_model();
  const auto device = make_cpu_device(model, {});
  const Twin::Trace plain = blocks_twin(model, false).run(*device, model);
  const Twin::Trace renumbered = blocks_twin(model, true).run(*device, model);
  for (std::size_t k = 0; k < plain.size(); ++k)
    EXPECT_LE(l1_distance(plain[k], renumbered[k]), 1e-3 * l1_distance(plain[k], Vector(plain[k].size()))) << k;
}

TEST(Blocks, AStoredStepGoesOnWithTheSameBits) {
  const Model model = twin_check_mesh_model();
  const Scaling scaling = equilibrate_on_cpu(model);
  const auto device = make_cpu_device(model, {});
  const Tuning tuning{.blocks = true, .single_precision = true, .steps_worth_blocks = 0, .rows_worth_renumbering = 0};
  const auto run_epochs = [](Step& step, int epochs) {
    for (; epochs > 0; --epochs) {
      step.iterate();
      step.restart({.metric_sixteenths = 5});
    }
  };
  const auto whole = device->make_step(tuning, scaling, nullptr);
  whole->start({}, {});
  run_epochs(*whole, 2);
  const auto resumed = device->make_step(tuning, scaling, nullptr);
  load_bytes(saved_bytes([&](Archive& archive) { whole->transfer(archive); }),
             [&](Archive& archive) { resumed->transfer(archive); });
  for (Step* step : {whole.get(), resumed.get()}) run_epochs(*step, 4);
  EXPECT_EQ(resumed->point().x, whole->point().x);
  EXPECT_EQ(resumed->work().passes, whole->work().passes);
}

TEST(BlockRule, GrowsOnceAndThenFactorsAsStepsPileUp) {
  using enum BlockRule::Choice;
  BlockRule rule;
  EXPECT_EQ(rule.choose(10, 190, 20), kKeep);
  EXPECT_EQ(rule.choose(12, 240, 20), kGrow);
  EXPECT_EQ(rule.choose(14, 250, 20), kKeep);
  EXPECT_EQ(rule.choose(16, 900, 20), kFactor);
  EXPECT_EQ(rule.choose(18, 905, 20), kKeep);
}

TEST(SingleCg, YieldsToDoubleOnAWideRange) {
  const auto log_of = [](double entry) {
    std::string log;
    const Model model = dense_model({1, 1}, {{1, {entry, 2 * entry}, kInfinity}, {1, {2, 1}, kInfinity}});
    const Scaling unscaled{Vector(2, 1), Vector(2, 1)};
    const Tuning tuning{.single_precision = true, .log = [&](const std::string& line) { log += line; }};
    const auto device = make_cpu_device(model, {});
    const auto step = device->make_step(tuning, unscaled, nullptr);
    step->start({}, {});
    EXPECT_TRUE(std::isfinite(step->iterate().last));
    return std::pair(step->bytes_of_a_number(), log.empty());
  };
  EXPECT_EQ(log_of(1e11), std::pair(Offset{4}, true));
  EXPECT_EQ(log_of(1e19), std::pair(Offset{8}, false));
}

}  // namespace
}  // namespace cuabip::test
