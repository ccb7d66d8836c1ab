#pragma once

#include <algorithm>
#include <memory>
#include <optional>
#include <span>
#include <type_traits>
#include <vector>

#include "core/base/large_array.h"
#include "core/device/backend.h"
#include "cpu/cpu_device.h"
#include "cpu/eigensolver.h"
#include "cpu/staged_matrix.h"
#include "cpu/tiled_matrix.h"

namespace cuabip {

// Runs kernels on a team of threads, a tile of rows at a time. Each tile keeps its own partial sums and they are added
// in order, so the bits depend on neither the timing nor the number of threads.
class CpuBackend {
 public:
  static constexpr bool kIsHost = true;
  using Eigensolver = CpuEigensolver;
  struct Matrix {
    Index width = 0;
    std::optional<TiledMatrix> tiled;
    std::shared_ptr<StagedMatrix> staged;  // in its place, and shared with the transpose
    StagedMatrix::Side side = StagedMatrix::Side::kRows;
  };
  struct Matrices {
    Matrix by_row;
    Matrix by_column;
  };
  struct Recording {};
  // The tiles cannot be read line by line, so this reads the model's own matrix.
  struct Lines {
    const SparseMatrix* matrix;
    Offset start(Index line) const { return matrix->starts[line]; }
    Index index(Offset entry) const { return matrix->indices[entry]; }
    double value(Offset entry) const { return matrix->values[entry]; }
  };

  explicit CpuBackend(const CpuOptions& options) : options_(options), team_(options.threads) {}

  template <class Element = double>
  [[gnu::noinline]] Buffer<Element> zeros(Offset size) {
    return {allocate(size, sizeof(Element)), size, std::free};
  }
  template <class Element>
  static void upload(std::span<const std::type_identity_t<Element>> source, View<Element> target) {
    copy_sparing_zeros(source.data(), source.size_bytes(), target.first(std::ssize(source)).data());
  }
  template <class Element>
  static void download(View<Element> source, std::span<std::remove_const_t<Element>> target) {
    std::copy_n(source.first(std::ssize(target)).data(), target.size(), target.begin());
  }
  static void discard(Doubles scratch) { discard_pages(scratch.data(), scratch.size() * sizeof(double)); }
  static void discard_scratch_of(const Matrix& matrix) {
    if (matrix.staged) matrix.staged->discard_operands();
  }

  static Eigensolver make_eigensolver(Index order, Index count) { return {order, count}; }
  static void* native_stream() { return nullptr; }

  Matrices load(const SparseMatrix& by_column);
  Matrices load_part(Lines columns, const Submatrix& part);
  static Lines lines_of(const SparseMatrix& host, const Matrix& /*loaded*/) { return {&host}; }
  static void sort_into_buckets(const BucketSort& sort);

  template <class Scalars, class Kernel>
  void for_each_group(Scalars* block, Index groups, const Kernel& unprepared) {
    const int tasks = team_.tasks_for(groups, kGroupsPerThread);
    const Offset run = groups / (kRunsOfATask * tasks) + 1;
    team_.run(tasks, [&](int task, int /*thread*/) {
      run_with(options_.instruction_set, [&] {
        const Scalars scalars = *block;
        const Kernel kernel = prepared(unprepared, scalars);
        typename Kernel::Scratch scratch;
        // Tasks take runs in turn, because groups may be sorted by their work.
        for (Offset first = task * run; first < groups; first += tasks * run) {
          for (Offset group = first; group < std::min<Offset>(groups, first + run); ++group)
            call_kernel(kernel, scalars, group, SerialTeam{}, scratch);
        }
      });
    });
  }

  template <class Scalars, class Kernel>
  void for_each(Scalars* block, Offset size, const Kernel& unprepared, double* target = nullptr) {
    const Kernel kernel = prepared(unprepared, *block);
    const Offset tiles = visit_tiles(size, [&](Offset tile, int count) {
      const Offset first = tile * kTile;
      run_tile<kIsScalarKernel<Kernel>>(*block, tile, count, [kernel, first](const Scalars& scalars, int k) {
        return call_kernel(kernel, scalars, first + k);
      });
    });
    finish<MapResult<Kernel, Scalars>>(kernel, *block, tiles, target);
  }

  // `addends` may have a term for each dot.
  template <Entries kEntries = Entries::kPlain, class Scalars, class Real, class Kernel>
  void product(Scalars* block, const Matrix& matrix, View<const Real> operand, const Kernel& unprepared,
               double* target = nullptr, const std::type_identity_t<Real>* addends = nullptr) {
    const Real* x = operand.first(matrix.width);
    const Kernel kernel = prepared(unprepared, *block);
    const auto on_tile = [&](Index tile, Offset first, int rows, Real* dots) {
      run_tile<kIsScalarKernel<Kernel>>(*block, tile, rows, [kernel, first, dots](const Scalars& scalars, int k) {
        return call_kernel(kernel, scalars, first + k, dots[k]);
      });
    };
    const Offset tiles = multiply<Real>(matrix, kEntries, x, addends, on_tile);
    finish<ProductResult<Kernel, Scalars>>(kernel, *block, tiles, target);
  }

  template <class Body>
  void repeat_while(const LoopFlag* flag, const Body& body) {
    while (*flag > 0) {
      options_.deadline.enforce();
      body();
    }
  }

  template <class Body>
  void replay(Recording& /*recording*/, const Body& body) {
    body();
  }

 private:
  static constexpr int kTile = TiledMatrix::kTileRows;
  static constexpr Offset kGroupsPerThread = 4;
  static constexpr Offset kRunsOfATask = 8;
  struct alignas(64) Partial {
    double values[kMostTotals];
  };

  // Takes (tile, first row, rows, dots).
  template <class Real>
  using OnDots = FunctionRef<void(Index, Offset, int, Real*)>;

  void* allocate(Offset size, std::size_t bytes_of_one);
  void reserve_partials(Offset tiles);
  Matrices load_as(const SparseMatrix& by_column, const ValueFormat& format);
  Matrix tiled(const SparseMatrix& matrix, const ValueFormat& format);
  // These two return the number of tiles.
  Offset visit_tiles(Offset size, FunctionRef<void(Offset, int)> visit);
  template <class Real>
  Offset multiply(const Matrix& matrix, Entries entries, const Real* x, const Real* addends, OnDots<Real> on_dots);
  // The totals after the first `sums` are maxima.
  void fold_partials(Offset tiles, int sums, std::span<double> totals) const;

  template <bool kIsScalar, class Scalars, class Element>
  void run_tile(const Scalars& shared_scalars, Offset tile, int count, const Element& shared_element) {
    const auto work = [&] {
      // Local copies tell the compiler that the kernel's stores cannot change them.
      const Element element = shared_element;
      const Scalars scalars = shared_scalars;
      const int size = count;
      using Result = decltype(element(scalars, 0));
      if constexpr (std::is_void_v<Result>) {
#pragma GCC ivdep
        for (int k = 0; k < size; ++k) element(scalars, k);
      } else {
        using Sums = Totals<Result>;
        alignas(64) double terms[Sums::kCount][kTile];
#pragma GCC ivdep
        for (int k = 0; k < size; ++k) {
          const Sums result = Sums::of(element(scalars, k));
          for (int total = 0; total < Sums::kCount; ++total) terms[total][k] = result.values[total];
        }
        for (int total = 0; total < Sums::kCount; ++total) {
          partials_[tile].values[total] = fold(terms[total], size, total < Sums::kSums);
        }
      }
    };
    if constexpr (kIsScalar) {
      work();
    } else {
      run_with(options_.instruction_set, work);
    }
  }

  // Pads `terms` with zeros to whole vectors.
  static double fold(double* terms, int count, bool is_sum) {
    constexpr int kWidth = 16;
    for (; count % kWidth != 0; ++count) terms[count] = 0;
    double lanes[kWidth] = {};
    for (int k = 0; k < count; k += kWidth) {
#pragma omp simd
      for (int lane = 0; lane < kWidth; ++lane) {
        lanes[lane] = is_sum ? lanes[lane] + terms[k + lane] : larger(lanes[lane], terms[k + lane]);
      }
    }
    double result = 0;
    for (const double lane : lanes) result = is_sum ? result + lane : larger(result, lane);
    return result;
  }

  template <class Result, class Kernel, class Scalars>
  void finish(const Kernel& kernel, Scalars& scalars, Offset tiles, [[maybe_unused]] double* target) {
    if constexpr (!std::is_void_v<Result>) {
      Totals<Result> totals{};
      fold_partials(tiles, Totals<Result>::kSums, totals.values);
      conclude_reduction(kernel, scalars, totals, target);
    }
  }

  CpuOptions options_;
  ThreadTeam team_;
  std::vector<Partial> partials_;
  Vector piece_dots_;
};

}  // namespace cuabip
