#include <cblas.h>

#include <algorithm>

#include "core/base/large_array.h"
#include "cpu/factor/cpu_ldl.h"
#include "cpu/factor/supernodes.h"
#include "cpu/instruction_set.h"

namespace cuabip {
namespace {

// Left-looking. CHOLMOD's supernodal code would not do: it has no L D L', gives up at a bad pivot, and cannot be
// stopped.
class SupernodalLdl final : public CpuLdl {
 public:
  SupernodalLdl(const SparseMatrix& triangle, const Ordering& ordering, const Deadline& deadline)
      : shape_(find_supernodes(triangle, ordering)),
        deadline_(deadline),
        values_(shape_.values),
        update_(Offset{shape_.tallest} * std::min(shape_.tallest, Supernodes::kWidest)),
        weighted_(Offset{Supernodes::kWidest} * Supernodes::kWidest),
        pivots_(triangle.height()),
        place_(triangle.height()),
        targets_(shape_.tallest),
        first_waiting_(shape_.blocks.size()),
        next_waiting_(shape_.blocks.size()),
        rows_used_(shape_.blocks.size()) {}

  bool factor(const SparseMatrix& triangle) override {
    std::fill_n(values_.data(), shape_.values, 0.0);
    for (Offset k = 0; k < triangle.nonzeros(); ++k) values_[shape_.entry_slots[k]] = triangle.values[k];
    for (Index k = 0; k < triangle.height(); ++k) pivots_[k] = triangle.values[triangle.starts[k + 1] - 1];
    std::fill(first_waiting_.begin(), first_waiting_.end(), -1);
    run_with(instruction_set_, [this] {
      for (Index index = 0; index < std::ssize(shape_.blocks); ++index) factor_block(index);
    });
    return true;
  }

  void solve(std::span<double> x) override {
    run_with(instruction_set_, [&] {
      for (const Supernode& block : shape_.blocks) solve_forward(block, x.data());
      for (std::size_t k = 0; k < x.size(); ++k) x[k] /= pivots_[k];
      for (auto block = shape_.blocks.rbegin(); block != shape_.blocks.rend(); ++block)
        solve_backward(*block, x.data());
    });
  }

  std::span<const double> pivots() const override { return pivots_; }

 private:
  static constexpr Index kNarrowPanel = 8;
  static constexpr Offset kFlopsWorthBlas = 2000;
  static constexpr Offset kValuesWorthBlas = 30000;

  const Index* rows_of(const Supernode& block) const { return shape_.rows.data() + block.first_row; }
  double* column_of(const Supernode& block, Index column) {
    return values_.data() + block.first_value + Offset{column} * block.height;
  }

  void factor_block(Index index) {
    const Supernode& block = shape_.blocks[index];
    if (block.width > 2 * kNarrowPanel || index % 1024 == 0) deadline_.enforce();
    for (Index k = 0; k < block.height; ++k) place_[rows_of(block)[k]] = k;
    for (Index source = first_waiting_[index], next = 0; source >= 0; source = next) {
      next = next_waiting_[source];
      wait_for_next_block(source, apply_update(shape_.blocks[source], rows_used_[source], block));
    }
    factor_panels(block);
    wait_for_next_block(index, block.width);
  }

  void wait_for_next_block(Index index, Index rows_used) {
    const Supernode& block = shape_.blocks[index];
    rows_used_[index] = rows_used;
    if (rows_used == block.height) return;
    next_waiting_[index] = std::exchange(first_waiting_[shape_.of_column[rows_of(block)[rows_used]]], index);
  }

  // target = keep·target - L[top:, columns] D L[top:top+count, columns]'
  void subtract_outer(const Supernode& source, Index first_column, Index columns, Index top, Index count, double keep,
                      double* target, Index stride) {
    const Index height = source.height - top;
    const double* panel = column_of(source, first_column) + top;
    for (Offset k = 0; k < columns; ++k) {
      const double pivot = pivots_[source.first + first_column + k];
      for (Index j = 0; j < count; ++j) weighted_[k * count + j] = panel[k * source.height + j] * pivot;
    }
    cblas_dgemm(CblasColMajor, CblasNoTrans, CblasTrans, height, count, columns, -1.0, panel, source.height,
                weighted_.data(), count, keep, target, stride);
  }

  // Returns how many of the source's rows have now been used.
  Index apply_update(const Supernode& source, Index top, const Supernode& target) {
    const Index* rows = rows_of(source) + top;
    const Index height = source.height - top;
    const auto count = static_cast<Index>(std::lower_bound(rows, rows + height, target.first + target.width) - rows);
    const Index first_place = place_[rows[0]];
    const bool is_small = source.width == 1 || Offset{height} * count * source.width < kFlopsWorthBlas;
    if (!is_small && place_[rows[height - 1]] - first_place == height - 1) {
      subtract_outer(source, 0, source.width, top, count, 1, column_of(target, first_place) + first_place,
                     target.height);
      return top + count;
    }
    for (Index i = 0; i < height; ++i) targets_[i] = place_[rows[i]];
    if (!is_small) subtract_outer(source, 0, source.width, top, count, 0, update_.data(), height);
    for (Index j = 0; j < count; ++j) {
      double* update = update_.data() + (is_small ? 0 : Offset{j} * height);
      if (is_small) small_update(source, top, j, update);
      double* column = column_of(target, targets_[j]);
      for (Index i = j; i < height; ++i) column[targets_[i]] += update[i];
    }
    return top + count;
  }

  void small_update(const Supernode& source, Index top, Index j, double* __restrict update) {
    const Index height = source.height - top;
    for (Index k = 0; k < source.width; ++k) {
      const double* column = column_of(source, k) + top;
      const double factor = -column[j] * pivots_[source.first + k];
      for (Index i = j; i < height; ++i) update[i] = (k > 0 ? update[i] : 0.0) + factor * column[i];
    }
  }

  // After each panel, the finished run of 2^k panels updates the next 2^k: the order of a recursive factorization,
  // which leaves nearly all the work to wide matrix products.
  void factor_panels(const Supernode& block) {
    for (Index begin = 0, panels = 1; begin < block.width; begin += kNarrowPanel, ++panels) {
      const Index end = std::min(begin + kNarrowPanel, block.width);
      for (Index j = begin; j < end; ++j) factor_column(block, begin, j);
      if (end == block.width) break;
      const Index run = (panels & -panels) * kNarrowPanel;
      subtract_outer(block, end - run, run, end, std::min(run, block.width - end), 1, column_of(block, end) + end,
                     block.height);
    }
  }

  void factor_column(const Supernode& block, Index panel_begin, Index j) {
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

  void solve_forward(const Supernode& block, double* x) {
    const Index* rows = rows_of(block);
    if (block.width == 1) {
      const double* column = column_of(block, 0);
      const double value = x[block.first];
      for (Index i = 1; i < block.height; ++i) x[rows[i]] -= column[i] * value;
      return;
    }
    double* __restrict local = update_.data();
    const Index end = rows_solved_by_hand(block);
    for (Index i = 0; i < block.height; ++i) local[i] = x[rows[i]];
    for (Index j = 0; j < block.width; ++j) {
      const double* column = column_of(block, j);
      const double value = local[j];
      for (Index i = j + 1; i < end; ++i) local[i] -= column[i] * value;
    }
    if (end < block.height) {
      cblas_dgemv(CblasColMajor, CblasNoTrans, block.height - end, block.width, -1, column_of(block, 0) + end,
                  block.height, local, 1, 1, local + end, 1);
    }
    for (Index i = 0; i < block.height; ++i) x[rows[i]] = local[i];
  }

  void solve_backward(const Supernode& block, double* x) {
    const Index* rows = rows_of(block);
    if (block.width == 1) {
      const double* column = column_of(block, 0);
      double sum = 0;
      for (Index i = 1; i < block.height; ++i) sum += column[i] * x[rows[i]];
      x[block.first] -= sum;
      return;
    }
    double* local = update_.data();
    const Index end = rows_solved_by_hand(block);
    for (Index i = 0; i < block.height; ++i) local[i] = x[rows[i]];
    if (end < block.height) {
      cblas_dgemv(CblasColMajor, CblasTrans, block.height - end, block.width, -1, column_of(block, 0) + end,
                  block.height, local + end, 1, 1, local, 1);
    }
    for (Index j = block.width - 1; j >= 0; --j) {
      const double* column = column_of(block, j);
      double sum = 0;
#pragma omp simd reduction(+ : sum)
      for (Index i = j + 1; i < end; ++i) sum += column[i] * local[i];
      x[block.first + j] = local[j] -= sum;
    }
  }

  // BLAS takes the rectangle below a large block's triangle.
  static Index rows_solved_by_hand(const Supernode& block) {
    return Offset{block.height} * block.width >= kValuesWorthBlas ? block.width : block.height;
  }

  Supernodes shape_;
  Deadline deadline_;
  InstructionSet instruction_set_ = best_instruction_set();
  LargeArray<double> values_, update_, weighted_;
  Vector pivots_;  // holds the matrix's own diagonal until a column is factored
  std::vector<Index> place_, targets_;
  // For each block, a list of the earlier blocks that update it next.
  std::vector<Index> first_waiting_, next_waiting_, rows_used_;
};

}  // namespace

std::unique_ptr<CpuLdl> make_supernodal_ldl(const SparseMatrix& triangle, const Ordering& ordering,
                                            const Deadline& deadline) {
  return std::make_unique<SupernodalLdl>(triangle, ordering, deadline);
}

}  // namespace cuabip
