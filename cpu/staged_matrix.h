#pragma once

#include <cstdint>
#include <vector>

#include "core/device/entries.h"
#include "core/device/kernel.h"
#include "core/model/sparse_matrix.h"
#include "cpu/stored_values.h"
#include "cpu/thread_team.h"

namespace cuabip {

// Whether a row-by-row product with this matrix or its transpose would mostly wait for memory, as on a large graph.
bool has_scattered_entries(const SparseMatrix& by_column);

// One layout for both products with a matrix that has no locality, in which no scattered access leaves the cache.
//
// Rows and columns are cut into panels, and entries are sorted into the blocks that these form. A product first goes
// through the input's panels and copies each entry's operand beside it. It then goes through the output's panels and
// adds up. A crowded block skips the copy, because it uses each cache line of its input several times. A large
// product does this in a few rounds, each for some of the output's panels, which share the room for the copies.
class StagedMatrix {
 public:
  static constexpr Index kPanelAlignment = 512;
  // A round beyond the first reads the input once more, so it must be worth this many copies.
  static constexpr Offset kEntriesOfARound = 6'000'000;
  enum class Side { kRows, kColumns };
  // Takes the finished dots of one panel: (first, count, dots). Threads call it at the same time.
  template <class Real>
  using Consumer = FunctionRef<void(Index, Index, Real*)>;

  // The team must outlive the matrix.
  StagedMatrix(const SparseMatrix& by_column, const ValueFormat& format, ThreadTeam& team,
               Offset entries_of_a_round = kEntriesOfARound);

  Index lines(Side side) const { return outputs(side).starts.back(); }
  // One dot with x for each line of `side`.
  template <class Real>
  void multiply(Side side, Entries entries, const Real* x, const std::type_identity_t<Consumer<Real>>& consume);
  void discard_operands() { discard_pages(operands_.data(), operand_count_ * sizeof(double)); }

 private:
  struct Panels {
    std::vector<Index> starts;
    std::vector<Index> heaviest_first;
    LargeArray<std::uint16_t> places;  // of each entry within its panel
    // For products with these as the output.
    std::vector<Offset> round_starts;  // among the panels
    std::vector<Index> heaviest_first_by_round;
    std::vector<Offset> operand_starts;  // for each block

    Index count() const { return static_cast<Index>(heaviest_first.size()); }
    Index width(Index panel) const { return starts[panel + 1] - starts[panel]; }
  };
  struct Block {
    Offset first;
    Offset end;
    Offset first_operand;
  };

  static Panels cut_into_panels(const std::vector<Offset>& entries_by_stripe, Index lines, Index widest);
  void sort_into_blocks(const SparseMatrix& by_column, const ValueFormat& format);
  void plan_rounds(Side side, Offset entries_of_a_round);
  Offset index_of(Side side, Index output_panel, Index input_panel) const;
  Block block(Side side, Index output_panel, Index input_panel) const;
  static bool is_crowded(const Block& block, Index input_width) { return 2 * (block.end - block.first) >= input_width; }
  template <class Real>
  void stage(Side side, int round, Index input_panel, const Real* x);
  template <Entries kEntries, class Values, class Real>
  void add_up(Side side, Index output_panel, Values value, const Real* x, Real* dots) const;
  const Panels& outputs(Side side) const { return side == Side::kRows ? rows_ : columns_; }
  const Panels& inputs(Side side) const { return side == Side::kRows ? columns_ : rows_; }

  ThreadTeam& team_;
  Index widest_;
  Panels rows_;
  Panels columns_;
  std::vector<Offset> block_starts_;  // column panel by column panel
  StoredValues values_;
  Offset operand_count_ = 0;
  // A product in single precision uses half of each.
  LargeArray<double> operands_;
  LargeArray<double> dots_;  // a panel for each thread
};

}  // namespace cuabip
