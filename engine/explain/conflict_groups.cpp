#include "engine/explain/conflict_groups.h"

#include <fmt/core.h>

#include <map>

#include "core/io/text.h"

namespace cuabip {
namespace {

// A star takes the place of each number, and of all from the first bracket on.
std::string stem_of(std::string_view name) {
  const std::size_t bracket = name.find_first_of("([{#");
  std::string stem;
  const auto add_star = [&] { stem += stem.ends_with('*') ? "" : "*"; };
  for (const char letter : name.substr(0, bracket))
    letter >= '0' && letter <= '9' ? add_star() : stem.push_back(letter);
  if (bracket != std::string_view::npos) add_star();
  return stem;
}

}  // namespace

std::vector<ConflictGroup> group_conflict(const Model& model, const Conflict& conflict) {
  const Vector& weights = conflict.weights;
  std::vector<std::size_t> order(weights.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, std::greater(), [&](std::size_t k) { return weights[k]; });
  const double total = std::reduce(weights.begin(), weights.end());
  std::vector<ConflictGroup> groups;
  std::map<std::pair<bool, std::string>, std::size_t> places;
  for (const std::size_t k : order) {
    const Limit& limit = conflict.limits[k];
    const std::string name = limit.name(model);
    const auto [place, is_new] = places.try_emplace({limit.line < model.columns(), stem_of(name)}, groups.size());
    if (is_new) groups.push_back({name, limit});
    ConflictGroup& group = groups[place->second];
    if (++group.members == 2) group.pattern = place->first.second;
    group.share += weights[k] / total;
  }
  return groups;
}

std::string describe_conflict(const Model& model, const Conflict& conflict) {
  constexpr std::size_t kMostListed = 20;
  std::string text;
  if (conflict.limits.size() <= kMostListed) {
    for (const Limit& limit : conflict.limits)
      text += fmt::format("  {} {}\n", limit.kind(model), spelled_limit(model, limit));
    return text;
  }
  const std::vector<ConflictGroup> groups = group_conflict(model, conflict);
  for (const auto& [pattern, heaviest, members, share] :
       std::span(groups).first(std::min(kMostListed, groups.size()))) {
    text += fmt::format("  {:5.1f}%  {} {}", 100 * share, members, heaviest.kind(model));
    text += members > 1 ? fmt::format("s {}, such as ", quoted_text(pattern)) : " ";
    text += spelled_limit(model, heaviest) + "\n";
  }
  return groups.size() > kMostListed ? text + fmt::format("  and {} more groups\n", groups.size() - kMostListed) : text;
}

}  // namespace cuabip
