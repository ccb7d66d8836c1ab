#pragma once

#include <array>
#include <optional>
#include <string_view>

namespace cuabip {

// The six fields of an MPS data line. A field that the line leaves out is empty.
struct MpsFields {
  struct Pair {
    std::string_view name;
    std::string_view number;
  };
  std::string_view type;   // of a row or a bound
  std::string_view owner;  // the row in ROWS, the column in COLUMNS, and the set elsewhere
  std::array<Pair, 2> pairs;
};

enum class MpsSection {
  kNone,
  kSense,
  kObjectiveName,
  kRows,
  kColumns,
  kRhs,
  kRanges,
  kBounds,
  kQuadraticTriangle,
  kQuadraticMatrix,
  kEnd
};

// Blank-separated words. Empty if their number does not suit the section.
std::optional<MpsFields> split_free(std::string_view line, MpsSection section);

// Card columns 2-3, 5-12, 15-22, 25-36, 40-47 and 50-61.  Empty if text stands between them. Writers count
// columns in bytes or in characters.
std::optional<MpsFields> split_fixed(std::string_view line, bool counts_characters);

// Whether a lower-case bound type is followed by a number.
bool bound_takes_number(std::string_view type);

}  // namespace cuabip
