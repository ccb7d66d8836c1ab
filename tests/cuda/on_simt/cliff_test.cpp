// Work that a GPU would leave to one thread, or wait for. The sanitized build does not count basic blocks.
#include <omp.h>

#include "cpu/cpu_device.h"
#include "cpu/factor/sparse_kkt_solver.h"
#include "cpu/thread_scope.h"
#include "doctor/speed_probes.h"
#include "tests/cuda/gpu_test.h"
#include "tests/simt/simt.h"
#include "tests/support/models.h"

namespace cuabip::test {
namespace {

class Cliffs : public Gpu {
 protected:
  static constexpr int kAmpleBlocks = 1 << 16;  // so that no thread takes a second element

  // A forest on an hourly model, just before it grows for the second time.
  void grow_once(Index hours) {
    model = twin_check_storage_model(hours);
    scaling = equilibrate_on_cpu(model);
    step.reset();
    device = access.plugin->load(model, {.most_blocks = kAmpleBlocks});
    step = device->make_step({.step = StepKind::kLinearized, .forest = true, .iterations_before_forest = 0, .batch = 1},
                             scaling, nullptr);
    step->start({}, {});
    step->iterate();
    step->restart({.metric_sixteenths = 5});
    step->iterate();
  }

  // The basic blocks of the longest thread in a step of the finish.
  std::int64_t longest_thread_of_a_step(const Model& problem, bool with_cudss = false) {
    KktPlan plan = plan_kkt(problem, kInfinity, {}).value();
    const Ordering ordering = plan.ordering;
    const auto make = [&](const SparseMatrix& triangle) {
      return with_cudss ? access.plugin->load_ldl(triangle, {})
                        : access.plugin->load_relayed_ldl(triangle, make_supernodal_ldl(triangle, ordering, {}), 0);
    };
    SparseKktSolver kkt(problem, std::move(plan), {}, {make, [](const std::string& cause) { FAIL() << cause; }});
    const Scaling factors = equilibrate_on_cpu(problem);
    const std::unique_ptr<Device> own = access.plugin->load(problem, {.most_blocks = kAmpleBlocks});
    const std::unique_ptr<Finish> finish = own->make_finish({problem, factors, kkt});
    simt::reset();
    finish->start({});
    EXPECT_TRUE(finish->advance(0).has_value());
    return simt::counters.longest_thread;
  }

  Model model;
  Scaling scaling;
  std::unique_ptr<Device> device;
  std::unique_ptr<Step> step;
};

TEST_F(Cliffs, GrowingAForestAgainNeitherAllocatesNorWaits) {
  grow_once(100);
  simt::reset();
  step->restart({.metric_sixteenths = 5});
  EXPECT_EQ(simt::counters.allocations + simt::counters.syncs + simt::counters.bytes_copied, 0);
  step->iterate_batches(0);
  EXPECT_EQ(simt::counters.library_calls, 3);  // the sorts of a growth
  EXPECT_LE(simt::counters.launches, 60);
}

TEST_F(Cliffs, TheRoundsOfAForestStayInSharedMemory) {
  grow_once(100);
  simt::reset({.hides_memory_in_rounds = true});
  step->restart({.metric_sixteenths = 5});
  EXPECT_GT(step->iterate().last, 0);
  EXPECT_GT(simt::counters.barrier_lines.size(), 5);
}

#ifndef __SANITIZE_ADDRESS__
// Rows of their own, each with one column, under one row that has all columns.
Model capped_model(Index columns) {
  Model model{.cost = Vector(columns, -1),
              .column_lower = Vector(columns),
              .column_upper = Vector(columns, kInfinity),
              .row_lower = Vector(columns + 1, -kInfinity),
              .row_upper = Vector(columns + 1, 1)};
  model.by_column.width = columns + 1;
  for (Index column = 0; column < columns; ++column) {
    model.by_column.append(column, 1);
    model.by_column.append(columns, 2.0 / columns);
    model.by_column.end_row();
  }
  return model;
}

// One thread would take at least a basic block for each entry, and in this build some tens.
TEST_F(Cliffs, NoThreadOfTheFinishTakesALongRow) {
  constexpr Index kLength = 8000;
  const std::int64_t longest = longest_thread_of_a_step(capped_model(kLength));
  EXPECT_GT(longest, 100);
  EXPECT_LT(longest, kLength);
}

#ifdef CUABIP_HAS_CUDSS
TEST_F(Cliffs, NorDoesOneInTheScalingForCudss) {
  constexpr Index kLength = 2000;  // the stand-in's factor is dense
  EXPECT_LE(longest_thread_of_a_step(capped_model(kLength), true), longest_thread_of_a_step(capped_model(kLength)));
}
#endif

TEST_F(Cliffs, NoThreadOfTheFinishTakesALargeCone) {
  constexpr Index kSize = 8000;
  Vector cost(kSize, 0.001);
  cost[0] = 1;
  Model cone = dense_model(cost, {{1, Vector(kSize, 1), 1}}, std::vector<Interval>(kSize, {-kInfinity, kInfinity}));
  cone.column_cones = {{ConeKind::kSecondOrder, 0, kSize}};
  EXPECT_LT(longest_thread_of_a_step(cone), kSize);
}

TEST_F(Cliffs, NoThreadPlucksAWholeGroupOfAForest) {
  // Pairs of rows, which are plucked in two rounds however many a group has.
  const auto longest_thread = [&](Index pairs) {
    model = capped_model(pairs);
    model.by_column = {.width = 2 * pairs};
    model.row_lower = model.row_upper = Vector(2 * pairs, 1);
    for (Index pair = 0; pair < pairs; ++pair) {
      model.by_column.append(2 * pair, 1);
      model.by_column.append(2 * pair + 1, 1);
      model.by_column.end_row();
    }
    simt::reset();
    expect_twins({forest_twin(model)}, {.most_blocks = kAmpleBlocks});
    return simt::counters.longest_thread;
  };
  const std::int64_t of_one = longest_thread(1);
  EXPECT_GT(of_one, 100);
  EXPECT_LT(longest_thread(384), 3 * of_one);
}

TEST_F(Cliffs, TheHostsThreadsShareTheCodingOfValues) {
  model = banded_model(30'000);
  for (double& value : model.by_column.values) value = std::round(50 * value);
  const auto blocks_on_this_thread = [&](int threads) {
    const ThreadScope scope(threads);
    const std::int64_t before = simt::blocks_run();
    access.plugin->load(model, {});
    return static_cast<double>(simt::blocks_run() - before);
  };
  const double alone = blocks_on_this_thread(1);
  EXPECT_GT(alone, model.nonzeros());
  EXPECT_LT(blocks_on_this_thread(4), 0.3 * alone);
}
#endif

}  // namespace
}  // namespace cuabip::test
