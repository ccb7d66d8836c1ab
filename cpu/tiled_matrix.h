#pragma once

#include <cstdint>
#include <vector>

#include "core/device/entries.h"
#include "core/device/kernel.h"
#include "core/model/sparse_matrix.h"
#include "cpu/instruction_set.h"
#include "cpu/stored_values.h"
#include "cpu/thread_team.h"

namespace cuabip {

// A matrix laid out for products on a CPU.
//
// Consecutive rows form tiles. Within a tile, short rows are sorted by length and interleaved four at a time, so the
// inner loop is a vector operation whose trip count rarely changes. A long row is spread over the four lanes, and a
// huge one is cut into pieces that threads can share.
class TiledMatrix {
 public:
  static constexpr int kLanes = 4;
  static constexpr int kTileRows = 512;
  static constexpr int kLookahead = 256;  // entries

  struct Tile {
    Index first_row = 0;
    Index rows = 0;
    Offset first_entry = 0;
    Offset first_group = 0;
    Index short_groups = 0;
    Index long_groups = 0;
    Index first_piece = 0;
    Index pieces = 0;
    Offset first_prefetch = 0;
    Index prefetches = 0;  // for each short group
  };

  TiledMatrix(const SparseMatrix& matrix, const ValueFormat& format, ThreadTeam& team);

  const std::vector<Tile>& tiles() const { return tiles_; }
  Index pieces() const { return static_cast<Index>(pieces_.size()); }
  // The tiles from share(t) up to share(t + 1) hold task t's part of the nonzeros.
  Index share(int task) const { return static_cast<Index>(shares_[task]); }
  int tasks() const { return static_cast<int>(shares_.size()) - 1; }

  template <class Real>
  double multiply_piece(Index piece, Entries entries, InstructionSet set, const Real* x) const;
  // `dots` has room for kTileRows + 1 numbers. `piece_dots` holds the results of multiply_piece().
  template <class Real>
  void multiply_tile(const Tile& tile, Entries entries, InstructionSet set, const Real* x, const double* piece_dots,
                     Real* dots) const;

 private:
  // `depth` entries in each lane. Lanes belong to the tile's rows `rows`, or all to rows[0] in a long group.
  struct Group {
    std::uint16_t rows[kLanes];
    std::uint16_t depth;
  };
  struct Piece {
    Index row;
    Index length;
    Offset source;
    Offset first_entry;
  };

  Offset plan_tile(const SparseMatrix& matrix, Index first_row, Offset first_entry);
  void fill_tile(const SparseMatrix& matrix, const Tile& tile);
  void store(const SparseMatrix& matrix, Offset source, Index count, Offset target, int stride);
  void plan_prefetches(const SparseMatrix& matrix);
  void share_out(int tasks);
  template <Entries kEntries, class Values, class Real>
  void multiply_groups(const Tile& tile, Values values, const Real* x, Real* dots) const;
  template <class Real, class Work>
  void dispatch(Entries entries, InstructionSet set, const Work& work) const;

  std::vector<Tile> tiles_;
  std::vector<Group> groups_;
  std::vector<Piece> pieces_;
  std::vector<Index> prefetches_;  // places in the operand
  std::vector<Offset> shares_;
  Offset entries_ = 0;
  LargeArray<Index> indices_;
  StoredValues values_;
};

}  // namespace cuabip
