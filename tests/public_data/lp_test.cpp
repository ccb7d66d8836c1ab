#include "core/base/errors.h"
#include "core/io/graph_reader.h"
#include "core/io/model_file.h"
#include "core/problems/pagerank.h"
#include "tests/public_data/public_data.h"
#include "tests/support/oracles.h"

namespace cuabip::test {
namespace {

TEST_F(PublicData, NetlibReachesItsReferenceObjectives) {
  for (const Reference& reference : references("netlib", 90'000)) {
    const Result result = solve(read_model(reference.path), settings_from("eps=1e-8 iteration-limit=5000"));
    ASSERT_EQ(result.status, Status::kOptimal) << reference.name;
    const double expected = reference.objective.value();
    EXPECT_NEAR(result.verification.value().objective, expected, 1e-6 * (1 + std::abs(expected))) << reference.name;
  }
}

TEST_F(PublicData, ReportedModelsAreRight) {
  for (const Reference& reference : references("reported", 1'000'000)) {
    const Settings settings = settings_from(reference.settings);
    const auto run = [&] {
      return solve(read_model(reference.path, {.relaxes_integers = settings.relax_integers}), settings);
    };
    if (reference.status == "error") {
      EXPECT_THROW(run(), InputError) << reference.name;
      continue;
    }
    const Result result = run();
    EXPECT_EQ(name_of(result.status), reference.status) << reference.name;
    if (!reference.objective || !result.verification) continue;
    EXPECT_NEAR(result.verification->objective / *reference.objective, 1, 1e-5) << reference.name;
  }
}

TEST_F(PublicData, ThePapersPresetSolvesMostSmallNetlibLpsEarly) {
  const std::vector<Reference> models = references("netlib", 12'000);
  const auto is_solved = [](const Reference& reference) {
    return solve(read_model(reference.path), settings_from("preset=paper iteration-limit=3000")).status ==
           Status::kOptimal;
  };
  EXPECT_GE(std::ranges::count_if(models, is_solved), 0.85 * static_cast<double>(models.size()));
}

TEST_F(PublicData, AWarmStartSavesPassesAfterCostsMove) {
  const Settings settings = settings_from("linear-solver=iterative iteration-limit=100000");
  double log_ratios = 0;
  const std::vector<Reference> models = references("netlib", 6000);
  for (const Reference& reference : models) {
    Model model = read_model(reference.path);
    const Point before = solve(model, settings).point;
    Dice dice(1);
    for (double& cost : model.cost) cost *= dice.real(0.99, 1.01);
    const Result warm = solve(model, settings, {.warm_start = before});
    EXPECT_EQ(warm.status, Status::kOptimal) << reference.name;
    log_ratios += std::log((warm.matrix_passes + 10) / (solve(model, settings).matrix_passes + 10));
  }
  EXPECT_LT(std::exp(log_ratios / static_cast<double>(models.size())), 0.5);
}

TEST_F(PublicData, EnergyModelsEndOptimalWithoutFactoringOrDetours) {
  int tested = 0;
  for (const Reference& reference : references("lp-hard", 100'000'000)) {
    if (reference.name != "pypsa-model-energy" && reference.name != "dispatch-20bus-1008") continue;
    std::string log;
    const Result result =
        solve(read_model(reference.path), settings_from("linear-solver=iterative iteration-limit=30000"),
              {.log = [&](const std::string& line) { log += line; }});
    ASSERT_EQ(result.status, Status::kOptimal) << reference.name;
    EXPECT_NEAR(result.verification.value().objective / reference.objective.value(), 1, 1e-5) << reference.name;
    EXPECT_EQ(result.factorizations, 0);
    EXPECT_EQ(log.find("stage: cg"), std::string::npos) << log;
    // Single rows of the dispatch model lag far behind its norms.
    if (reference.name.starts_with("dispatch")) {
      EXPECT_NE(log.find("not optimal yet: row '"), std::string::npos) << log;
      EXPECT_NE(log.find("stage: polish"), std::string::npos) << log;
    }
    ++tested;
  }
  EXPECT_EQ(tested, 2);
}

TEST_F(PublicData, InfeasibleNetlibGetsRaysAndNoWrongVerdict) {
  int proven = 0;
  for (const Reference& reference : references("netlib-infeasible", 1'000'000)) {
    const Status status = solve(read_model(reference.path), settings_from("iteration-limit=2000")).status;
    EXPECT_NE(status, Status::kOptimal) << reference.name;
    proven += status == Status::kPrimalInfeasible ? 1 : 0;
  }
  EXPECT_GE(proven, 18);
}

TEST_F(PublicData, GraphRanksAreWithinTheirBoundOfPowerIteration) {
  for (const Reference& reference : references("graphs", 1'000'000)) {
    const Graph graph = read_graph(reference.path);
    const PageRankLp lp(graph, 0.85);
    const Result result = solve(
        lp.model(), {}, {.extra_test = [&](const Point& point) { return lp.error_bound_over_ranks(point.x) / 1e-6; }});
    ASSERT_EQ(result.status, Status::kOptimal) << reference.name;
    EXPECT_LE(l1_distance(result.point.x, power_iteration(graph, 0.85)),
              lp.error_bound_over_ranks(result.point.x) + 1e-13)
        << reference.name;
  }
}

}  // namespace
}  // namespace cuabip::test
