#pragma once

#include <algorithm>
#include <memory>
#include <numeric>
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
  Buffer<Element> zeros(Offset size) {
    reserve_partials(size / kTile + 1);
    return {allocate_zeroed(size * sizeof(Element)), size, [](void* memory) { std::free(memory); }};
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

  Matrices load(const SparseMatrix& by_column) {
    const ValueFormat format =
        ValueFormat::of(by_column.values, options_.codes_values.value_or(by_column.nonzeros() > kEntriesInCache));
    return load_as(by_column, format);
  }

  Matrices load_part(Lines columns, const Submatrix& part) {
    const SparseMatrix& whole = *columns.matrix;
    SparseMatrix kept{.width = part.row_count};
    Offset most_entries = 0;
    for (const Index column : std::span(part.columns, part.column_count)) most_entries += whole.length(column);
    kept.indices.reserve(most_entries);
    kept.values.reserve(most_entries);
    for (const Index column : std::span(part.columns, part.column_count)) {
      whole.for_each_in(column, [&](Index row, double value) {
        if (part.row_places[row] >= 0) kept.append(part.row_places[row], value);
      });
      kept.end_row();
    }
    return part.is_single ? load_as(kept, {.is_single = true}) : load(kept);
  }

  static Lines lines_of(const SparseMatrix& host, const Matrix& /*loaded*/) { return {&host}; }

  static void sort_into_buckets(const BucketSort& sort) {
    std::fill_n(sort.starts, sort.buckets + 1, 0);
    for (Index k = 0; k < sort.size; ++k) ++sort.starts[sort.keys[k]];
    std::partial_sum(sort.starts, sort.starts + sort.buckets + 1, sort.starts);
    for (Index k = sort.size - 1; k >= 0; --k) sort.order[--sort.starts[sort.keys[k]]] = k;
  }

  template <class Scalars, class Kernel>
  void for_each_group(Scalars* block, Index groups, const Kernel& unprepared) {
    const int tasks = team_.tasks_for(groups, kGroupsPerThread);
    team_.run(tasks, [&](int task, int /*thread*/) {
      run_with(options_.instruction_set, [&] {
        const Scalars scalars = *block;
        const Kernel kernel = prepared(unprepared, scalars);
        typename Kernel::Scratch scratch;
        for (Offset group = Offset{groups} * task / tasks; group < Offset{groups} * (task + 1) / tasks; ++group)
          call_kernel(kernel, scalars, group, SerialTeam{}, scratch);
      });
    });
  }

  template <class Scalars, class Kernel>
  void for_each(Scalars* block, Offset size, const Kernel& unprepared, double* target = nullptr) {
    const Kernel kernel = prepared(unprepared, *block);
    const Offset tiles = (size + kTile - 1) / kTile;
    const int tasks = team_.tasks_for(size, kElementsPerThread);
    team_.run(tasks, [&](int task, int /*thread*/) {
      for (Offset tile = tiles * task / tasks; tile < tiles * (task + 1) / tasks; ++tile) {
        const Offset first = tile * kTile;
        run_tile<kIsScalarKernel<Kernel>>(
            *block, tile, static_cast<int>(std::min<Offset>(kTile, size - first)),
            [kernel, first](const Scalars& scalars, int k) { return call_kernel(kernel, scalars, first + k); });
      }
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
      for (int k = 0; addends != nullptr && k < rows; ++k) dots[k] = combined<kEntries>(addends[first + k], dots[k]);
      run_tile<kIsScalarKernel<Kernel>>(*block, tile, rows, [kernel, first, dots](const Scalars& scalars, int k) {
        return call_kernel(kernel, scalars, first + k, dots[k]);
      });
    };
    const Offset tiles = matrix.tiled ? multiply_tiled(*matrix.tiled, kEntries, x, on_tile)
                                      : multiply_staged(matrix, kEntries, x, on_tile);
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
  static constexpr Offset kElementsPerThread = 2048;
  static constexpr Offset kGroupsPerThread = 4;
  // Looking a code up costs more than reading a number that is in the cache.
  static constexpr Offset kEntriesInCache = 1'000'000;
  struct alignas(64) Partial {
    double values[kMostTotals];
  };

  void reserve_partials(Offset tiles) { partials_.resize(std::max<std::size_t>(partials_.size(), tiles)); }

  Matrices load_as(const SparseMatrix& by_column, const ValueFormat& format) {
    if (options_.stages_products ? *options_.stages_products : has_scattered_entries(by_column)) {
      reserve_partials(std::max(by_column.width, by_column.height()) / kTile + 1);
      const auto staged = std::make_shared<StagedMatrix>(by_column, format, team_);
      return {{by_column.height(), {}, staged, StagedMatrix::Side::kRows},
              {by_column.width, {}, staged, StagedMatrix::Side::kColumns}};
    }
    Matrix by_row = tiled(transpose(by_column), format);
    return {std::move(by_row), tiled(by_column, format)};
  }

  Matrix tiled(const SparseMatrix& matrix, const ValueFormat& format) {
    TiledMatrix result(matrix, format, team_);
    reserve_partials(std::ssize(result.tiles()));
    piece_dots_.resize(std::max<std::size_t>(piece_dots_.size(), result.pieces()));
    return {matrix.width, std::move(result)};
  }

  // This and the next call on_tile(tile, first row, rows, dots), and return the number of tiles.
  template <class Real, class OnTile>
  Offset multiply_tiled(const TiledMatrix& matrix, Entries entries, const Real* x, const OnTile& on_tile) {
    team_.run(matrix.pieces(), [&](Index piece, int /*thread*/) {
      piece_dots_[piece] = matrix.multiply_piece(piece, entries, options_.instruction_set, x);
    });
    team_.run(matrix.tasks(), [&](int task, int /*thread*/) {
      alignas(64) Real dots[kTile + 1];
      for (Index index = matrix.share(task); index < matrix.share(task + 1); ++index) {
        const TiledMatrix::Tile& tile = matrix.tiles()[index];
        matrix.multiply_tile(tile, entries, options_.instruction_set, x, piece_dots_.data(), dots);
        on_tile(index, tile.first_row, tile.rows, dots);
      }
    });
    return std::ssize(matrix.tiles());
  }

  template <class Real, class OnTile>
  static Offset multiply_staged(const Matrix& matrix, Entries entries, const Real* x, const OnTile& on_tile) {
    static_assert(StagedMatrix::kPanelAlignment % kTile == 0);
    matrix.staged->multiply(matrix.side, entries, x, [&on_tile](Index first, Index count, Real* dots) {
      for (Index done = 0; done < count; done += kTile)
        on_tile((first + done) / kTile, first + done, std::min(kTile, count - done), dots + done);
    });
    return (matrix.staged->lines(matrix.side) + kTile - 1) / kTile;
  }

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
      for (Offset tile = 0; tile < tiles; ++tile) {
        Totals<Result> partial{};
        std::copy_n(partials_[tile].values, Totals<Result>::kCount, partial.values);
        totals.absorb(partial);
      }
      conclude_reduction(kernel, scalars, totals, target);
    }
  }

  CpuOptions options_;
  ThreadTeam team_;

  std::vector<Partial> partials_;
  Vector piece_dots_;
};

}  // namespace cuabip
