// Runs under mpirun, on several numbers of ranks. Each also knows the whole model, and checks the answer against it
// alone.
#include "core/io/model_formats.h"
#include "core/problems/pagerank.h"
#include "core/split/border.h"
#include "core/transform/dealing.h"
#include "core/verify/certificate.h"
#include "cpu/cpu_device.h"
#include "doctor/twin_models.h"
#include "tests/support/ranks.h"

namespace cuabip::test {
namespace {

constexpr std::uint32_t kSeeds = 6;

class OnRanks : public testing::Test {
 protected:
  void SetUp() override { ASSERT_TRUE(ranks.are_several()) << "run this program under mpirun"; }

  // Both ways in, for an LP.
  std::vector<Model> shares_of(const Model& model) const {
    if (!model.is_linear()) return {gathered_from(model)};
    return {gathered_from(model), deal(model, ranks)};
  }

  void expect_right(const Planted& planted, const std::string& settings) const {
    for (const Model& share : shares_of(planted.model)) {
      SCOPED_TRACE(settings + (share.is_spread() ? ", spread" : ", gathered"));
      const Settings chosen = settings_from(settings + " threads=1");
      const Result result = joined(solve(share, chosen));
      ASSERT_EQ(name_of(result.status), name_of(planted.status));
      if (planted.status == Status::kPrimalInfeasible) {
        EXPECT_TRUE(verify_infeasibility_ray(planted.model, result.ray).proves());
      } else if (planted.status == Status::kDualInfeasible) {
        EXPECT_TRUE(verify_unboundedness_ray(planted.model, result.ray).proves());
      } else {
        EXPECT_LE(verify(planted.model, result.point, Norm::kAuto).excess({chosen.eps}), 1.01);
        EXPECT_NEAR(result.verification.value().objective, planted.objective,
                    100 * chosen.eps * (1 + std::abs(planted.objective)));
      }
    }
  }

  Ranks ranks = launched_ranks();
};

TEST_F(OnRanks, EachIterativeStepFindsThePlantedOptimum) {
  for (std::uint32_t seed = 1; seed <= kSeeds; ++seed) {
    for (const char* settings : {"linear-solver=cg", "linear-solver=linearized presolve=off", "embedding=on eps=1e-4"})
      expect_right(planted_optimum(seed, 2, 30), settings);
  }
  expect_right({.model = workshop_model(), .objective = 37}, "preset=paper eps=1e-4");
}

TEST_F(OnRanks, EachRankGrowsItsOwnForest) {
  const Model model = twin_check_storage_model(300);
  const double objective = solve(model, settings_from("eps=1e-9 threads=1")).verification.value().objective;
  expect_right({.model = model, .objective = objective}, "linear-solver=linearized");
  const auto passes = [&](const std::string& forest) {
    return solve(gathered_from(model), settings_from("linear-solver=linearized threads=1 forest=" + forest))
        .matrix_passes;
  };
  EXPECT_LT(passes("on"), passes("off"));
}

TEST_F(OnRanks, DealingKeepsNeighboursTogetherAndPointsInTheirOrder) {
  const Model model = with_shuffled_lines(twin_check_storage_model(), 1);
  const Model gathered = gathered_from(model);
  const Dealing dealing(gathered, ranks);
  const auto ghosts = [&](const Model& share) { return ranks.all_reduce_sum(std::ssize(share.row_halo().ghosts)); };
  EXPECT_LT(ghosts(dealing.model()), ghosts(deal(model, ranks)));

  const Point point{gathered.cost, gathered.row_upper};
  const Point own = dealing.forward(point);
  EXPECT_EQ(own.x, dealing.model().cost);
  EXPECT_EQ(own.y, dealing.model().row_upper);
  EXPECT_EQ(dealing.backward(own).x, point.x);
  EXPECT_EQ(dealing.backward_ray({.y = own.y}).y, point.y);

  const double objective = solve(model, settings_from("eps=1e-9 threads=1")).verification.value().objective;
  expect_right({.model = model, .objective = objective}, "linear-solver=linearized");
}

TEST_F(OnRanks, SomeRanksMayHaveNoRowsOrColumns) {
  for (const char* settings :
       {"linear-solver=cg presolve=off", "linear-solver=linearized presolve=off", "presolve=on"}) {
    expect_right({.model = dense_model({1, 2}, {{3, {1, 1}, kInfinity}}), .objective = 3}, settings);
    expect_right({.model = dense_model({1}, {}, {{2, 5}}), .objective = 2}, settings);
  }
}

TEST_F(OnRanks, RaysAreProofsOnTheWholeModel) {
  for (std::uint32_t seed = 1; seed <= kSeeds; ++seed) {
    expect_right(planted_infeasibility(seed), "presolve=off");
    expect_right(planted_unboundedness(seed), "presolve=off");
    expect_right(planted_infeasibility(seed), "linear-solver=cg");
  }
}

TEST_F(OnRanks, ConesAndQuadraticObjectivesAreSplit) {
  using enum ConeKind;
  for (std::uint32_t seed = 1; seed <= 2; ++seed) {
    expect_right(planted_conic_optimum(seed, {}, {}, true), "eps=1e-5");
    expect_right(planted_conic_optimum(seed, {kSecondOrder, kRotated}, {kSecondOrder}, seed == 1), "eps=1e-5");
    expect_right(planted_conic_optimum(seed, {kRotated}, {kSemidefinite}, false), "eps=1e-4");
  }
  expect_right(planted_conic_optimum(1, {kSecondOrder}, {}, true), "eps=1e-4 embedding=on");
}

TEST_F(OnRanks, ARerunRepeatsTheBitsAndAWarmStartSavesPasses) {
  const Model share = deal(planted_optimum(3, 2, 60).model, ranks);
  const Settings rough = settings_from("threads=1 eps=1e-6");
  const Result first = solve(share, rough);
  EXPECT_EQ(solve(share, rough).point.x, first.point.x);
  const Settings fine = settings_from("threads=1 eps=1e-8");
  const Result warm = solve(share, fine, {.warm_start = first.point});
  EXPECT_EQ(warm.status, Status::kOptimal);
  EXPECT_LT(warm.matrix_passes, solve(share, fine).matrix_passes);
}

TEST_F(OnRanks, TheVerifierOverSharesAgreesWithItselfOnTheWhole) {
  for (std::uint32_t seed = 1; seed <= kSeeds; ++seed) {
    const Planted planted = planted_optimum(seed, 12, 40);
    const Model share = deal(planted.model, ranks);
    Point point = planted.optimum;
    Dice dice(seed);
    for (Vector* values : {&point.x, &point.y}) {
      for (double& value : *values) value *= dice.real(0.9, 1.1);
    }
    const Verification alone = verify(planted.model, point, Norm::kAuto);
    const Verification together = verify(share, scatter(share, point), Norm::kAuto);
    for (const auto field :
         {&Verification::objective, &Verification::dual_objective, &Verification::primal_residual,
          &Verification::dual_residual, &Verification::max_violation, &Verification::own_uncertainty})
      EXPECT_NEAR(together.*field, alone.*field, 1e-5 * std::abs(alone.*field) + 1e-12);
    EXPECT_EQ(together.primal_line.line, alone.primal_line.line);
    EXPECT_NEAR(together.primal_line.error, alone.primal_line.error, 1e-4 * alone.primal_line.error);
  }
}

TEST_F(OnRanks, AGeneratedGraphIsTheSameOnAnyNumberOfRanks) {
  for (const auto& [nodes, degree] : {std::pair{3, 1}, {40, 30}, {5000, 3}}) {
    const PageRankLp whole(barabasi_albert_graph(nodes, degree, 7), 0.9);
    const PageRankLp share(barabasi_albert_graph(nodes, degree, 7, ranks), 0.9, ranks);
    EXPECT_EQ(binary_checksum(share.model()), binary_checksum(whole.model()));
    if (nodes > 1000) {
      EXPECT_LT(share.model().nonzeros(), 1.5 * whole.model().nonzeros() / ranks.count());
    }
  }
}

TEST_F(OnRanks, BlocksWithinEachRankSavePasses) {
  const Model share = deal(twin_check_storage_model(150), ranks);
  const auto passes = [&](const std::string& more) {
    return solve(share, settings_from("linear-solver=cg threads=1 iteration-limit=60 " + more)).matrix_passes;
  };
  EXPECT_LT(passes(""), 0.6 * passes("blocks=off"));
}

TEST_F(OnRanks, EachOwnerGetsTheValuesOfAllItsGhosts) {
  const PageRankLp whole(barabasi_albert_graph(500, 3, 7), 0.9);
  const Model share = deal(whole.model(), ranks);
  const auto row_lengths = [](const SparseMatrix& by_column) {
    std::vector<Index> lengths(by_column.width);
    for (const Index row : by_column.indices) ++lengths[row];
    return lengths;
  };
  std::vector<Index> lengths = row_lengths(share.by_column);
  share.row_halo().exchange_to_owners(lengths);
  EXPECT_EQ(ranks.all_gather_items(lengths), row_lengths(whole.model().by_column));
}

TEST_F(OnRanks, GivingBackTheBordersScratchChangesNoBit) {
  constexpr Index kNodesThatFillHugePages = 1'200'000;
  const PageRankLp lp(barabasi_albert_graph(kNodesThatFillHugePages, 2, 7, ranks), 0.9, ranks);
  const std::unique_ptr<Device> device = make_cpu_share_device(lp.model(), {});
  Scaling scaling{Vector(lp.model().rows(), 1), Vector(lp.model().columns(), 1)};
  measure_sizes(lp.model(), scaling);
  const auto run = [&](bool fetches_between) {
    const std::unique_ptr<Step> step = device->make_step({.batch = 1}, scaling, nullptr);
    step->start({}, {});
    step->iterate();
    if (fetches_between) step->point();
    step->iterate();
    return step->point().x;
  };
  EXPECT_TRUE(run(false) == run(true));
}

TEST_F(OnRanks, ADenseRowOrColumnTakesOneSlotForEachPeer) {
  constexpr Index kLines = 1000;
  Model arrow{.cost = Vector(kLines),
              .column_lower = Vector(kLines),
              .column_upper = Vector(kLines),
              .row_lower = Vector(kLines),
              .row_upper = Vector(kLines),
              .by_column = {.width = kLines}};
  for (Index j = 0; j < kLines; ++j) {
    for (Index i = 0; i < kLines; ++i) {
      if (i == 0 || j == 0) arrow.by_column.append(i, 1);
    }
    arrow.by_column.end_row();
  }
  const Model share = deal(arrow, ranks);
  const BorderedMatrix matrix = with_border(share.by_column, share.row_halo());
  EXPECT_EQ(ranks.all_reduce_sum(matrix.columns.slot_starts.back()), 2 * (ranks.count() - 1));
}

}  // namespace
}  // namespace cuabip::test
