#include "cpu/cpu_backend.h"

#include <gtest/gtest.h>

#include <atomic>
#include <cstdlib>

#include "api/twin_checks.h"
#include "core/base/vector_math.h"
#include "tests/support/models.h"

namespace {
std::atomic<std::int64_t> allocations{0};
}  // namespace

void* operator new(std::size_t bytes) {
  ++allocations;
  void* memory = std::malloc(bytes + 1);
  if (memory == nullptr) throw std::bad_alloc();
  return memory;
}
void operator delete(void* memory) noexcept { std::free(memory); }
void operator delete(void* memory, std::size_t /*bytes*/) noexcept { std::free(memory); }

namespace cuabip::test {
namespace {

struct StoreAndTotal {
  double* target;
  Totals<1, 1> operator()(const LoopScalars& /*scalars*/, Offset row, double dot) const {
    target[row] = dot;
    return {dot, std::abs(dot)};
  }
};

template <Entries kEntries>
void expect_plain_loop_product(const SparseMatrix& matrix, InstructionSet set) {
  CpuBackend backend({.threads = 2, .instruction_set = set});
  const CpuBackend::Matrices matrices = backend.load(matrix);
  SparseMatrix reference = matrix;
  for (double& value : reference.values) value = transformed<kEntries>(value);
  Vector x(matrix.width);
  Dice dice(1);
  for (double& value : x) value = dice.real(-1, 1);
  Vector expected(matrix.height());
  multiply(reference, x, expected);
  Vector dots(matrix.height());
  backend.product<kEntries>(matrices.by_column, x.data(), StoreAndTotal{dots.data()});
  EXPECT_NEAR(backend.read().totals[0], std::reduce(expected.begin(), expected.end()), 1e-8);
  EXPECT_EQ(backend.read().totals[1], max_magnitude(dots));
  add_scaled(dots, -1, expected);
  EXPECT_LT(max_magnitude(dots), 1e-9);
}

TEST(CpuBackend, ProductsMatchPlainLoopsWithEveryInstructionSet) {
  SparseMatrix columns = twin_check_model(40'000).by_column;
  const SparseMatrix rows = transpose(columns);
  for (double& value : columns.values) value = std::round(8 * value);
  for (int set = 0; set <= static_cast<int>(best_instruction_set()); ++set) {
    for (const SparseMatrix* matrix : {&rows, &std::as_const(columns)}) {
      expect_plain_loop_product<Entries::kPlain>(*matrix, static_cast<InstructionSet>(set));
      expect_plain_loop_product<Entries::kSquares>(*matrix, static_cast<InstructionSet>(set));
      expect_plain_loop_product<Entries::kMagnitudes>(*matrix, static_cast<InstructionSet>(set));
    }
  }
}

TEST(CpuBackend, BitsDependOnNeitherTheRunNorTheThreads) {
  const Model model = twin_check_model();
  for (const std::string step : {"cg", "linearized"}) {
    const std::string options = "presolve=off iteration-limit=40 linear-solver=" + step + " threads=";
    const auto run = [&](const std::string& threads) { return solve(model, settings_from(options + threads)).point; };
    const Point first = run("2");
    for (const char* threads : {"2", "1", "3"}) {
      const Point again = run(threads);
      EXPECT_TRUE(again.x == first.x && again.y == first.y) << step << " on " << threads;
    }
  }
}

TEST(CpuBackend, TheLoopAllocatesNothing) {
  const Model model = twin_check_model(2000);
  const Scaling scaling = equilibrate(model, {});
  const std::unique_ptr<Device> device = make_cpu_device(model, {.threads = 2});
  for (const StepKind kind : {StepKind::kCg, StepKind::kLinearized}) {
    const std::int64_t before_setup = allocations;
    const std::unique_ptr<Step> step = device->make_step({.step = kind}, scaling, nullptr);
    step->start({}, {});
    const std::int64_t before_loop = allocations;
    step->iterate();
    step->measure(true);
    step->restart({.metric_sixteenths = 5});
    step->iterate();
    EXPECT_EQ(allocations, before_loop);
    EXPECT_GT(before_loop, before_setup);
  }
}

}  // namespace
}  // namespace cuabip::test
