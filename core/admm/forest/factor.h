#pragma once

#include "core/admm/forest/layout.h"
#include "core/admm/kernels/scalars.h"

// The dual metric M of the forest step, and its LDL' factors, which have no fill. With column weights D, row weights E
// and a pair's load ℓ = |a₁|E₁ + |a₂|E₂, a pair adds D·aa'/(κℓ) to M and κℓ to its column's load. Every other entry
// adds D|a|/E to the diagonal, as in the diagonal step. By Cauchy and Schwarz, M ⪰ A T A' for any κ > 0.
namespace cuabip {

// Keeps the scaled norm of A below 1.
inline constexpr double kStepSafety = 0.998;

// A row that M couples to another has no step of its own. It stores minus its diagonal entry of M in that place.
CUABIP_SHARED bool is_coupled(double row_step) { return row_step < 0; }

// A coupled inequality becomes an equation with a slack, which takes this share of that entry. It only has to show
// that the row has come loose, and a larger share damps the whole tree.
inline constexpr double kSlackShare = 0.01;

CUABIP_SHARED double slack_step(double row_step) { return -kSlackShare * kStepSafety * row_step; }

// Each array covers the nodes.
struct ForestFactor {
  double* multiplier;     // minus its entry of L
  double* inverse_pivot;  // 0 for a row that is not coupled
  double* lumped;         // what the diagonal of M has besides the pairs
};

struct ForestMetric {
  struct Pair {
    Index column;
    double child;  // this and the next are its entries
    double parent;
    double child_load;
    double load;
    double stiffness;  // D/(κℓ)
  };

  ForestLayout layout;
  ForestFactor factor;
  const double* column_weight;
  const double* row_weight;
  double* column_step;
  double* row_step;
  double* cancellation;  // κ, for each column

  template <class Visit>
  CUABIP_SHARED void for_pairs(const ForestLayout::Group& group, int k, const Visit& visit) const {
    const Index row = group.rows[k];
    const Index parent_row = group.rows[group.parents[k]];
    for (Index place = layout.pair_starts[group.first + k]; place < layout.pair_starts[group.first + k + 1]; ++place) {
      const Index column = layout.pair_columns[place];
      const double child = layout.pair_entries[place].child;
      const double parent = layout.pair_entries[place].parent;
      const double child_load = std::fabs(child) * row_weight[row];
      const double load = child_load + std::fabs(parent) * row_weight[parent_row];
      visit(Pair{column, child, parent, child_load, load, column_weight[column] / (cancellation[column] * load)});
    }
  }
};

// Expects the diagonal step's steps, and corrects them for the edges between two binding rows.
struct FactorForest {
  // M may be singular, as for a cycle of equations, and `lumped` comes from a subtraction.
  static constexpr double kRegularization = 1e-9;
  // All that the rounds touch. It must fit in 48 kB, so the second sweep takes over the first one's room.
  struct Scratch {
    double of_pairs[kMostGroupRows];   // on the diagonal; then the pivot
    double lumped[kMostGroupRows];     // then the edge's entry of M
    double at_parent[kMostGroupRows];  // what the node's pairs add to its parent's `of_pairs`
    double unlumped[kMostGroupRows];   // and take off its `lumped`
    StagedShape shape;
  };
  ForestMetric metric;
  const std::uint8_t* binds;
  const double* row_lower;
  const double* row_upper;

  template <class Team>
  CUABIP_SHARED void operator()(Offset index, const Team& team, Scratch& scratch) const {
    const ForestLayout::Group group = metric.layout.group(index);
    if (group.size == 0) return;
    const StagedShape::View shape = scratch.shape.stage(group, team);
    team.each(group.size, [&](int k) { assemble(group, k, scratch); });
    team.forward(shape.rounds, [&](int k) {
      scratch.of_pairs[shape.parents[k]] += scratch.at_parent[k];
      scratch.lumped[shape.parents[k]] -= scratch.unlumped[k];
    });
    team.each(group.size, [&](int k) { set_diagonal(group, k, scratch); });
    double* pivot = scratch.of_pairs;
    const double* across = scratch.lumped;
    team.forward(shape.rounds, [&](int k) {
      if (across[k] != 0) pivot[shape.parents[k]] -= across[k] * (across[k] / pivot[k]);
    });
    team.each(group.size, [&](int k) {
      const bool couples = is_coupled(metric.row_step[group.rows[k]]);
      metric.factor.multiplier[group.first + k] = couples ? -across[k] / pivot[k] : 0.0;
      metric.factor.inverse_pivot[group.first + k] = couples ? kStepSafety / pivot[k] : 0.0;
    });
  }

  // Leaves the edge's entry of M in `multiplier`.
  CUABIP_SHARED void assemble(const ForestLayout::Group& group, int k, Scratch& scratch) const {
    const Index row = group.rows[k];
    const Index parent_row = group.rows[group.parents[k]];
    double lumped = (1 + kRegularization) * kStepSafety / metric.row_step[row];
    double own = 0;
    double across = 0;
    double at_parent = 0;
    double unlumped = 0;
    if (binds[row] != 0 && binds[parent_row] != 0) {
      metric.for_pairs(group, k, [&](const auto& pair) {
        const double weight = metric.column_weight[pair.column];
        lumped -= weight * std::fabs(pair.child) / metric.row_weight[row];
        unlumped += weight * std::fabs(pair.parent) / metric.row_weight[parent_row];
        own += pair.stiffness * square(pair.child);
        across += pair.stiffness * pair.child * pair.parent;
        at_parent += pair.stiffness * square(pair.parent);
        double& step = metric.column_step[pair.column];
        step /= 1 - (1 - metric.cancellation[pair.column]) * pair.load * step / (kStepSafety * weight);
      });
    }
    metric.factor.multiplier[group.first + k] = across;
    scratch.of_pairs[k] = own;
    scratch.lumped[k] = lumped;
    scratch.at_parent[k] = at_parent;
    scratch.unlumped[k] = unlumped;
  }

  CUABIP_SHARED void set_diagonal(const ForestLayout::Group& group, int k, Scratch& scratch) const {
    const Index row = group.rows[k];
    const double of_pairs = scratch.of_pairs[k];
    double lumped = scratch.lumped[k] + kRegularization * of_pairs;
    if (of_pairs != 0) {
      if (row_lower[row] != row_upper[row]) lumped += kSlackShare / (1 - kSlackShare) * (lumped + of_pairs);
      metric.row_step[row] = -(lumped + of_pairs) / kStepSafety;
    }
    metric.factor.lumped[group.first + k] = lumped;
    scratch.of_pairs[k] = lumped + of_pairs;
    scratch.lumped[k] = of_pairs != 0 ? metric.factor.multiplier[group.first + k] : 0.0;
  }
};

// Runs on one element.
struct CountNodes {
  const Index* end_of_groups;
  CUABIP_SHARED double operator()(Offset /*i*/) const { return *end_of_groups; }
  CUABIP_SHARED static void finish(LinearizedScalars& scalars, double sum) { scalars.forest_nodes = sum; }
};

// The factors of σM as a solve reads them. Each array covers the nodes.
template <class Real>
struct RoundedFactor {
  Real* multiplier;
  Real* inverse_pivot;
};

template <class Real>
struct RoundFactor {
  ForestFactor factor;
  RoundedFactor<Real> rounded;
  CUABIP_SHARED void operator()(const LinearizedScalars& scalars, Offset node) const {
    rounded.multiplier[node] = static_cast<Real>(factor.multiplier[node]);
    rounded.inverse_pivot[node] = static_cast<Real>(factor.inverse_pivot[node] / scalars.sigma);
  }
};

// Calls take(row, (M⁻¹·rhs/σ)[row]) for each coupled row, and perhaps with 0 for others. All of `rhs` must be finite.
template <class Real, class Take>
struct SolveForest : HotKernel {
  struct Scratch {
    Index rows[kMostGroupRows];
    Real values[kMostGroupRows];
    Real multiplier[kMostGroupRows];
    Real inverse_pivot[kMostGroupRows];
    StagedShape shape;
  };
  ForestLayout layout;
  RoundedFactor<Real> factor;
  const Real* rhs;
  Take take;

  template <class Scalars>
  CUABIP_SHARED void prepare(const Scalars& scalars) {
    take = prepared(take, scalars);
  }

  template <class Team>
  CUABIP_SHARED void operator()(Offset index, const Team& team, Scratch& scratch) const {
    const ForestLayout::Group group = layout.group(index);
    if (group.size == 0) return;
    const Real* multiplier = factor.multiplier + group.first;
    const Real* inverse_pivot = factor.inverse_pivot + group.first;
    const Index* rows = group.rows;
    StagedShape::View shape{group.parents, group.rounds};
    if constexpr (Team::kStages) {
      team.each(group.size, [&](int k) {
        scratch.rows[k] = rows[k];
        scratch.multiplier[k] = multiplier[k];
        scratch.inverse_pivot[k] = inverse_pivot[k];
        scratch.shape.parents[k] = group.parents[k];
        scratch.shape.round_ends[k] = group.rounds.ends[k];
      });
      rows = scratch.rows;
      multiplier = scratch.multiplier;
      inverse_pivot = scratch.inverse_pivot;
      shape = {scratch.shape.parents, {scratch.shape.round_ends, group.rounds.count}};
    }
    const std::uint16_t* parents = shape.parents;
    Real* values = scratch.values;
    team.await_inputs();
    team.each(group.size, [&](int k) { values[k] = rhs[rows[k]]; });
    team.forward(shape.rounds, [&](int k) { values[parents[k]] += multiplier[k] * values[k]; });
    team.backward(shape.rounds,
                  [&](int k) { values[k] = inverse_pivot[k] * values[k] + multiplier[k] * values[parents[k]]; });
    team.each(group.size, [&](int k) { take(rows[k], values[k]); });
  }
};

// Shares dy'M dy out among the coupled rows, each pair's part by its loads. It may then move each κ toward how far the
// pair's two multipliers cancelled in dy, since a column that they do not pull on can take a longer step.
struct MeasureForestTravel {
  // A smaller κ stiffens the pair more than the longer step gains.
  static constexpr double kLeastCancellation = 0.03;
  struct Scratch {
    double own[kMostGroupRows];
    double of_parent[kMostGroupRows];
    StagedShape shape;
  };
  ForestMetric metric;
  const double* dy;
  double* energy;
  bool refits_cancellation;

  template <class Team>
  CUABIP_SHARED void operator()(Offset index, const Team& team, Scratch& scratch) const {
    const ForestLayout::Group group = metric.layout.group(index);
    if (group.size == 0) return;
    const StagedShape::View shape = scratch.shape.stage(group, team);
    team.each(group.size, [&](int k) { measure(group, k, scratch); });
    team.forward(shape.rounds, [&](int k) { scratch.own[shape.parents[k]] += scratch.of_parent[k]; });
    team.each(group.size, [&](int k) { energy[group.rows[k]] = scratch.own[k] / kStepSafety; });
  }

  CUABIP_SHARED void measure(const ForestLayout::Group& group, int k, Scratch& scratch) const {
    const Index row = group.rows[k];
    const Index parent_row = group.rows[group.parents[k]];
    scratch.own[k] = metric.factor.lumped[group.first + k] * square(dy[row]);
    scratch.of_parent[k] = 0;
    if (!is_coupled(metric.row_step[row]) || !is_coupled(metric.row_step[parent_row])) return;
    metric.for_pairs(group, k, [&](const auto& pair) {
      const double net = std::fabs(pair.child * dy[row] + pair.parent * dy[parent_row]);
      const double gross = std::fabs(pair.child * dy[row]) + std::fabs(pair.parent * dy[parent_row]);
      const double per_load = pair.stiffness * square(net) / pair.load;
      scratch.own[k] += per_load * pair.child_load;
      scratch.of_parent[k] += per_load * (pair.load - pair.child_load);
      double& cancellation = metric.cancellation[pair.column];
      if (refits_cancellation && gross > 0)
        cancellation = std::sqrt(cancellation * clip(net / gross, kLeastCancellation, 1));
    });
  }
};

}  // namespace cuabip
