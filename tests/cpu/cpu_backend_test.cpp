#include "cpu/cpu_backend.h"

#include <gtest/gtest.h>

#include <atomic>
#include <cstdlib>

#include "core/base/vector_math.h"
#include "core/device/queue.h"
#include "cpu/cpu_device.h"
#include "cpu/thread_scope.h"
#include "doctor/twin_checks.h"
#include "tests/support/models.h"
#include "tests/support/oracles.h"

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
  struct Result {
    static constexpr int kMaxima = 1;
    double sum;
    double largest;
  };

  double* target;

  Result operator()(Offset row, double dot) const {
    target[row] = dot;
    return {dot, std::abs(dot)};
  }
  static void finish(Result& scalars, const Result& result) { scalars = result; }
};

template <Entries kEntries>
void expect_plain_loop_product(CpuBackend& backend, const CpuBackend::Matrix& loaded, const SparseMatrix& matrix) {
  SparseMatrix reference = matrix;
  for (double& value : reference.values) value = transformed<kEntries>(value);
  Vector x(matrix.width);
  Dice dice(1);
  for (double& value : x) value = dice.real(-1, 1);
  Vector expected(matrix.height());
  multiply(reference, x, expected);
  Vector dots(matrix.height());
  Queue<CpuBackend, StoreAndTotal::Result> queue(backend);
  queue.product<kEntries>(loaded, queue.uploaded(x), StoreAndTotal{dots.data()});
  EXPECT_NEAR(queue.read().sum, std::reduce(expected.begin(), expected.end()), 1e-8);
  EXPECT_EQ(queue.read().largest, max_magnitude(dots));
  add_scaled(dots, -1, expected);
  EXPECT_LT(max_magnitude(dots), 1e-9);
}

void expect_plain_loop_products(const SparseMatrix& matrix, const CpuOptions& options) {
  CpuBackend backend(options);
  const CpuBackend::Matrices matrices = backend.load(matrix);
  expect_plain_loop_product<Entries::kPlain>(backend, matrices.by_column, matrix);
  expect_plain_loop_product<Entries::kSquares>(backend, matrices.by_column, matrix);
  expect_plain_loop_product<Entries::kMagnitudes>(backend, matrices.by_row, transpose(matrix));
}

// A diagonal, a dense last row, and one entry of each column at a random place within `reach` of the diagonal.
SparseMatrix scattered_matrix(Index size, Index reach) {
  Dice dice(2);
  SparseMatrix matrix{.width = size + 1};
  for (Index column = 0; column < size; ++column) {
    for (const Index row : {column, (column + dice.between(1, reach)) % size, size})
      matrix.append(row, dice.real(-1, 1));
    matrix.end_row();
  }
  return matrix;
}

TEST(CpuBackend, ProductsMatchPlainLoopsWithEveryInstructionSet) {
  SparseMatrix columns = twin_check_model(40'000).by_column;
  const SparseMatrix rows = transpose(columns);
  for (double& value : columns.values) value = std::round(8 * value);
  for (int set = 0; set <= static_cast<int>(best_instruction_set()); ++set) {
    for (const SparseMatrix* matrix : {&rows, &std::as_const(columns)}) {
      expect_plain_loop_products(*matrix, {.threads = 2, .instruction_set = static_cast<InstructionSet>(set)});
    }
  }
}

TEST(CpuBackend, StagedProductsMatchPlainLoops) {
  const SparseMatrix one_entry = dense_model({1}, {{0, {2}, 1}}).by_column;
  for (const SparseMatrix& matrix : {twin_check_model(40'000).by_column, scattered_matrix(70'001, 70'000), one_entry}) {
    expect_plain_loop_products(matrix, {.threads = 3, .stages_products = true});
    expect_plain_loop_products(transpose(matrix), {.stages_products = true});
  }
}

TEST(CpuBackend, StagedRoundsChangeNoBit) {
  const SparseMatrix matrix = scattered_matrix(70'001, 70'000);
  ThreadTeam team(2);
  const auto products = [&](Offset entries_of_a_round) {
    StagedMatrix staged(matrix, {}, team, entries_of_a_round);
    Vector x(70'001);
    std::iota(x.begin(), x.end(), 0.1);
    std::vector<Vector> results;
    for (const auto side : {StagedMatrix::Side::kRows, StagedMatrix::Side::kColumns}) {
      Vector& result = results.emplace_back(staged.lines(side));
      staged.multiply(side, Entries::kPlain, x.data(),
                      [&](Index first, Index count, const double* dots) { std::copy_n(dots, count, &result[first]); });
      staged.discard_operands();
    }
    return results;
  };
  EXPECT_TRUE(products(100) == products(StagedMatrix::kEntriesOfARound));
}

TEST(ValueCodes, AreTheSameOnAnyNumberOfThreads) {
  Vector values(400'000);
  for (std::size_t k = 0; k < values.size(); ++k) {
    const std::size_t code = k * k / 7 % 1000 + k / 50'000 * 1000;
    values[k] = static_cast<double>(code);
  }
  const auto table_on = [&](int threads) {
    const ThreadScope scope(threads);
    const std::optional<ValueCodes> codes = ValueCodes::of(values);
    return codes ? codes->table() : Vector();
  };
  EXPECT_GT(table_on(1).size(), 1000);
  EXPECT_EQ(table_on(3), table_on(1));
  // Each thread's share fits, and all together do not.
  for (std::size_t k = 0; k < values.size(); ++k) values[k] = std::floor(static_cast<double>(k) / 4);
  EXPECT_TRUE(table_on(3).empty());
}

TEST(ValueCodes, AreExactAndGiveUpBeyondTwoBytes) {
  Vector values{-0.0};
  for (const std::size_t count : {255, 256, 65'535}) {
    while (values.size() <= count) values.push_back(1 + 0x1p-52 * static_cast<double>(values.size()));
    const ValueCodes codes = ValueCodes::of(values).value();
    EXPECT_EQ(codes.fit_one_byte(), count == 255);
    EXPECT_TRUE(std::ranges::all_of(values, [&](double value) { return codes.table()[codes.code(value)] == value; }));
  }
  values.push_back(7);
  EXPECT_FALSE(ValueCodes::of(values));
}

TEST(CpuBackend, CodedProductsMatchPlainLoops) {
  for (const double levels : {100.0, 1e4}) {
    SparseMatrix matrix = twin_check_model(20'000).by_column;
    for (double& value : matrix.values) value = std::round(levels * value) / (3 * levels);
    for (const bool is_staged : {false, true})
      expect_plain_loop_products(matrix, {.threads = 2, .stages_products = is_staged, .codes_values = true});
  }
}

TEST(CpuBackend, OnlyLargeMatricesWithoutLocalityAreStaged) {
  EXPECT_TRUE(has_scattered_entries(scattered_matrix(2'000'000, 1'999'999)));
  EXPECT_FALSE(has_scattered_entries(scattered_matrix(2'000'000, 1000)));
  EXPECT_FALSE(has_scattered_entries(scattered_matrix(200'000, 199'999)));
}

TEST(CpuBackend, StagedBitsDoNotDependOnTheThreads) {
  const Model model = twin_check_model();
  const Scaling scaling = equilibrate_on_cpu(model);
  const auto run = [&](int threads) {
    const std::unique_ptr<Device> device = make_cpu_device(model, {.threads = threads, .stages_products = true});
    const std::unique_ptr<Step> step = device->make_step({}, scaling, nullptr);
    step->start({}, {});
    step->iterate();
    return step->point().x;
  };
  EXPECT_TRUE(run(1) == run(3));
}

TEST(CpuBackend, ScalesAsPlainLoopsDo) {
  const Model model = twin_check_model(20'000);
  const ScalingPlan plan{.geometric_rounds = 2, .ruiz_rounds = 3, .euclidean_rounds = 5, .sinkhorn_rounds = 2};
  const Scaling expected = plain_scaling(model, plan);
  for (const bool is_staged : {false, true}) {
    const Scaling scaling = make_cpu_device(model, {.stages_products = is_staged})->equilibrate(plan, {});
    for (Index i = 0; i < model.rows(); ++i) EXPECT_NEAR(scaling.row[i] / expected.row[i], 1, 1e-12);
    for (Index j = 0; j < model.columns(); ++j) EXPECT_NEAR(scaling.column[j] / expected.column[j], 1, 1e-12);
  }
}

TEST(SparseMatrix, AWideOneTransposesWithAscendingIndices) {
  const SparseMatrix matrix = scattered_matrix(60'000, 59'999);
  const SparseMatrix transposed = transpose(matrix);
  std::vector<std::vector<std::pair<Index, double>>> lines(matrix.width);
  for (Index row = 0; row < matrix.height(); ++row)
    matrix.for_each_in(row, [&](Index index, double value) { lines[index].emplace_back(row, value); });
  SparseMatrix expected{.width = matrix.height()};
  for (const auto& line : lines) {
    for (const auto& [index, value] : line) expected.append(index, value);
    expected.end_row();
  }
  EXPECT_TRUE(transposed == expected);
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
  const Scaling scaling = equilibrate_on_cpu(model);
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
