#include "core/verify/natural_units.h"

#include <algorithm>
#include <bit>
#include <cmath>

#include "core/base/large_array.h"
#include "core/base/scalar_math.h"
#include "core/model/entry_sweeps.h"
#include "core/model/rounding_noise.h"

namespace cuabip {
namespace {

// Sizes are binary logarithms.
using Sizes = std::vector<float>;
constexpr float kUnknown = -std::numeric_limits<float>::infinity();
// Further from any datum, an estimate is mostly drift.
constexpr int kMostHops = 6;

// Within 0.09, which is plenty, and much faster than log2.
float size_of(double value) {
  return value == 0 ? kUnknown : static_cast<float>(std::bit_cast<std::int64_t>(std::abs(value))) * 0x1p-52F - 1023;
}

float size_of_bounds(double lower, double upper, double noise) {
  const auto telling = [&](double bound) { return bound > noise && bound < kFarBound ? bound : 0.0; };
  return size_of(larger(telling(std::abs(lower)), telling(std::abs(upper))));
}

// The bound of a row without terms is all that is left of constants, and says nothing of their size.
void forget_empty_rows(const Model& model, Sizes& activities) {
  std::vector<char> has_terms = indices_in_use(model.by_column);
  model.row_halo().exchange_to_owners(has_terms, std::ranges::max);
  for (const QuadraticRow& row : model.quadratic_rows) has_terms[row.row] = 1;
  for (Index i = 0; i < model.rows(); ++i) {
    if (has_terms[i] == 0 && (is_finite(model.row_lower[i]) || is_finite(model.row_upper[i]))) activities[i] = kUnknown;
  }
}

// A variable's size is the mean of what its constraints suggest, and a constraint's is that of its largest term.
// Either side may have ghosts.
template <bool kRowsAreVariables>
void spread(Sizes& variables, const Halo& variable_halo, Sizes& constraints, const Halo& constraint_halo,
            const Model& model) {
  const Ranks ranks = model.ranks();
  // Calls visit(variable, constraint, entry), which may change the row's side or else the column's.
  const auto sweep = [&](bool changes_rows, const auto& of_rows, const auto& visit) {
    const auto visit_entry = [&](Index j, Index i, double entry) {
      kRowsAreVariables ? visit(i, j, entry) : visit(j, i, entry);
    };
    changes_rows ? for_entries_by_index(model.by_column, fetching(of_rows), visit_entry)
                 : for_entries_by_line(model.by_column, fetching(of_rows), visit_entry);
  };
  struct Mean {
    float sum = 0;
    float count = 0;
    Mean operator+(const Mean& other) const { return {sum + other.sum, count + other.count}; }
  };
  const std::size_t own_variables = variables.size();
  const auto unknowns = [&] {
    return ranks.all_reduce_sum(std::ranges::count(variables, kUnknown) + std::ranges::count(constraints, kUnknown));
  };
  Offset before = unknowns();
  if (before == ranks.all_reduce_sum(std::ssize(variables) + std::ssize(constraints))) return;
  std::vector<Mean> means = large_vector<Mean>(own_variables);
  for (std::size_t k = 0; k < own_variables; ++k) means[k] = variables[k] != kUnknown ? Mean{variables[k], 1} : Mean{};
  std::vector<bool> is_settled(own_variables + variable_halo.ghosts.size());
  for (int hop = 0; hop < kMostHops; ++hop) {
    constraint_halo.exchange_to_ghosts(constraints);
    means.resize(is_settled.size());
    const auto add_suggestion = [&](Index variable, Index constraint, double entry) {
      if (is_settled[variable] || constraints[constraint] == kUnknown || entry == 0) return;
      means[variable].sum += constraints[constraint] - size_of(entry);
      means[variable].count += 1;
    };
    kRowsAreVariables ? sweep(true, means, add_suggestion) : sweep(false, constraints, add_suggestion);
    variable_halo.exchange_to_owners(means);
    for (std::size_t k = 0; k < own_variables; ++k) {
      if (means[k].count > 0) variables[k] = means[k].sum / means[k].count;
    }
    variable_halo.exchange_to_ghosts(variables);
    for (std::size_t k = 0; k < variables.size(); ++k) is_settled[k] = variables[k] != kUnknown;
    sweep(!kRowsAreVariables, kRowsAreVariables ? variables : constraints,
          [&](Index variable, Index constraint, double entry) {
            constraints[constraint] = std::max(constraints[constraint], variables[variable] + size_of(entry));
          });
    constraint_halo.exchange_to_owners(constraints, std::ranges::max);
    variables.resize(own_variables);
    const Offset left = unknowns();
    if (left == 0 || left == std::exchange(before, left)) return;
  }
}

std::vector<float> as_units(const Sizes& columns, const Sizes& rows) {
  std::vector<float> units = roomy_vector<float>(columns.size() + rows.size());
  for (const Sizes* sizes : {&columns, &rows}) {
    for (const float size : *sizes)
      units.push_back(size == kUnknown || size >= 0 ? 1.0F : std::exp2(std::max(size, -120.0F)));
  }
  return units;
}

}  // namespace

NaturalUnits natural_units(const Model& model) {
  const double noise = noise_in_bounds_over_ranks(model);
  Sizes x = large_vector<float>(model.columns());
  Sizes activities = large_vector<float>(model.rows());
  for (Index j = 0; j < model.columns(); ++j)
    x[j] = size_of_bounds(model.column_lower[j], model.column_upper[j], noise);
  for (Index i = 0; i < model.rows(); ++i) {
    activities[i] = std::max(size_of_bounds(model.row_lower[i], model.row_upper[i], noise),
                             size_of(model.cone_rhs.empty() ? 0 : model.cone_rhs[i]));
  }
  forget_empty_rows(model, activities);
  const Ranks ranks = model.ranks();
  spread<false>(x, kNoHalo, activities, model.row_halo(), model);

  Sizes gradients = large_vector<float>(model.columns());
  Sizes y(model.rows(), kUnknown);
  double term_sizes = 0;
  double terms = 0;
  for (Index j = 0; j < model.columns(); ++j) {
    const float reach = x[j] == kUnknown ? 0 : x[j];
    gradients[j] = std::max(size_of(model.cost[j]), size_of(model.quadratic_diagonal(j)) + reach);
    if (gradients[j] == kUnknown) continue;
    term_sizes += gradients[j] + reach;
    terms += 1;
  }
  spread<true>(y, model.row_halo(), gradients, kNoHalo, model);
  term_sizes = ranks.all_reduce_sum(term_sizes);
  terms = ranks.all_reduce_sum(terms);
  return {as_units(x, activities), terms > 0 ? as_units(gradients, y) : std::vector<float>(),
          terms > 0 ? std::exp2(term_sizes / terms) : kInfinity};
}

}  // namespace cuabip
