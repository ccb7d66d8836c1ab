#include "core/io/edge_columns.h"

#include <algorithm>

#include "core/io/text.h"

namespace cuabip {
namespace {

enum class Title { kNone, kNode, kFrom, kTo, kWeight };

// "FromNodeId" and "from_id" are "from".
Title title_of(const std::string& cell) {
  std::string word;
  for (const char letter : lower_case(cell)) word.append(letter >= 'a' && letter <= 'z' ? 1 : 0, letter);
  if (word.empty()) return Title::kNone;
  for (const std::string_view extra : {"node", "vertex", "name", "id"}) {
    if (const std::size_t at = word.find(extra); at != std::string::npos) word.erase(at, extra.size());
  }
  const auto is_among = [&](std::string_view titles) {
    return titles.find(" " + word + " ") != std::string_view::npos;
  };
  if (word.empty()) return Title::kNode;
  if (is_among(" source from src origin tail start sender ")) return Title::kFrom;
  if (is_among(" target to dst dest destination head end receiver recipient ")) return Title::kTo;
  return is_among(" weight weights edgeweight w value count strength ") ? Title::kWeight : Title::kNone;
}

std::optional<std::size_t> place_of(Title title, const Cells& header) {
  const auto found = std::ranges::find(header, title, title_of);
  return found == header.end() ? std::nullopt : std::optional<std::size_t>(found - header.begin());
}

// A decimal comma counts as a number, to be refused as one.
bool is_text_column(std::size_t place, const std::vector<Cells>& sample) {
  return std::ranges::none_of(sample, [&](const Cells& cells) {
    if (place >= cells.size()) return false;
    const std::string& cell = cells[place];
    return parse_number(cell) || lower_case(cell) == "nan" ||
           (!cell.empty() && cell.find_first_not_of("0123456789,.") == std::string::npos);
  });
}

}  // namespace

bool is_missing_value(const std::string& cell) {
  constexpr std::string_view kSpellings = " nan -nan +nan na <na> n/a #n/a #div/0! #value! null \\n none missing ? - ";
  return kSpellings.find(" " + lower_case(cell) + " ") != std::string_view::npos;
}

bool is_edge_header(const Cells& cells) {
  const auto names_nodes = [](const std::string& cell) {
    return title_of(cell) != Title::kNone && title_of(cell) != Title::kWeight;
  };
  if (cells.size() < 2 ||
      std::ranges::any_of(cells, [](const std::string& cell) { return parse_number(cell).has_value(); }))
    return false;
  return (names_nodes(cells[0]) && names_nodes(cells[1])) ||
         (place_of(Title::kFrom, cells) && place_of(Title::kTo, cells));
}

EdgeColumns find_edge_columns(const Cells& header, const std::vector<Cells>& sample) {
  EdgeColumns columns{.weight = place_of(Title::kWeight, header),
                      .count = header.empty() ? sample.front().size() : header.size()};
  const std::optional<std::size_t> from = place_of(Title::kFrom, header);
  const std::optional<std::size_t> to = place_of(Title::kTo, header);
  if (from && to) {
    columns.from = *from;
    columns.to = *to;
  } else if (from == 1U || to == 0U) {
    std::swap(columns.from, columns.to);
  }
  if (columns.weight) return columns;
  // Without a title, only the third of three columns, or of more that are text, can be meant as a weight.
  constexpr std::size_t kThird = 2;
  const bool is_third_free = columns.count > kThird && std::max(columns.from, columns.to) < kThird;
  std::size_t numeric = 0;
  for (std::size_t place = kThird; place < columns.count; ++place) numeric += is_text_column(place, sample) ? 0 : 1;
  if (is_third_free && numeric == 1 && !is_text_column(kThird, sample)) columns.weight = kThird;
  if (header.empty() && numeric > (columns.weight ? 1 : 0)) columns = {.weight = kThird, .count = kThird + 1};
  return columns;
}

}  // namespace cuabip
