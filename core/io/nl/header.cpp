#include "core/io/nl/header.h"

#include <bit>
#include <limits>
#include <numeric>

#include "core/io/text.h"

namespace cuabip {
namespace {

std::string_view next_header_line(LineReader& lines) {
  const std::optional<std::string_view> line = lines.next();
  if (!line) lines.fail(lines.line_number() == 0 ? "the file is empty" : "the file ends inside its header");
  return line->substr(0, line->find('#'));
}

// Older writers end a line early, and what they leave out is 0.
std::vector<Offset> next_counts(LineReader& lines, std::size_t required, Offset most = kMaxDimension) {
  constexpr std::size_t kMostCounts = 6;
  std::string_view line = next_header_line(lines);
  std::vector<Offset> counts;
  while (counts.size() < required || (counts.size() < kMostCounts && !trim(line).empty()))
    counts.push_back(lines.integer_in(take_word(line), 0, most));
  counts.resize(kMostCounts);
  return counts;
}

void read_first_line(LineReader& lines, NlHeader& header) {
  constexpr int kMostOptions = 9;
  constexpr int kHasBoundTolerance = 3;  // as the second option
  std::string_view line = trim(next_header_line(lines));
  if (!line.starts_with('g') && !line.starts_with('b')) lines.fail("an NL file starts with g or b");
  header.is_binary = line[0] == 'b';
  line.remove_prefix(1);
  const Offset count = line.empty() ? 0 : lines.integer_in(take_word(line), 0, kMostOptions);
  while (std::ssize(header.options) < count)
    header.options.push_back(static_cast<Index>(lines.integer_in(take_word(line), -kMaxDimension, kMaxDimension)));
  if (count > 1 && header.options[1] == kHasBoundTolerance) header.bound_tolerance = lines.number(take_word(line));
}

Offset sum_of(const std::vector<Offset>& counts) { return std::reduce(counts.begin(), counts.end()); }

}  // namespace

bool starts_like_nl(std::string_view start) {
  std::string_view first = start.substr(0, start.find_first_of("#\r\n"));
  const std::string_view word = take_word(first);
  return (word.starts_with('g') || word.starts_with('b')) && parse_integer(word.substr(1)) &&
         parse_integer(take_word(first));
}

NlHeader read_nl_header(LineReader& lines) {
  constexpr Offset kOtherByteOrder = std::endian::native == std::endian::little ? 2 : 1;
  NlHeader header;
  read_first_line(lines, header);
  const std::vector<Offset> sizes = next_counts(lines, 3);
  header.columns = static_cast<Index>(sizes[0]);
  header.rows = static_cast<Index>(sizes[1]);
  header.objectives = static_cast<Index>(sizes[2]);
  if (sizes[5] > 0) header.unsupported = "logical constraints";
  const std::vector<Offset> nonlinear = next_counts(lines, 2);
  header.nonlinear_rows = static_cast<Index>(nonlinear[0]);
  if (nonlinear[2] + nonlinear[3] > 0) header.unsupported = "complementarity constraints";
  next_counts(lines, 2);  // network rows
  next_counts(lines, 2);  // nonlinear columns
  const std::vector<Offset> machine = next_counts(lines, 2);
  if (machine[1] > 0) header.unsupported = "imported functions";
  header.is_byte_swapped = machine[2] == kOtherByteOrder;
  header.integers = sum_of(next_counts(lines, 2));
  if (header.integers > header.columns) lines.fail("there are more integer variables than variables");
  const std::vector<Offset> entries = next_counts(lines, 2, std::numeric_limits<Offset>::max());
  header.row_entries = entries[0];
  header.objective_entries = entries[1];
  next_counts(lines, 2);  // lengths of names
  header.shared_expressions = sum_of(next_counts(lines, 3));
  return header;
}

}  // namespace cuabip
