#include "core/io/nl/expressions.h"

#include <fmt/core.h>

#include <algorithm>
#include <map>

#include "core/io/text.h"

namespace cuabip {
namespace {

void add_up_repeats(std::vector<Polynomial::Term>& terms) {
  std::ranges::stable_sort(terms, {}, &Polynomial::Term::first);
  std::size_t kept = 0;
  for (const Polynomial::Term& term : terms) {
    if (kept > 0 && terms[kept - 1].first == term.first) {
      terms[kept - 1].second += term.second;
    } else {
      terms[kept++] = term;
    }
  }
  terms.resize(kept);
}

}  // namespace

NlExpressions::Node NlExpressions::take_variable() {
  const Index variable = records_.index(header_.columns + header_.shared_expressions, "variable");
  if (variable < header_.columns) return {.variable = variable, .degree = 1};
  const auto found = places_of_shared_.find(variable);
  if (found == places_of_shared_.end()) records_.fail(fmt::format("v{} is used before its V segment", variable));
  const Shared& shared = shared_[found->second];
  return {.value = shared.polynomial.constant, .variable = found->second, .degree = shared.degree, .is_shared = true};
}

bool NlExpressions::read_nodes() {
  nodes_.clear();
  for (Offset missing = 1; missing > 0; missing += nodes_.back().operands - 1) {
    if (std::ssize(nodes_) == kMaxDimension) records_.fail(fmt::format("more than {} nodes", kMaxDimension));
    if (nodes_.size() == nodes_.capacity()) records_.make_room(std::ssize(nodes_));
    const char key = records_.next_key();
    if (key == 'n' || key == 'l' || key == 's') {
      nodes_.push_back({.value = records_.constant(key)});
    } else if (key == 'v') {
      nodes_.push_back(take_variable());
    } else if (key == 'o') {
      const NlOperator* op = find_nl_operator(static_cast<int>(records_.integer_in(0, kMaxDimension)));
      if (op == nullptr) return false;
      Offset operands = op->operands;
      if (operands == NlOperator::kCounted) {
        records_.next_keyless();
        operands = records_.integer_in(op->role == NlRole::kSum ? 0 : 1, kMaxDimension);
      }
      nodes_.push_back({.op = op, .operands = static_cast<Index>(operands)});
    } else {
      records_.fail(fmt::format("{} does not belong in an expression", quoted_text({&key, 1})));
    }
  }
  for (auto place = static_cast<Index>(nodes_.size()); place-- > 0;) find_degree(place);
  return true;
}

// Its operands must have theirs.
void NlExpressions::find_degree(Index place) {
  records_.lines().count_item();
  Node& node = nodes_[place];
  node.end = place + 1;
  if (node.op == nullptr) return;
  constants_.clear();
  for (Index k = 0; k < node.operands; ++k) {
    const Node& operand = nodes_[node.end];
    node.degree = std::max(node.degree, operand.degree);
    constants_.push_back(operand.value);
    node.end = operand.end;
  }
  if (node.degree == 0) {
    node.value = node.op->evaluate(constants_);
    return;
  }
  node.degree = static_cast<std::int8_t>(std::min(kNotQuadratic, degree_of_operator(place)));
  // Only 0·x and x⁰ lose their variables.
  node.value = node.op->role == NlRole::kPower ? 1 : 0;
}

int NlExpressions::degree_of_operator(Index place) const {
  const Node& node = nodes_[place];
  const Node& first = nodes_[place + 1];
  const Node& last = node.operands > 1 ? nodes_[first.end] : first;
  const auto is = [](const Node& operand, double value) { return operand.degree == 0 && operand.value == value; };
  switch (node.op->role) {
    case NlRole::kSum:
    case NlRole::kDifference:
    case NlRole::kNegation:
      return node.degree;
    case NlRole::kProduct:
    case NlRole::kSquare:
      return is(first, 0) || is(last, 0) ? 0 : first.degree + last.degree;
    case NlRole::kQuotient:
      return last.degree == 0 ? first.degree : kNotQuadratic;
    case NlRole::kPower:
      return is(last, 0) || is(last, 1) || is(last, 2) ? static_cast<int>(last.value) * first.degree : kNotQuadratic;
    case NlRole::kOther:
      break;
  }
  return kNotQuadratic;
}

void NlExpressions::add_variable(const Node& node, double factor, Polynomial& sum) {
  (node.is_shared ? sum.shared : sum.linear).emplace_back(node.variable, factor);
}

std::vector<NlExpressions::Multiple> NlExpressions::add_sums(Multiple root, Polynomial& sum) {
  std::vector<Multiple> products;
  for (std::vector<Multiple> waiting{root}; !waiting.empty();) {
    records_.lines().count_item();
    const auto [place, factor] = waiting.back();
    waiting.pop_back();
    const Node& node = nodes_[place];
    if (node.degree == 0 || node.op == nullptr) {
      node.degree == 0 ? void(sum.constant += factor * node.value) : add_variable(node, factor, sum);
      continue;
    }
    const Index first = place + 1;
    const Index second = nodes_[first].end;
    const NlRole role = node.op->role;
    if (role == NlRole::kSum) {
      for (Index operand = first; operand < node.end; operand = nodes_[operand].end)
        waiting.emplace_back(operand, factor);
    } else if (role == NlRole::kDifference) {
      waiting.insert(waiting.end(), {{first, factor}, {second, -factor}});
    } else if (role == NlRole::kNegation) {
      waiting.emplace_back(first, -factor);
    } else if (role == NlRole::kQuotient) {
      waiting.emplace_back(first, factor / nodes_[second].value);
    } else if (nodes_[first].degree == 0) {
      waiting.emplace_back(second, factor * nodes_[first].value);
    } else if (nodes_[first].degree == node.degree) {  // times a constant, or to the power of 1
      waiting.emplace_back(first, factor * nodes_[second].value);
    } else {
      products.emplace_back(place, factor);
    }
  }
  return products;
}

Polynomial NlExpressions::factor_at(Index place) {
  Polynomial factor;
  add_sums({place, 1}, factor);
  resolve_shared(factor);
  add_up_repeats(factor.linear);
  return factor;
}

void NlExpressions::add_nodes(Polynomial& sum) {
  for (const auto& [place, factor] : add_sums({0, 1}, sum)) {
    const Polynomial left = factor_at(place + 1);
    const Polynomial right = nodes_[place].op->role == NlRole::kProduct ? factor_at(nodes_[place + 1].end) : left;
    records_.make_room(left.terms() * right.terms());
    sum.constant += factor * left.constant * right.constant;
    for (const auto& [own, other] : {std::tie(left, right), std::tie(right, left)}) {
      if (other.constant == 0) continue;
      for (const auto& [column, value] : own.linear) sum.linear.emplace_back(column, factor * value * other.constant);
    }
    for (const auto& [i, first] : left.linear) {
      for (const auto& [j, second] : right.linear) {
        records_.lines().count_item();
        sum.products.push_back({i, j, factor * first * second});
      }
    }
  }
}

void NlExpressions::add_shared(const Polynomial& part, double factor, Polynomial& sum) {
  records_.lines().count_item();
  records_.make_room(std::ssize(part.linear) + std::ssize(part.products));
  sum.constant += factor * part.constant;
  for (const auto& [column, value] : part.linear) sum.linear.emplace_back(column, factor * value);
  for (const auto& [i, j, value] : part.products) sum.products.push_back({i, j, factor * value});
  for (const auto& [place, value] : part.shared) sum.shared.emplace_back(place, factor * value);
}

// The latest comes first, so each is added once, however many paths lead to it.
void NlExpressions::resolve_shared(Polynomial& sum) {
  std::map<Index, double> waiting;
  while (!sum.shared.empty() || !waiting.empty()) {
    for (const auto& [place, factor] : sum.shared) waiting[place] += factor;
    sum.shared.clear();
    const auto latest = waiting.extract(std::prev(waiting.end()));
    add_shared(shared_[latest.key()].polynomial, latest.mapped(), sum);
  }
}

std::optional<Polynomial> NlExpressions::read() {
  if (!read_nodes() || nodes_[0].degree == kNotQuadratic) return std::nullopt;
  Polynomial sum;
  add_nodes(sum);
  resolve_shared(sum);
  return sum;
}

bool NlExpressions::read_shared() {
  // Copying these in keeps a long chain of short definitions from being walked again for each use.
  constexpr Offset kTermsWorthCopying = 8;
  const Index number = records_.index(header_.columns + header_.shared_expressions, "variable");
  if (number < header_.columns || places_of_shared_.contains(number))
    records_.fail(fmt::format("v{} is defined twice", number));
  Offset terms = records_.integer_in(0, kMaxDimension);
  records_.integer_in(0, kMaxDimension);  // where it is used
  Shared shared{{}, 0};
  Polynomial& sum = shared.polynomial;
  for (; terms > 0; --terms) {
    records_.next_keyless();
    const Node variable = take_variable();
    add_variable(variable, records_.number(), sum);
    shared.degree = std::max({shared.degree, variable.degree, std::int8_t{1}});
  }
  if (!read_nodes()) return false;
  shared.degree = std::max(shared.degree, nodes_[0].degree);
  if (shared.degree < kNotQuadratic) add_nodes(sum);
  for (const auto& [place, factor] : std::exchange(sum.shared, {})) {
    const Polynomial& part = shared_[place].polynomial;
    part.terms() <= kTermsWorthCopying ? add_shared(part, factor, sum) : sum.shared.push_back({place, factor});
  }
  add_up_repeats(sum.linear);
  add_up_repeats(sum.shared);
  places_of_shared_[number] = static_cast<Index>(shared_.size());
  shared_.push_back(std::move(shared));
  return true;
}

}  // namespace cuabip
