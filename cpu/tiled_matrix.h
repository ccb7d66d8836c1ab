#pragma once

#include <cstdint>
#include <vector>

#include "core/admm/backend.h"
#include "core/base/large_array.h"
#include "cpu/instruction_set.h"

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
  };

  TiledMatrix(const SparseMatrix& matrix, int threads);

  const std::vector<Tile>& tiles() const { return tiles_; }
  Index pieces() const { return static_cast<Index>(pieces_.size()); }
  // The tiles from share(t) up to share(t + 1) hold thread t's part of the nonzeros.
  Index share(int thread) const { return shares_[thread]; }
  int threads() const { return static_cast<int>(shares_.size()) - 1; }

  double multiply_piece(Index piece, Entries entries, InstructionSet set, const double* x) const;
  // `dots` has room for kTileRows + 1 numbers. `piece_dots` holds the results of multiply_piece().
  void multiply_tile(const Tile& tile, Entries entries, InstructionSet set, const double* x, const double* piece_dots,
                     double* dots) const;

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
  void share_out(int threads, Offset entries);
  template <class Work>
  void dispatch(Entries entries, InstructionSet set, const Work& work) const;

  std::vector<Tile> tiles_;
  std::vector<Group> groups_;
  std::vector<Piece> pieces_;
  std::vector<Index> shares_;
  Offset entries_ = 0;
  LargeArray<Index> indices_;
  // Values are kept in single precision when that loses nothing.
  LargeArray<float> narrow_values_;
  LargeArray<double> wide_values_;
};

}  // namespace cuabip
