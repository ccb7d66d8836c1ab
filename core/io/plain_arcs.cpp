#include "core/io/plain_arcs.h"

#include <charconv>

#include "core/base/large_array.h"
#include "core/base/parallel.h"
#include "core/io/text.h"

namespace cuabip {
namespace {

// Each line of its text ends in a line feed, so nothing here looks for the text's end.
struct Cursor {
  const char* at;

  bool take_node(const PlainArcs::Form& form, Index& node) {
    constexpr int kMostDigits = 10;
    const char* first = at;
    std::int64_t number = 0;
    for (; *at >= '0' && *at <= '9' && at - first < kMostDigits; ++at) number = 10 * number + (*at - '0');
    node = static_cast<Index>(number);
    return at > first && number >= form.least_node && number <= form.most_node;
  }
  bool take_delimiter(char delimiter) {
    const char* first = at;
    if (delimiter != ' ' && *at == delimiter) ++at;
    while (delimiter == ' ' && is_blank(*at)) ++at;
    return at > first;
  }
  bool take_weight(const char* text_end, double& weight) {
    const auto [stop, error] = std::from_chars(at, text_end, weight);
    at = stop;
    return error == std::errc() && weight >= 0 && weight < kInfiniteMagnitude;
  }
  bool take_line_end() {
    while (is_blank(*at)) ++at;
    if (*at == '\r') ++at;
    return *at++ == '\n';
  }
};

struct Piece {
  std::string_view text;
  std::vector<Graph::Arc> arcs;
  std::size_t plain_bytes = 0;

  void parse(const PlainArcs::Form& form) {
    const char* end = std::to_address(text.end());
    for (Cursor cursor{std::to_address(text.begin())}; cursor.at < end; plain_bytes = cursor.at - text.data()) {
      Graph::Arc arc;
      const bool is_plain =
          cursor.take_node(form, arc.from) && cursor.take_delimiter(form.delimiter) && cursor.take_node(form, arc.to) &&
          (!form.has_weight || (cursor.take_delimiter(form.delimiter) && cursor.take_weight(end, arc.weight))) &&
          cursor.take_line_end();
      if (!is_plain) return;
      arcs.push_back(arc);
    }
  }
};

std::vector<Piece> whole_lines_of(std::string_view text, std::size_t piece_bytes) {
  std::vector<Piece> pieces;
  while (const std::size_t size = text.substr(0, piece_bytes).rfind('\n') + 1) {
    pieces.push_back({text.substr(0, size)});
    text.remove_prefix(size);
  }
  return pieces;
}

void append(std::span<const Graph::Arc> more, std::vector<Graph::Arc>& arcs) {
  if (arcs.size() + more.size() > arcs.capacity()) {
    std::vector<Graph::Arc> larger = roomy_vector<Graph::Arc>(2 * (arcs.size() + more.size()));
    larger.assign(arcs.begin(), arcs.end());
    arcs = std::move(larger);
  }
  arcs.insert(arcs.end(), more.begin(), more.end());
}

}  // namespace

void PlainArcs::read_into(std::vector<Graph::Arc>& arcs, Offset most) {
  constexpr std::size_t kPieceBytes = std::size_t{1} << 16U;
  constexpr std::size_t kPiecesForAThread = 8;
  // What is parsed past another line is wasted, so where those are common, most lines go the usual way.
  constexpr std::int64_t kLinesBetweenTries = 20'000;
  if (lines_.line_number() < next_try_) return;
  for (bool goes_on = true; goes_on;) {
    const std::string_view text = lines_.text_ahead(kPiecesForAThread * kPieceBytes * omp_get_max_threads());
    std::vector<Piece> pieces = whole_lines_of(text, kPieceBytes);
    for_shares_in_parallel(std::ssize(pieces), std::ssize(text), [&](Offset first, Offset end) {
      for (Piece& piece : std::span(pieces).subspan(first, end - first)) {
        piece.parse(form_);
        if (piece.plain_bytes < piece.text.size()) break;
      }
    });
    goes_on = !pieces.empty();
    for (auto piece = pieces.begin(); goes_on && piece != pieces.end() && std::ssize(piece->arcs) <= most; ++piece) {
      append(piece->arcs, arcs);
      lines_.skip_lines(std::ssize(piece->arcs), piece->plain_bytes);
      most -= std::ssize(piece->arcs);
      goes_on = piece->plain_bytes == piece->text.size();
      piece->text = {};
    }
    goes_on = goes_on && pieces.back().text.empty();
  }
  next_try_ = lines_.line_number() + kLinesBetweenTries;
}

}  // namespace cuabip
