#include "core/io/mps_fields.h"

#include "core/io/text.h"

namespace cuabip {
namespace {

constexpr std::size_t kMostWords = 5;
using Words = std::array<std::string_view, kMostWords + 1>;

// Names may start with $ or *, so such a word opens a comment only after a complete record.
bool opens_comment(std::string_view word, std::size_t position, std::string_view rest, MpsSection section) {
  if (word[0] != '$' && word[0] != '*') return false;
  if (section == MpsSection::kRows) return position == 2;
  return position == kMostWords || (position >= 3 && !parse_number(take_word(rest)) && !parse_number(word));
}

MpsFields with_pairs(std::string_view owner, const std::string_view* words) {
  return {{}, owner, {{{words[0], words[1]}, {words[2], words[3]}}}};
}

std::optional<MpsFields> arrange_bound(const Words& words, std::size_t count) {
  if (count < 2 || count > 4) return std::nullopt;
  const bool has_set = count == 4 || (count == 3 && !bound_takes_number(lower_case(words[0])));
  MpsFields fields = has_set ? with_pairs(words[1], &words[2]) : with_pairs({}, &words[1]);
  fields.type = words[0];
  return fields;
}

}  // namespace

bool bound_takes_number(std::string_view type) { return type != "fr" && type != "mi" && type != "pl" && type != "bv"; }

std::optional<MpsFields> split_free(std::string_view line, MpsSection section) {
  Words words;
  std::size_t count = 0;
  for (std::string_view word = take_word(line); !word.empty(); word = take_word(line)) {
    if (opens_comment(word, count, line, section)) break;
    if (count == kMostWords) return std::nullopt;
    words[count++] = word;
  }
  if (section == MpsSection::kRows) return count == 2 ? std::optional(MpsFields{words[0], words[1], {}}) : std::nullopt;
  if (section == MpsSection::kBounds) return arrange_bound(words, count);
  if (count == 3 || count == 5) return with_pairs(words[0], &words[1]);
  if ((section == MpsSection::kRhs || section == MpsSection::kRanges) && count >= 2)
    return with_pairs({}, words.data());
  return std::nullopt;
}

std::optional<MpsFields> split_fixed(std::string_view line, bool counts_characters) {
  constexpr std::array<std::pair<std::size_t, std::size_t>, 6> kCards{
      {{1, 3}, {4, 12}, {14, 22}, {24, 36}, {39, 47}, {49, 61}}};
  const auto byte_of = [&](std::size_t column) {
    if (!counts_characters) return column;
    std::size_t byte = 0;
    for (; byte < line.size(); ++byte) {
      if ((static_cast<unsigned char>(line[byte]) & 0xC0U) != 0x80 && column-- == 0) break;
    }
    return byte;
  };
  const auto slice = [&](std::size_t begin, std::size_t end) {
    begin = byte_of(begin);
    end = byte_of(end);
    return begin < line.size() ? trim(line.substr(begin, end - begin)) : std::string_view();
  };
  if (line.find('\t') != std::string_view::npos) return std::nullopt;
  std::array<std::string_view, 6> cards;
  std::size_t previous_end = 0;
  for (std::size_t card = 0; card < kCards.size(); ++card) {
    const auto [begin, end] = kCards[card];
    if (!slice(previous_end, begin).empty()) return std::nullopt;
    if ((card == 2 || card == 4) && slice(begin, end).starts_with('$')) line = line.substr(0, byte_of(begin));
    cards[card] = slice(begin, end);
    previous_end = end;
  }
  // Punched cards carry a sequence number from column 73 on.
  if (!slice(previous_end, 72).empty()) return std::nullopt;
  MpsFields fields = with_pairs(cards[1], &cards[2]);
  fields.type = cards[0];
  return fields;
}

}  // namespace cuabip
