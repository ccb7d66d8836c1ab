#include "core/io/libsvm_reader.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "core/io/text.h"

namespace cuabip {
namespace {

// A feature that no sample has still gets a weight.
constexpr double kBytesPerFeatureIndex = 32;

void read_features(const LineReader& lines, std::string_view rest, Dataset& data) {
  std::vector<std::pair<Index, double>> features;
  for (std::string_view word = take_word(rest); !word.empty(); word = take_word(rest)) {
    lines.count_item();
    const std::size_t colon = word.find(':');
    if (colon == std::string_view::npos) lines.fail(fmt::format("{} is not index:value", quoted_text(word)));
    if (word.starts_with("qid:")) continue;
    const auto index = static_cast<Index>(lines.integer_in(word.substr(0, colon), 0, kMaxDimension / 4));
    features.emplace_back(index, lines.coefficient(word.substr(colon + 1)));
  }
  std::ranges::sort(features);
  for (std::size_t k = 0; k < features.size(); ++k) {
    const auto [index, value] = features[k];
    if (k > 0 && features[k - 1].first == index) lines.fail(fmt::format("feature {} is given twice", index));
    if (index >= data.samples.width) lines.require_memory(kBytesPerFeatureIndex * index);
    data.samples.width = std::max(data.samples.width, index + 1);
    data.first_feature = std::min(data.first_feature, index);
    if (value != 0) data.samples.append(index, value);
  }
  data.samples.end_row();
}

}  // namespace

Dataset read_libsvm(const std::string& path, bool needs_numeric_labels, const ReadContext& context) {
  LineReader lines(path, context);
  Dataset data;
  NameTable words;
  while (const auto line = lines.next()) {
    std::string_view rest = line->substr(0, line->find('#'));
    const std::string_view label = take_word(rest);
    if (label.empty()) continue;
    if (label.find(':') != std::string_view::npos) lines.fail("the label is missing");
    const bool looks_numeric =
        parse_number(label) || label.find(',') != std::string_view::npos || lower_case(label) == "nan";
    const bool is_word = data.labels.empty() ? !needs_numeric_labels && !looks_numeric : !words.names().empty();
    if (is_word) words.add(label);
    data.labels.push_back(is_word ? words.find(label).value_or(0) : lines.coefficient(label));
    if (data.samples.height() == kMaxDimension / 4) lines.fail("too many samples");
    read_features(lines, rest, data);
  }
  if (data.labels.empty()) lines.fail("the file has no samples");
  data.label_texts = std::move(words).release();
  return data;
}

}  // namespace cuabip
