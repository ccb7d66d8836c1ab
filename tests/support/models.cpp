#include "tests/support/models.h"

#include <gtest/gtest.h>
#include <rapidcheck.h>

#include <sstream>

#include "core/base/vector_math.h"
#include "core/settings/catalog.h"
#include "core/split/locality.h"

namespace cuabip::test {

Model dense_model(const Vector& cost, const std::vector<DenseRow>& rows, const std::vector<Interval>& bounds) {
  Model model;
  model.cost = cost;
  for (std::size_t j = 0; j < cost.size(); ++j) {
    model.column_lower.push_back(bounds.empty() ? 0 : bounds[j].lower);
    model.column_upper.push_back(bounds.empty() ? kInfinity : bounds[j].upper);
    for (Index i = 0; i < std::ssize(rows); ++i) {
      if (rows[i].coefficients[j] != 0) model.by_column.append(i, rows[i].coefficients[j]);
    }
    model.by_column.end_row();
  }
  for (const DenseRow& row : rows) {
    model.row_lower.push_back(row.lower);
    model.row_upper.push_back(row.upper);
  }
  model.by_column.width = model.rows();
  return model;
}

Model workshop_model() {
  Model model = dense_model({3, 5}, {{-kInfinity, {1, 0}, 4}, {-kInfinity, {0, 2}, 12}, {-kInfinity, {3, 2}, 18}});
  model.sense = Sense::kMaximize;
  model.constant = 1;
  return model;
}

Model with_shuffled_lines(const Model& lp, std::uint32_t seed) {
  Dice dice(seed);
  const auto shuffled = [&](Index size) {
    std::vector<Index> lines(size);
    for (Index line = 0; line < size; ++line) {
      lines[line] = line;
      std::swap(lines[line], lines[dice.between(0, line)]);
    }
    return lines;
  };
  return reordered(lp, {shuffled(lp.columns()), shuffled(lp.rows())});
}

Model maximized(Model model) {
  model.sense = Sense::kMaximize;
  model.constant = -model.constant;
  scale_by(model.cost, -1);
  scale_by(model.quadratic.values, -1);
  return model;
}

Dataset random_dataset(Dice& dice, Index samples, Index features) {
  Dataset data{{.width = features}};
  for (Index i = 0; i < samples; ++i) {
    data.labels.push_back(i % 2 == 0 ? 2 : 4);
    for (Index k = 0; k < features; ++k) {
      if (!dice.one_in(4)) data.samples.append(k, dice.real(-1, 1));
    }
    data.samples.end_row();
  }
  return data;
}

Settings settings_from(const std::string& text) {
  Settings settings{.threads = 1};
  std::istringstream words(text);
  for (std::string word; words >> word;)
    set_setting(settings, word.substr(0, word.find('=')), word.substr(word.find('=') + 1));
  return settings;
}

void for_seeds(int count, const std::function<void(std::uint32_t)>& property) {
  rc::detail::TestParams parameters;
  parameters.seed = 20'240'229;
  parameters.maxSuccess = count;
  parameters.disableShrinking = true;
  const auto holds = [&] {
    const auto seed = *rc::gen::resize(rc::kNominalSize, rc::gen::arbitrary<std::uint32_t>());
    SCOPED_TRACE("seed " + std::to_string(seed));
    property(seed);
    return !testing::Test::HasFailure();
  };
  const rc::detail::TestResult result = rc::detail::checkTestable(holds, rc::detail::TestMetadata(), parameters);
  if (!result.is<rc::detail::SuccessResult>()) {
    std::ostringstream message;
    rc::detail::printResultMessage(result, message);
    ADD_FAILURE() << message.str();
  }
}

Graph clustered_graph(Index nodes, std::uint32_t seed) {
  Dice dice(seed);
  std::vector<Index> label(nodes);
  for (Index node = 0; node < nodes; ++node) {
    label[node] = node;
    std::swap(label[node], label[dice.between(0, node)]);
  }
  Graph graph{std::vector<std::int64_t>(nodes)};
  const auto link = [&](Index one, Index other) {
    graph.arcs.insert(graph.arcs.end(), {{label[one], label[other]}, {label[other], label[one]}});
  };
  for (Index node = 1, first = 0; node < nodes; ++node) {
    const bool starts_a_group = dice.one_in(12);
    for (int k = starts_a_group ? 1 : 3; k > 0; --k) link(node, dice.between(starts_a_group ? 0 : first, node - 1));
    if (starts_a_group) first = node;
  }
  return graph;
}

}  // namespace cuabip::test
