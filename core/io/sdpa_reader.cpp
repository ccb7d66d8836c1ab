#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "core/base/machine_limits.h"
#include "core/cones/semidefinite/packing.h"
#include "core/io/model_formats.h"
#include "core/io/text.h"
#include "core/model/collect.h"

namespace cuabip {
namespace {

// Sparse SDPA: minimize c'x with Σ x_i F_i - F_0 positive semidefinite. A diagonal block becomes plain rows.
class SdpaReader {
 public:
  explicit SdpaReader(LineReader& lines) : lines_(lines) {}

  Model read() && {
    const auto columns = static_cast<Index>(lines_.integer_in(header_word(), 1, kMaxDimension));
    rest_ = {};
    const std::int64_t blocks = lines_.integer_in(header_word(), 1, kMaxDimension);
    rest_ = {};
    for (std::int64_t k = 0; k < blocks; ++k) add_block(lines_.integer_in(header_word(), -kMaxDimension, 30'000));
    rest_ = {};
    for (Index j = 0; j < columns; ++j) model_.cost.push_back(lines_.coefficient(header_word()));
    lines_.expect_end_of_line(rest_);
    model_.column_lower.assign(columns, -kInfinity);
    model_.column_upper.assign(columns, kInfinity);
    if (!model_.row_cones.empty()) lines_.grow(model_.cone_rhs, model_.rows(), 0);
    while (next_record()) read_entry();
    if (entries_.empty()) lines_.fail("the file has no entries; it is cut short");
    refuse_repeats();
    model_.by_column = from_triplets(columns, model_.rows(), entries_);
    return std::move(model_);
  }

 private:
  bool next_record() {
    while (const auto line = lines_.next()) {
      record_ = trim(*line);
      if (record_.empty() || record_[0] == '"' || record_[0] == '*') continue;
      std::ranges::replace_if(
          record_, [](char letter) { return std::string_view(",(){}=").find(letter) != std::string_view::npos; }, ' ');
      rest_ = record_;
      if (!trim(rest_).empty()) return true;
    }
    return false;
  }

  // A list in the header may go on over several lines.
  std::string_view header_word() {
    if (trim(rest_).empty() && !next_record()) lines_.fail("the file ends inside its header; it is cut short");
    return take_word(rest_);
  }

  void add_block(std::int64_t order) {
    if (order == 0) lines_.fail("a block has size 0");
    const bool is_matrix = order > 1;
    const Offset size = is_matrix ? packed_size(order) : std::abs(order);
    if (model_.rows() + size > kMaxDimension) lines_.fail(fmt::format("more than {} rows", kMaxDimension));
    lines_.require_memory(kLeastBytesPerLine * static_cast<double>(model_.rows() + size));
    blocks_.emplace_back(model_.rows(), static_cast<Index>(order));
    if (is_matrix) model_.row_cones.push_back({ConeKind::kSemidefinite, model_.rows(), static_cast<Index>(size)});
    lines_.grow(model_.row_upper, model_.rows() + size, kInfinity);
    lines_.grow(model_.row_lower, std::ssize(model_.row_upper), is_matrix ? -kInfinity : 0);
  }

  void read_entry() {
    const auto matrix = static_cast<Index>(lines_.integer_in(take_word(rest_), 0, model_.columns()));
    const auto [first, order] = blocks_[lines_.integer_in(take_word(rest_), 1, std::ssize(blocks_)) - 1];
    const std::int64_t i = lines_.integer_in(take_word(rest_), 1, std::abs(order)) - 1;
    const std::int64_t j = lines_.integer_in(take_word(rest_), 1, std::abs(order)) - 1;
    if (order < 0 && i != j) lines_.fail("an entry lies off the diagonal of a diagonal block");
    const double value = packing_factor(i, j) * lines_.coefficient(take_word(rest_));
    if (!trim(rest_).starts_with('*')) lines_.expect_end_of_line(rest_);
    const auto row = static_cast<Index>(first + (order > 1 ? packed_index(order, i, j) : i));
    places_.push_back({matrix, row, lines_.line_number()});
    if (matrix > 0) return entries_.push_back({matrix - 1, row, value});
    (order > 1 ? model_.cone_rhs : model_.row_lower)[row] = value;
  }

  // Programs differ on whether a repeat adds or replaces.
  void refuse_repeats() {
    std::ranges::sort(places_);
    const auto repeat =
        std::ranges::adjacent_find(places_, [](const auto& a, const auto& b) { return a[0] == b[0] && a[1] == b[1]; });
    if (repeat != places_.end())
      lines_.fail_at(repeat[1][2], fmt::format("this entry, or its mirror image, is already on line {}", repeat[0][2]));
  }

  LineReader& lines_;
  std::string record_;
  std::string_view rest_;
  Model model_;
  std::vector<std::pair<Index, Index>> blocks_;  // first row, and order as the file gives it
  std::vector<Triplet> entries_;
  std::vector<std::array<std::int64_t, 3>> places_;  // matrix, row, line
};

}  // namespace

Model read_sdpa(LineReader& lines) { return SdpaReader(lines).read(); }

}  // namespace cuabip
