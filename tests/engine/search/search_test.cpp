#include <gmock/gmock.h>

#include "core/model/collect.h"
#include "doctor/twin_models.h"
#include "tests/support/files.h"
#include "tests/support/models.h"
#include "tests/support/oracles.h"

namespace cuabip::test {
namespace {

// x[k] >= x[k+1] around a ring, in which one link adds 1 and leaks a share. The solution lies beyond a factor in double
// precision.
Model leaky_ring(Index size, double leak) {
  Model model{.cost = Vector(size),
              .column_lower = Vector(size),
              .column_upper = Vector(size, kInfinity),
              .row_lower = Vector(size),
              .row_upper = Vector(size, kInfinity)};
  std::vector<Triplet> entries;
  for (Index k = 0; k < size; ++k)
    entries.insert(entries.end(), {{k, k, 1}, {(k + 1) % size, k, k == 0 ? leak - 1 : -1}});
  model.by_column = from_triplets(size, size, entries);
  model.cost[0] = model.row_lower[0] = 1;
  return model;
}

struct Watched {
  Watched(const Model& model, const std::string& settings) {
    const auto note = [this](const Progress& progress) {
      if (stages.empty() || stages.back() != progress.stage) stages.emplace_back(progress.stage);
      iterations.push_back(progress.iterations);
    };
    result = solve(model, settings_from(settings),
                   {.progress = note, .log = [this](const std::string& line) { log += line + "\n"; }});
  }

  Result result;
  std::vector<std::string> stages;
  std::vector<std::int64_t> iterations;
  std::string log;
};

TEST(Search, EachDetourShowsProgressAndKeepsToTheIterationLimit) {
  const Model ring = leaky_ring(1500, std::ldexp(1.0, -28));
  const Watched whole(ring, "presolve=off");
  ASSERT_EQ(whole.result.status, Status::kOptimal);
  EXPECT_THAT(whole.stages, testing::IsSupersetOf({"finish", "ray", "quadruple"}));
  EXPECT_EQ(whole.iterations.back(), whole.result.iterations);
  const std::int64_t limit = whole.result.iterations - 8;
  EXPECT_EQ(Watched(ring, fmt::format("presolve=off iteration-limit={}", limit)).result.iterations, limit);
}

TEST(Search, ADetourResumesFromItsCheckpointWithTheSameBits) {
  const Scratch scratch;
  const Model ring = leaky_ring(1500, std::ldexp(1.0, -28));
  Result last{.status = Status::kIterationLimit};
  for (int limit = 7; last.status == Status::kIterationLimit && limit < 1000; limit += 7) {
    last = solve(ring, settings_from(fmt::format("presolve=off iteration-limit={}", limit)),
                 {.checkpoint_path = scratch.path("run")});
  }
  const Watched same_limit(ring, fmt::format("presolve=off iteration-limit={}", (last.iterations + 6) / 7 * 7));
  EXPECT_EQ(last.status, Status::kOptimal);
  EXPECT_TRUE(last.point.x == same_limit.result.point.x);
}

TEST(Search, ProgressCountsOnAfterARetry) {
  const Watched run(
      dense_model({-2, 1}, {{-kInfinity, {1, -1}, 3}, {-kInfinity, {-3, 1}, 3}}, {{0, 1e10}, {0, kInfinity}}),
      "presolve=off");
  ASSERT_THAT(run.log, testing::HasSubstr("going on with all bounds"));
  EXPECT_TRUE(std::ranges::is_sorted(run.iterations));
  EXPECT_EQ(run.iterations.back(), run.result.iterations);
}

TEST(Search, CrossoverIsPrecededByAStageThatTightens) {
  EXPECT_THAT(Watched(twin_check_storage_model(50), "crossover=on").stages, testing::Contains("tighten"));
}

}  // namespace
}  // namespace cuabip::test
