#include "core/presolve/sparse_lines.h"

#include <algorithm>

#include "core/base/large_array.h"

namespace cuabip {

SparseLines::SparseLines(const SparseMatrix& matrix)
    : lines_(roomy_vector<Line>(matrix.height())),
      alive_(matrix.height(), true),
      pool_(roomy_vector<Entry>(matrix.nonzeros() + matrix.nonzeros() / 4)) {
  for (Index line = 0; line < matrix.height(); ++line) {
    const Offset start = std::ssize(pool_);
    matrix.for_each_in(line, [&](Index index, double value) {
      if (value != 0) pool_.push_back({index, value});
    });
    const auto length = static_cast<Index>(std::ssize(pool_) - start);
    lines_.push_back({start, length, length, length});
  }
}

std::span<Entry> SparseLines::entries(Index line, const SparseLines& crossing) {
  Line& place = lines_[line];
  const std::span<Entry> stored(pool_.data() + place.start, place.stored);
  if (place.stored == place.length) return stored;
  const auto end =
      std::remove_if(stored.begin(), stored.end(), [&](const Entry& e) { return !crossing.is_alive(e.index); });
  place.stored = static_cast<Index>(end - stored.begin());
  return stored.first(place.stored);
}

void SparseLines::remove(Index line, SparseLines& crossing) {
  for (const Entry& entry : entries(line, crossing)) --crossing.lines_[entry.index].length;
  alive_[line] = false;
  lines_[line].length = lines_[line].stored = 0;
}

void SparseLines::append(Index line, Entry entry) {
  Line& place = lines_[line];
  if (place.stored == place.capacity) {
    const Offset start = std::ssize(pool_);
    place.capacity += place.capacity / 2 + 2;
    pool_.resize(start + place.capacity);
    std::copy_n(pool_.begin() + place.start, place.stored, pool_.begin() + start);
    place.start = start;
  }
  pool_[place.start + place.stored++] = entry;
  ++place.length;
}

void SparseLines::replace(Index line, Entry entry) {
  Line& place = lines_[line];
  Entry* first = pool_.data() + place.start;
  Entry* found = std::find_if(first, first + place.stored, [&](const Entry& e) { return e.index == entry.index; });
  found->value = entry.value;
  if (entry.value != 0) return;
  *found = first[--place.stored];
  --place.length;
}

}  // namespace cuabip
