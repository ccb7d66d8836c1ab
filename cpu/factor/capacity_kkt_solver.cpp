#include "cpu/factor/capacity_kkt_solver.h"

#include <omp.h>

#include "core/model/collect.h"

namespace cuabip {

CapacityKktSolver::CapacityKktSolver(KktPlan plan, const Deadline& deadline)
    : eliminated_(plan.capacity_rows),
      rest_(eliminated_->rest, std::move(plan), deadline),
      structure_(rest_.open_factor()->structure()),
      team_(omp_get_max_threads()),
      pivots_(eliminated_->rows.size()),
      shares_(eliminated_->rest.columns()),
      weights_(shares_.size()),
      other_rows_(eliminated_->other_rows.size()),
      nodes_(structure_.variables.size()) {
  for (const Index capacity : eliminated_->capacities) shares_[capacity] = 1;
  list_terms();
}

void CapacityKktSolver::list_terms() {
  const Model& rest = eliminated_->rest;
  const std::vector<Index>& capacities = eliminated_->capacities;
  std::vector<Index> capacity_of(rest.columns(), -1);
  std::vector<Index> members = capacities;
  for (const Index capacity : capacities) capacity_of[capacity] = capacity;
  for (Index j = 0; j < rest.columns(); ++j) {
    if (!eliminated_->is_tied(j)) continue;
    capacity_of[j] = capacities[eliminated_->ties[j].capacity];
    members.push_back(j);
  }
  const auto key = [&](Index column) { return capacity_of[column]; };
  std::ranges::stable_sort(members, {}, key);
  const SparseMatrix by_row = collect(rest.rows(), rest.columns(), [&](auto emit) {
    for (const Index j : members) {
      rest.by_column.for_each_in(j, [&](Index i, double value) {
        if (value != 0) emit(i, j, value);
      });
    }
  });
  terms_.starts.reserve(structure_.fixed_entries.nonzeros() + 1);
  terms_.indices.reserve(by_row.nonzeros());
  terms_.values.reserve(by_row.nonzeros());
  for (Index position = 0; position < structure_.fixed_entries.height(); ++position) {
    structure_.fixed_entries.for_each_in(position, [&](Index other, double /*value*/) {
      const auto [column, variable] = std::minmax(structure_.variables[position], structure_.variables[other]);
      const Index row = variable - rest.columns();
      const auto in_row = std::span(by_row.indices).subspan(by_row.starts[row], by_row.length(row));
      for (const Index& member : std::ranges::equal_range(in_row, column, {}, key))
        terms_.append(member, by_row.values[&member - by_row.indices.data()]);
      terms_.end_row();
    });
  }
}

template <class Visit>
void CapacityKktSolver::for_each(Offset count, const Visit& visit) {
  constexpr double kItemsPerThread = 4096;
  const int tasks = team_.tasks_for(static_cast<double>(count), kItemsPerThread);
  team_.run(tasks, [&](int task, int /*thread*/) {
    for (Offset k = count * task / tasks, end = count * (task + 1) / tasks; k < end; ++k) visit(static_cast<Index>(k));
  });
}

// The runs do not depend on the number of threads, so the sums do not.
template <class Visit>
void CapacityKktSolver::add_up_by_capacity(std::span<double> totals, const Visit& visit) {
  constexpr Offset kColumnsInARun = 8192;
  constexpr Offset kMostRuns = 256;
  const std::vector<CapacityRows::Tie>& ties = eliminated_->ties;
  const std::vector<Index>& capacities = eliminated_->capacities;
  const Offset runs = std::min(std::ssize(ties) / std::max(kColumnsInARun, std::ssize(capacities)) + 1, kMostRuns);
  partial_totals_.assign(runs * capacities.size(), 0.0);
  team_.run(static_cast<int>(runs), [&](int run, int /*thread*/) {
    double* partial = partial_totals_.data() + run * capacities.size();
    Index capacity = 0;
    double sum = 0;
    for (Offset j = std::ssize(ties) * run / runs, end = std::ssize(ties) * (run + 1) / runs; j < end; ++j) {
      if (ties[j].capacity != capacity) partial[std::exchange(capacity, ties[j].capacity)] += std::exchange(sum, 0.0);
      sum += visit(static_cast<Index>(j));
    }
    partial[capacity] += sum;
  });
  for (std::size_t k = 0; k < partial_totals_.size(); ++k)
    totals[capacities[k % capacities.size()]] += partial_totals_[k];
}

void CapacityKktSolver::factor(std::span<const double> column_weight, std::span<const double> row_weight,
                               std::span<const double> /*cone_weights*/) {
  const CapacityRows& eliminated = *eliminated_;
  // A capacity's curvature, the inverse of its weight, gains (b + am)² / (d + a²θ) from each row.
  add_up_by_capacity(weights_, [&](Index j) {
    const bool is_capacity = shares_[j] == 1 && !eliminated.is_tied(j);
    double weight = is_capacity ? 1 / column_weight[j] : column_weight[j];
    double share = is_capacity ? 1 : 0;
    double curvature = 0;
    for (Index k = eliminated.first_row_of(j); k < eliminated.ties[j].end; ++k) {
      const auto [row, own, of_capacity] = eliminated.rows[k];
      const double coupling = of_capacity + own * share;
      const double inverse = 1 / (row_weight[row] + own * own * weight);
      pivots_[k] = {inverse, own * weight * inverse, coupling, own / row_weight[row]};
      curvature += coupling * coupling * inverse;
      share -= coupling * pivots_[k].of_column;
      weight *= row_weight[row] * inverse;
    }
    weights_[j] = weight;
    shares_[j] = share;
    return curvature;
  });
  for (const Index capacity : eliminated.capacities) weights_[capacity] = 1 / weights_[capacity];
  const std::span<double> entries = rest_.fixed_values();
  for_each(terms_.height(), [&](Index entry) {
    double sum = 0;
    terms_.for_each_in(entry, [&](Index column, double value) { sum += shares_[column] * value; });
    if (terms_.length(entry) > 0) entries[entry] = sum;
  });
  for_each(std::ssize(other_rows_), [&](Index i) { other_rows_[i] = row_weight[eliminated.other_rows[i]]; });
  rest_.factor(weights_, other_rows_);
}

void CapacityKktSolver::solve(std::span<double> columns, std::span<double> rows) {
  const CapacityRows& eliminated = *eliminated_;
  Vector zeros(columns.empty() ? shares_.size() : 0);
  if (columns.empty()) columns = zeros;
  // Each row is left with its multiplier as it would be if the capacities and all later rows had none.
  add_up_by_capacity(columns, [&](Index j) {
    double on_capacity = 0;
    for (Index k = eliminated.first_row_of(j); k < eliminated.ties[j].end; ++k) {
      const Pivot& pivot = pivots_[k];
      double& rhs = rows[eliminated.rows[k].row];
      const double multiplier = pivot.inverse * rhs + pivot.of_column * columns[j];
      on_capacity -= pivot.coupling * multiplier;
      columns[j] -= pivot.pull * std::exchange(rhs, multiplier);
    }
    return on_capacity;
  });
  gather(columns, rows);
  rest_.open_factor()->solve_positions(std::array{nodes_.data()}, nullptr);
  recover(columns, rows);
}

void CapacityKktSolver::gather(std::span<const double> columns, std::span<const double> rows) {
  for_each(std::ssize(nodes_), [&](Index position) {
    const Offset row = structure_.variables[position] - std::ssize(columns);
    double sum = row < 0 ? columns[structure_.variables[position]] : rows[eliminated_->other_rows[row]];
    structure_.folded_by_position.for_each_in(
        position, [&](Index j, double value) { sum += value * (weights_[j] * columns[j]); });
    nodes_[position] = sum;
  });
}

void CapacityKktSolver::recover(std::span<double> columns, std::span<double> rows) {
  const CapacityRows& eliminated = *eliminated_;
  const Index* positions = structure_.positions.data();
  for_each(std::ssize(other_rows_),
           [&](Index i) { rows[eliminated.other_rows[i]] = other_rows_[i] = nodes_[positions[columns.size() + i]]; });
  Vector capacities;
  for (const Index capacity : eliminated.capacities) capacities.push_back(nodes_[positions[capacity]]);
  for_each(std::ssize(columns), [&](Index j) {
    const Index first = eliminated.first_row_of(j);
    const auto [place, end] = eliminated.ties[j];
    double pull = 0;
    if (positions[j] < 0 || first < end)
      eliminated.rest.by_column.for_each_in(j, [&](Index i, double value) { pull += value * other_rows_[i]; });
    const double own = positions[j] < 0 ? weights_[j] * (pull - columns[j]) : nodes_[positions[j]];
    columns[j] = first < end ? own + shares_[j] * capacities[place] : own;
    for (Index k = end - 1; k >= first; --k) {
      const Pivot& pivot = pivots_[k];
      double& multiplier = rows[eliminated.rows[k].row];
      multiplier -= pivot.coupling * pivot.inverse * capacities[place] + pivot.of_column * pull;
      pull += eliminated.rows[k].own * multiplier;
    }
  });
}

}  // namespace cuabip
