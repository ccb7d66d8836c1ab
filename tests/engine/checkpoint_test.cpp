#include <atomic>

#include "core/io/model_file.h"
#include "core/problems/pagerank.h"
#include "doctor/twin_models.h"
#include "engine/checkpoint.h"
#include "tests/support/files.h"
#include "tests/support/oracles.h"

namespace cuabip::test {
namespace {

class Checkpoints : public testing::Test {
 protected:
  // Stops at every few checks until the solve ends.
  void expect_same_bits_with_stops(const Model& model, const std::string& text, const Point& start = {}) {
    SCOPED_TRACE(text);
    const Settings settings = settings_from(text);
    int checks = 0;
    Result whole = solve(model, settings, {.progress = [&](const Progress&) { ++checks; }, .warm_start = start});
    std::remove(path.c_str());
    Result last{.status = Status::kInterrupted};
    int runs = 0;
    std::atomic<bool> stop = false;
    for (; last.status == Status::kInterrupted && runs <= checks; ++runs) {
      stop = false;
      int seen = 0;
      const auto count = [&](const Progress&) { stop = ++seen > checks / 6; };
      last = solve(model, settings,
                   {.progress = count,
                    .deadline = Deadline(kInfinity, &stop),
                    .warm_start = start,
                    .checkpoint_path = path,
                    .checkpoint_interval = 0});
    }
    EXPECT_GT(runs, 2);
    // A stop that comes while an optimal point is being improved ends the solve there, as a limit would.
    if (stop)
      whole = solve(model, settings_from(fmt::format("{} iteration-limit={}", text, last.iterations)),
                    {.warm_start = start});
    EXPECT_EQ(last.status, whole.status);
    EXPECT_EQ(last.iterations, whole.iterations);
    EXPECT_EQ(last.matrix_passes, whole.matrix_passes);
    EXPECT_TRUE(last.point.x == whole.point.x && last.point.y == whole.point.y && last.ray == whole.ray);
  }

  Result run(const Model& model, const std::string& settings) {
    return solve(model, settings_from(settings), {.checkpoint_path = path});
  }

  Scratch scratch;
  std::string path = scratch.path("run.checkpoint");
  Model lp = planted_optimum(8, 2, 120).model;
};

TEST_F(Checkpoints, AStoppedRunEndsWithTheSameBits) {
  for (const char* settings :
       {"eps=1e-9", "finish=off", "linear-solver=cg", "linear-solver=linearized", "preset=paper",
        "embedding=on linear-solver=cg", "linear-solver=iterative eps=1e-3 feasibility-eps=1e-9"}) {
    expect_same_bits_with_stops(lp, settings);
  }
  expect_same_bits_with_stops(lp, "linear-solver=iterative", solve(lp, settings_from("finish=off eps=1e-2")).point);
  expect_same_bits_with_stops(twin_check_storage_model(300), "linear-solver=linearized");
  expect_same_bits_with_stops(PageRankLp(clustered_graph(1000, 1), 0.99).model(), "linear-solver=cg eps=1e-9");
  const Model conic = planted_conic_optimum(1, {ConeKind::kRotated}, {ConeKind::kSemidefinite}, true).model;
  for (const char* settings : {"eps=1e-8", "finish=off", "linear-solver=cg", "embedding=on finish=off"})
    expect_same_bits_with_stops(conic, settings);
  expect_same_bits_with_stops(planted_conic_optimum(1, {ConeKind::kRotated}, {ConeKind::kSecondOrder}, false).model,
                              "linear-solver=cg eps=1e-8");
  expect_same_bits_with_stops(planted_conic_optimum(1, {ConeKind::kExponential}, {ConeKind::kPower}, false).model,
                              "eps=1e-8");
}

TEST_F(Checkpoints, ALimitWritesOneAndOtherSettingsStartFromItsPoint) {
  const Result whole = solve(lp, settings_from("linear-solver=cg"));
  EXPECT_EQ(run(lp, "linear-solver=cg iteration-limit=20").status, Status::kIterationLimit);
  EXPECT_EQ(run(lp, "linear-solver=cg iteration-limit=2").iterations, 20);
  EXPECT_EQ(run(lp, "linear-solver=cg").point.x, whole.point.x);
  EXPECT_EQ(run(lp, "linear-solver=linearized").status, Status::kOptimal);
}

TEST_F(Checkpoints, ADamagedOrForeignOneIsRefusedAndLeftAlone) {
  run(lp, "iteration-limit=2");
  const std::string bytes = read_file(path);
  EXPECT_THAT([&] { run(workshop_model(), ""); }, refuses_with("belongs to another model"));
  std::string flipped = bytes;
  flipped[bytes.size() - 20] ^= 1;
  for (const std::string& content : {flipped, bytes.substr(0, 100), std::string("notes")}) {
    scratch.write("run.checkpoint", content);
    EXPECT_THAT([&] { run(lp, ""); }, refuses_with("run.checkpoint"));
    EXPECT_EQ(read_file(path), content);
  }
}

TEST_F(Checkpoints, EarlierFormatsGoOnFromTheirPoints) {
  const Model model = read_model(fixture("transport.mps"));
  for (const std::string file : {"v1-direct", "v1-cg", "v1-linearized", "v2-direct",  "v2-cg",  "v2-linearized",
                                 "v3-direct", "v3-cg", "v3-linearized", "v4-direct",  "v4-cg",  "v4-linearized",
                                 "v5-direct", "v5-cg", "v5-linearized", "v6-direct",  "v6-cg",  "v6-linearized",
                                 "v7-direct", "v7-cg", "v7-linearized", "v8-direct",  "v8-cg",  "v8-linearized",
                                 "v9-direct", "v9-cg", "v9-linearized", "v10-direct", "v10-cg", "v10-linearized"}) {
    const std::string solver = file.substr(file.find('-') + 1);
    scratch.write("run.checkpoint", read_file(fixture("checkpoint-" + file)));
    const Settings settings = settings_from("linear-solver=" + solver);
    const Point stored = Checkpoint(model, {settings, {.checkpoint_path = path}}).take_found().value().point;
    const Result stopped = run(model, "iteration-limit=0 linear-solver=" + solver);
    EXPECT_LE(stopped.verification.value().excess({}), verify(model, stored, Norm::kAuto).excess({}) * (1 + 1e-9));
    EXPECT_NEAR(run(model, "linear-solver=" + solver).verification.value().objective, 165, 1e-2);
  }
}

TEST_F(Checkpoints, OneOfALiftedModelGoesOnFromItsPoint) {
  const Model disc = read_model(fixture("disc.lp"));
  scratch.write("run.checkpoint", read_file(fixture("checkpoint-v6-lifted")));
  EXPECT_NEAR(run(disc, "iteration-limit=0").verification.value().objective, 4, 0.5);
  EXPECT_NEAR(run(disc, "").verification.value().objective, 4, 1e-5);
  Model other = disc;
  other.cost[0] = 2;
  scratch.write("run.checkpoint", read_file(fixture("checkpoint-v6-lifted")));
  EXPECT_THAT([&] { run(other, ""); }, refuses_with("belongs to another model"));
}

TEST_F(Checkpoints, FormatElevenGoesOnWithItsCounts) {
  const Model model = read_model(fixture("transport.mps"));
  for (const auto& [solver, iterations] : {std::pair<std::string, int>{"direct", 6}, {"cg", 6}, {"linearized", 24}}) {
    scratch.write("run.checkpoint", read_file(fixture("checkpoint-v11-" + solver)));
    EXPECT_EQ(run(model, "iteration-limit=0 linear-solver=" + solver).iterations, iterations);
    EXPECT_NEAR(run(model, "linear-solver=" + solver).verification.value().objective, 165, 1e-2);
  }
}

}  // namespace
}  // namespace cuabip::test
