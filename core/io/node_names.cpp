#include "core/io/node_names.h"

#include <fmt/core.h>

#include <algorithm>
#include <atomic>
#include <numeric>

#include "core/base/large_array.h"
#include "core/base/parallel.h"
#include "core/base/permutation.h"
#include "core/io/text.h"

namespace cuabip {
namespace {

template <class Visit>
void for_numbered_ends(std::vector<Graph::Arc>& arcs, const Visit& visit) {
  for_runs_in_parallel(std::ssize(arcs), [&](Offset first, Offset end) {
    for (Graph::Arc& arc : std::span(arcs).subspan(first, end - first)) {
      if (arc.from >= 0) visit(arc.from);
      if (arc.to >= 0) visit(arc.to);
    }
  });
}

// Replaces each number by its place among those in use, and returns those.
std::vector<std::int64_t> rank_numbers(std::vector<Graph::Arc>& arcs) {
  // A table of all numbers is then no larger than the arcs.
  constexpr Offset kNumbersPerArc = sizeof(Graph::Arc) / sizeof(Index);
  Offset beyond = 0;
  for (const Graph::Arc& arc : arcs) beyond = std::max<Offset>(beyond, std::max(arc.from, arc.to) + Offset{1});
  std::vector<std::int64_t> numbers;
  if (beyond > kNumbersPerArc * std::ssize(arcs)) {
    for (const Graph::Arc& arc : arcs) numbers.insert(numbers.end(), {arc.from, arc.to});
    std::erase_if(numbers, [](std::int64_t code) { return code < 0; });
    std::ranges::sort(numbers);
    numbers = {numbers.begin(), std::unique(numbers.begin(), numbers.end())};
    for_numbered_ends(arcs, [&](Index& code) {
      code = static_cast<Index>(std::ranges::lower_bound(numbers, code) - numbers.begin());
    });
    return numbers;
  }
  std::vector<Index> places = large_vector<Index>(beyond);
  for_numbered_ends(arcs, [&](Index code) {
    const std::atomic_ref is_used(places[code]);
    if (is_used.load(std::memory_order_relaxed) == 0) is_used.store(1, std::memory_order_relaxed);
  });
  for (Offset number = 0; number < beyond; ++number) {
    if (std::exchange(places[number], static_cast<Index>(numbers.size())) != 0) numbers.push_back(number);
  }
  for_numbered_ends(arcs, [&](Index& code) { code = places[code]; });
  return numbers;
}

}  // namespace

std::optional<std::int64_t> node_number(std::string_view cell) {
  const std::size_t point = cell.find('.');
  const bool is_whole =
      point != std::string_view::npos && cell.find_first_not_of('0', point + 1) == std::string_view::npos;
  return parse_integer(is_whole ? cell.substr(0, point) : cell);
}

Index NodeNames::code_of(std::int64_t line, const std::string& cell) {
  if (cell.empty()) lines_.fail_at(line, "a node is missing");
  const auto number = node_number(cell);
  if (number && *number >= 0 && *number <= kMaxDimension) return static_cast<Index>(*number);
  const std::string name = number ? std::to_string(*number) : cell;
  if (const auto place = table_.find(name)) return ~*place;
  const Index place = table_.names().size();
  if (place == kMaxDimension) lines_.fail_at(line, "the graph has too many nodes");
  table_.add(name);
  if (!is_ascii(name)) accented_.emplace_back(line, place);
  are_all_numbers_ = are_all_numbers_ && number;
  return ~place;
}

// macOS writes an accent apart from its letter, and other systems together with it.
void NodeNames::tell_of_lookalikes() const {
  NameTable forms;
  for (const auto& [line, place] : accented_) {
    const std::string_view name = table_.names()[place];
    if (forms.add(composed(name))) continue;
    return lines_.notice_at(
        line, fmt::format("node {} differs from an earlier one only in Unicode normal form; they are kept apart",
                          quoted_text(name)));
  }
}

Graph NodeNames::graph_of(std::vector<Graph::Arc> coded_arcs) const {
  tell_of_lookalikes();
  Graph graph{.arcs = std::move(coded_arcs)};
  graph.ids = rank_numbers(graph.arcs);
  const Offset numbered = std::ssize(graph.ids);
  if (numbered + table_.names().size() > kMaxDimension) lines_.fail("the graph has too many nodes");
  if (table_.names().empty()) return graph;
  Names names;
  for (const std::int64_t id : graph.ids) names.push_back(std::to_string(id));
  for (Index place = 0; place < table_.names().size(); ++place) {
    names.push_back(table_.names()[place]);
    graph.ids.push_back(parse_integer(table_.names()[place]).value_or(0));
  }
  std::vector<Index> order(graph.ids.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::sort(
      order, [&](Index a, Index b) { return are_all_numbers_ ? graph.ids[a] < graph.ids[b] : names[a] < names[b]; });
  const std::vector<Index> position = places_in(order);
  const auto node_of = [&](Index code) { return position[code >= 0 ? code : numbered + ~code]; };
  for (Graph::Arc& arc : graph.arcs) arc = {node_of(arc.from), node_of(arc.to), arc.weight};
  std::ranges::sort(graph.ids);
  if (!are_all_numbers_) {
    for (const Index node : order) graph.names.push_back(names[node]);
  }
  return graph;
}

}  // namespace cuabip
