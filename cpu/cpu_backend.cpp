#include "cpu/cpu_backend.h"

#include <numeric>

namespace cuabip {

void* CpuBackend::allocate(Offset size, std::size_t bytes_of_one) {
  reserve_partials(size / kTile + 1);
  return allocate_zeroed(size * bytes_of_one);
}

void CpuBackend::reserve_partials(Offset tiles) { partials_.resize(std::max<std::size_t>(partials_.size(), tiles)); }

CpuBackend::Matrices CpuBackend::load(const SparseMatrix& by_column) {
  // Looking a code up costs more than reading a number that is in the cache.
  constexpr Offset kEntriesInCache = 1'000'000;
  const bool codes_values = options_.codes_values.value_or(by_column.nonzeros() > kEntriesInCache);
  return load_as(by_column, ValueFormat::of(by_column.values, codes_values));
}

CpuBackend::Matrices CpuBackend::load_part(Lines columns, const Submatrix& part) {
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

CpuBackend::Matrices CpuBackend::load_as(const SparseMatrix& by_column, const ValueFormat& format) {
  if (options_.stages_products ? *options_.stages_products : has_scattered_entries(by_column)) {
    reserve_partials(std::max(by_column.width, by_column.height()) / kTile + 1);
    const auto staged = std::make_shared<StagedMatrix>(by_column, format, team_);
    return {{by_column.height(), {}, staged, StagedMatrix::Side::kRows},
            {by_column.width, {}, staged, StagedMatrix::Side::kColumns}};
  }
  Matrix by_row = tiled(transpose(by_column), format);
  return {std::move(by_row), tiled(by_column, format)};
}

CpuBackend::Matrix CpuBackend::tiled(const SparseMatrix& matrix, const ValueFormat& format) {
  TiledMatrix result(matrix, format, team_);
  reserve_partials(std::ssize(result.tiles()));
  piece_dots_.resize(std::max<std::size_t>(piece_dots_.size(), result.pieces()));
  return {matrix.width, std::move(result)};
}

void CpuBackend::sort_into_buckets(const BucketSort& sort) {
  std::fill_n(sort.starts, sort.buckets + 1, 0);
  for (Index k = 0; k < sort.size; ++k) ++sort.starts[sort.keys[k]];
  std::partial_sum(sort.starts, sort.starts + sort.buckets + 1, sort.starts);
  for (Index k = sort.size - 1; k >= 0; --k) sort.order[--sort.starts[sort.keys[k]]] = k;
}

Offset CpuBackend::visit_tiles(Offset size, FunctionRef<void(Offset, int)> visit) {
  constexpr Offset kElementsPerThread = 2048;
  const Offset tiles = (size + kTile - 1) / kTile;
  const int tasks = team_.tasks_for(size, kElementsPerThread);
  team_.run(tasks, [&](int task, int /*thread*/) {
    for (Offset tile = tiles * task / tasks; tile < tiles * (task + 1) / tasks; ++tile)
      visit(tile, static_cast<int>(std::min<Offset>(kTile, size - tile * kTile)));
  });
  return tiles;
}

template <class Real>
Offset CpuBackend::multiply(const Matrix& matrix, Entries entries, const Real* x, const Real* addends,
                            OnDots<Real> on_dots) {
  const auto on_tile = [&](Index tile, Offset first, int rows, Real* dots) {
    for (int k = 0; addends != nullptr && k < rows; ++k)
      dots[k] = takes_largest(entries) ? larger(addends[first + k], dots[k]) : addends[first + k] + dots[k];
    on_dots(tile, first, rows, dots);
  };
  if (!matrix.tiled) {
    static_assert(StagedMatrix::kPanelAlignment % kTile == 0);
    matrix.staged->multiply(matrix.side, entries, x, [&](Index first, Index count, Real* dots) {
      for (Index done = 0; done < count; done += kTile)
        on_tile((first + done) / kTile, first + done, std::min(kTile, count - done), dots + done);
    });
    return (matrix.staged->lines(matrix.side) + kTile - 1) / kTile;
  }
  const TiledMatrix& layout = *matrix.tiled;
  team_.run(layout.pieces(), [&](Index piece, int /*thread*/) {
    piece_dots_[piece] = layout.multiply_piece(piece, entries, options_.instruction_set, x);
  });
  team_.run(layout.tasks(), [&](int task, int /*thread*/) {
    alignas(64) Real dots[kTile + 1];
    for (Index index = layout.share(task); index < layout.share(task + 1); ++index) {
      const TiledMatrix::Tile& tile = layout.tiles()[index];
      layout.multiply_tile(tile, entries, options_.instruction_set, x, piece_dots_.data(), dots);
      on_tile(index, tile.first_row, tile.rows, dots);
    }
  });
  return std::ssize(layout.tiles());
}

template Offset CpuBackend::multiply(const Matrix&, Entries, const float*, const float*, OnDots<float>);
template Offset CpuBackend::multiply(const Matrix&, Entries, const double*, const double*, OnDots<double>);

void CpuBackend::fold_partials(Offset tiles, int sums, std::span<double> totals) const {
  for (int k = 0; k < std::ssize(totals); ++k) {
    double total = 0;
    for (Offset tile = 0; tile < tiles; ++tile)
      total = k < sums ? total + partials_[tile].values[k] : larger(total, partials_[tile].values[k]);
    totals[k] = total;
  }
}

}  // namespace cuabip
