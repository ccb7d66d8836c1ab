#include "cpu/factor/block_worker.h"

#include <cblas.h>

#include "cpu/factor/cpu_ldl.h"

namespace cuabip {
namespace {

constexpr Index kInnerPanel = 8;
constexpr Offset kFlopsWorthBlas = 2000;

}  // namespace

BlockWorker::BlockWorker(const Supernodes& shape, double* values, double* pivots)
    : shape_(shape),
      values_(values),
      pivots_(pivots),
      update_(Offset{shape.tallest} * std::min(shape.tallest, Supernodes::kWidest)),
      weighted_(Offset{Supernodes::kWidest} * std::min(shape.tallest, Supernodes::kWidest)),
      place_(shape.of_column.size()),
      targets_(shape.tallest) {}

void BlockWorker::begin(Index index, const SparseMatrix& triangle) {
  const Supernode& block = *(block_ = &shape_.blocks[index]);
  double* values = column_of(block, 0);
  std::fill_n(values, Offset{block.height} * block.width, 0.0);
  for (Offset k = shape_.entry_starts[index]; k < shape_.entry_starts[index + 1]; ++k)
    values[shape_.entries[k].slot] = triangle.values[shape_.entries[k].source];
  for (Index j = 0; j < block.width; ++j) pivots_[block.first + j] = column_of(block, j)[j];
  for (Index k = 0; k < block.height; ++k) place_[shape_.rows[block.first_row + k]] = k;
}

// target = keep·target - L[top:, columns] D L[top:top+count, columns]'
void BlockWorker::subtract_outer(const Supernode& source, Index first_column, Index columns, Index top, Index count,
                                 double keep, double* target, Index stride) {
  const Index height = source.height - top;
  const double* panel = column_of(source, first_column) + top;
  for (Offset k = 0; k < columns; ++k) {
    const double pivot = pivots_[source.first + first_column + k];
    for (Index j = 0; j < count; ++j) weighted_[k * count + j] = panel[k * source.height + j] * pivot;
  }
  cblas_dgemm(CblasColMajor, CblasNoTrans, CblasTrans, height, count, columns, -1.0, panel, source.height,
              weighted_.data(), count, keep, target, stride);
}

void BlockWorker::apply(const BlockSchedule::Update& update) {
  const auto [index, top, count] = update;
  const Supernode& source = shape_.blocks[index];
  const Index* rows = shape_.rows.data() + source.first_row + top;
  const Index height = source.height - top;
  const Index first_place = place_[rows[0]];
  const bool is_small = source.width == 1 || Offset{height} * count * source.width < kFlopsWorthBlas;
  if (!is_small && place_[rows[height - 1]] - first_place == height - 1)
    return subtract_outer(source, 0, source.width, top, count, 1, column_of(*block_, first_place) + first_place,
                          block_->height);
  if (!is_small) subtract_outer(source, 0, source.width, top, count, 0, update_.data(), height);
  run_with(instruction_set_, [&] {
    Index* __restrict targets = targets_.data();
    for (Index i = 0; i < height; ++i) targets[i] = place_[rows[i]];
    for (Index j = 0; j < update.count; ++j) {
      double* __restrict column = column_of(*block_, targets[j]);
      if (source.width == 1) {
        const double* only = column_of(source, 0) + update.top;
        const double factor = only[j] * pivots_[source.first];
        for (Index i = j; i < height; ++i) column[targets[i]] -= factor * only[i];
        continue;
      }
      double* change = update_.data() + (is_small ? 0 : Offset{j} * height);
      if (is_small) small_update(source, update.top, j, change);
      for (Index i = j; i < height; ++i) column[targets[i]] += change[i];
    }
  });
}

void BlockWorker::small_update(const Supernode& source, Index top, Index j, double* __restrict update) const {
  const Index height = source.height - top;
  for (Index k = 0; k < source.width; ++k) {
    const double* column = column_of(source, k) + top;
    const double factor = -column[j] * pivots_[source.first + k];
    for (Index i = j; i < height; ++i) update[i] = (k > 0 ? update[i] : 0.0) + factor * column[i];
  }
}

// After each panel, the finished run of 2^k panels updates the next 2^k: the order of a recursive factorization, which
// leaves nearly all the work to wide matrix products.
void BlockWorker::end() {
  const Supernode& block = *block_;
  for (Index begin = 0, panels = 1; begin < block.width; begin += kInnerPanel, ++panels) {
    const Index end = std::min(begin + kInnerPanel, block.width);
    run_with(instruction_set_, [&] {
      for (Index j = begin; j < end; ++j) factor_column(begin, j);
    });
    if (end == block.width) break;
    const Index run = (panels & -panels) * kInnerPanel;
    subtract_outer(block, end - run, run, end, std::min(run, block.width - end), 1, column_of(block, end) + end,
                   block.height);
  }
}

void BlockWorker::factor_column(Index panel_begin, Index j) const {
  const Supernode& block = *block_;
  double* __restrict column = column_of(block, j);
  for (Index k = panel_begin; k < j; ++k) {
    const double* earlier = column_of(block, k);
    const double factor = earlier[j] * pivots_[block.first + k];
    for (Index i = j; i < block.height; ++i) column[i] -= factor * earlier[i];
  }
  // A broken pivot marks a row that depends on earlier ones; a huge one takes it out of the solution.
  double& pivot = pivots_[block.first + j];
  pivot = is_broken_pivot(column[j], pivot) ? pivot * 1e30 : column[j];
  const double inverse = 1 / pivot;
  for (Index i = j + 1; i < block.height; ++i) column[i] *= inverse;
}

}  // namespace cuabip
