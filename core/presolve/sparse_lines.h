#pragma once

#include <span>
#include <vector>

#include "core/model/sparse_matrix.h"

namespace cuabip {

struct Entry {
  Index index;
  double value;
};

// The rows, or the columns, of a matrix under presolve. Entries of removed lines are dropped lazily, when their
// own line is next read, so removing a line costs only its own length.
class SparseLines {
 public:
  explicit SparseLines(const SparseMatrix& matrix);

  Index size() const { return static_cast<Index>(lines_.size()); }
  bool is_alive(Index line) const { return alive_[line]; }
  Index length(Index line) const { return lines_[line].length; }

  // Valid until the next add(). `crossing` holds the other dimension.
  std::span<Entry> entries(Index line, const SparseLines& crossing);
  // May include entries that have been removed, and is empty past the last line. For prefetching.
  std::span<const Entry> peek(Index line) const {
    if (line >= size()) return {};
    return {pool_.data() + lines_[line].start, static_cast<std::size_t>(lines_[line].stored)};
  }
  // Removes the line here, and its entries from the crossing lines.
  void remove(Index line, SparseLines& crossing);
  void append(Index line, Entry entry);
  // Sets an entry that exists; a zero removes it. Reads the whole line.
  void replace(Index line, Entry entry);

 private:
  struct Line {
    Offset start;
    Index stored;
    Index capacity;
    Index length;
  };
  std::vector<Line> lines_;
  std::vector<bool> alive_;
  std::vector<Entry> pool_;
};

}  // namespace cuabip
