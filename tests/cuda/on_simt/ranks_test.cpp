// One simulated GPU for each rank. Runs under mpirun.
#ifdef CUABIP_HAS_NCCL

#include "tests/simt/simt.h"

#include <gmock/gmock.h>
#include <nccl.h>

#include "core/base/errors.h"
#include "cuda/graph_recorder.cuh"
#include "cuda/nccl_transport.cuh"
#include "tests/cuda/gpu_test.h"
#include "tests/support/ranks.h"

namespace cuabip::test {
namespace {

class GpuRanks : public Gpu {
 protected:
  void SetUp() override {
    ASSERT_TRUE(ranks.are_several()) << "run these tests under mpirun";
    simt::reset({.devices = ranks.count()});
    access = access_through(*cuabip_cuda_plugin());
  }

  Result run(const Model& share, const std::string& settings) {
    return joined(solve(share, settings_from(settings), {.cuda = &access}));
  }

  void expect_twins(const Model& share, const std::string& settings, double tolerance = 1e-6) {
    const Result cpu = run(share, settings + " presolve=off device=cpu");
    const Result gpu = run(share, settings + " presolve=off device=cuda");
    EXPECT_EQ(gpu.device, "cuda:" + std::to_string(ranks.rank()));
    EXPECT_EQ(gpu.status, cpu.status);
    EXPECT_THAT(gpu.point.x, testing::Pointwise(testing::DoubleNear(tolerance), cpu.point.x));
    EXPECT_THAT(gpu.point.y, testing::Pointwise(testing::DoubleNear(tolerance), cpu.point.y));
  }

  Ranks ranks = launched_ranks();
};

TEST_F(GpuRanks, TheLinearizedStepRunsInGraphsAsOnTheCpu) {
  const Model share = deal(planted_optimum(1, 1, 20).model, ranks);
  expect_twins(share, "linear-solver=linearized iteration-limit=96 single-precision=off");
  expect_twins(share, "linear-solver=linearized iteration-limit=96", 1000 * std::numeric_limits<float>::epsilon());
  EXPECT_GT(simt::counters.graph_launches, 0);
  EXPECT_GT(simt::counters.calls["ncclGroupEnd"], 0);
}

TEST_F(GpuRanks, TheCgStepRunsAsOnTheCpu) {
  const Model share = deal(planted_optimum(2, 1, 20).model, ranks);
  expect_twins(share, "linear-solver=cg iteration-limit=6 single-precision=off");
  expect_twins(share, "linear-solver=cg iteration-limit=6", 1000 * std::numeric_limits<float>::epsilon());
  expect_twins(gathered_from(planted_conic_optimum(1, {ConeKind::kSecondOrder}, {ConeKind::kSemidefinite}, true).model),
               "iteration-limit=4");
  EXPECT_EQ(simt::counters.loop_turns, 0);
}

TEST_F(GpuRanks, AWholeSolveEndsOptimal) {
  const Result result = run(gathered_from(workshop_model()), "device=cuda presolve=off eps=1e-4");
  EXPECT_EQ(result.status, Status::kOptimal);
  EXPECT_NEAR(result.verification.value().objective, 37, 1e-2);
}

TEST_F(GpuRanks, ANetworkFaultIsAnErrorAndNoWait) {
  const Model share = deal(planted_optimum(1, 1, 20).model, ranks);
  for (const char* step : {"linearized", "cg"}) {
    for (const int turn : {1, 4, 9}) {
      simt::reset({.failing_call = "network", .failing_turn = turn, .devices = ranks.count()});
      EXPECT_THAT([&] { run(share, std::string("device=cuda linear-solver=") + step); },
                  testing::ThrowsMessage<DeviceError>(testing::HasSubstr("NCCL failed to reach")));
      EXPECT_EQ(simt::counters.calls["ncclCommAbort"], 1);
    }
  }
}

TEST_F(GpuRanks, IfOneCannotRecordAGraphNoneDoesAndTheLogSaysSo) {
  simt::reset({.failing_call = ranks.rank() == 1 ? "cudaGraphInstantiate" : "", .devices = ranks.count()});
  std::string log;
  solve(deal(planted_optimum(1, 1, 20).model, ranks),
        settings_from("device=cuda linear-solver=linearized iteration-limit=96"),
        {.log = [&](const std::string& line) { log += line; }, .cuda = &access});
  EXPECT_EQ(simt::counters.graph_launches, 0);
  EXPECT_THAT(log, testing::HasSubstr("launched one by one"));
}

TEST_F(GpuRanks, AllRefuseIfOneHasNoGpuOfItsOwn) {
  const Model share = gathered_from(workshop_model());
  EXPECT_THAT([&] { run(share, "device=cuda:0"); },
              testing::ThrowsMessage<InputError>(testing::HasSubstr("share a GPU")));
  if (ranks.rank() == 1) access = {.obstacle = "no driver"};
  EXPECT_THAT([&] { run(share, "device=cuda"); },
              testing::ThrowsMessage<InputError>(testing::HasSubstr("on rank 1, no driver")));
}

TEST_F(GpuRanks, TheStandInRefusesMisuse) {
  gpu::GraphRecorder recorder(true, {});
  const std::shared_ptr<Transport> nccl = gpu::connect_over_nccl(ranks, recorder.stream());
  const gpu::DeviceArray<double> memory(16, recorder.stream());
  const gpu::DeviceArray<LoopFlag> flag(1, recorder.stream());
  const auto refuses = [](const auto& call, const char* cause) {
    EXPECT_THAT(call, testing::ThrowsMessage<simt::Fault>(testing::HasSubstr(cause)));
  };
  std::shared_ptr<Transport> in_loop;
  double on_host = 0;
  refuses([&] { nccl->all_gather(&on_host, memory.data(), 8); }, "not on the device");
  refuses([&] { nccl->all_gather(memory.data(), memory.data() + 1, ranks.leads() ? 8 : 16); }, "different NCCL calls");
  const Transport::Message next{(ranks.rank() + 1) % ranks.count(), memory.data(), 8};
  const Transport::Message previous{(ranks.rank() + ranks.count() - 1) % ranks.count(), memory.data() + 1, 16};
  refuses([&] { nccl->exchange({&next, 1}, {&previous, 1}); }, "does not meet a receive");
  refuses([&] { ncclSend(memory.data(), 8, ncclChar, next.peer, nullptr, recorder.stream()); }, "outside a group");
  refuses(
      [&] {
        recorder.record([&] {
          recorder.record_loop(flag.data(), [&] {
            in_loop = gpu::connect_over_nccl(ranks, recorder.stream());
            in_loop->all_gather(memory.data(), memory.data() + 1, 8);
          });
        });
      },
      "WHILE node");
}

}  // namespace
}  // namespace cuabip::test

#endif
