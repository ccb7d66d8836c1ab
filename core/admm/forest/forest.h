#pragma once

#include "core/admm/backend/device_problem.h"
#include "core/admm/forest/factor.h"

namespace cuabip {

// A forest on the rows of this rank, and the dual metric that keeps its edges exact. Its arrays never move, so a
// recorded solve holds for every later forest.
template <class Backend>
class Forest {
 public:
  // `weight` and `step` cover the columns and then the rows, and `binds` the rows. All must outlive this.
  Forest(const DeviceProblem<Backend>& problem, const double* weight, double* step, const std::uint8_t* binds)
      : problem_(problem),
        backend_(problem.backend()),
        columns_(static_cast<Index>(problem.columns())),
        rows_(static_cast<Index>(problem.rows())),
        groups_(rows_ / kGroupSpacing + 1),
        weight_(weight),
        step_(step),
        binds_(binds) {
    backend_.for_each(columns_, Fill{cancellation_.data(), 1});
  }

  // Both expect the diagonal step's steps.
  void grow() {
    backend_.for_each(columns_,
                      OfferPairs<Lines>{offers(), rows_, weight_, weight_ + columns_, step_ + columns_, binds_});
    build_from_offers();
  }
  void factor() {
    const Box box = problem_.row_box();
    backend_.for_each_group(groups_, FactorForest{metric(), binds_, box.lower, box.upper});
  }

  template <class Take>
  void solve(const double* rhs, const Take& take) {
    backend_.for_each_group(groups_, SolveForest<Take>{layout(), factors(), rhs, take});
  }

  void measure_travel(const double* dy, double* energy, bool refits_cancellation) {
    backend_.for_each_group(groups_, MeasureForestTravel{metric(), dy, energy, refits_cancellation});
  }

  // After loading, call factor().
  void transfer(Archive& archive) {
    problem_.transfer(archive, cancellation_.data(), columns_);
    problem_.transfer(archive, offers_.data(), columns_);
    if (archive.is_loading()) build_from_offers();
  }

 private:
  template <class Element>
  using Array = typename Backend::template Array<Element>;
  using Lines = typename Backend::Lines;

  // Trees grow about threefold in a round.
  static constexpr int kJoiningRounds = 6;

  template <class Element>
  Array<Element> zeros(Offset size) {
    return backend_.template zeros<Element>(size);
  }

  Offers<Lines> offers() { return {problem_.column_entries(), offers_.data()}; }
  ForestFactor factors() { return {multiplier_.data(), inverse_pivot_.data(), lumped_.data()}; }
  ForestLayout layout() {
    return {group_starts_.data(), round_counts_.data(), round_ends_.data(),   node_rows_.data(),
            parents_.data(),      pair_starts_.data(),  pair_columns_.data(), pair_entries_.data()};
  }
  ForestMetric metric() {
    return {layout(), factors(), weight_, weight_ + columns_, step_, step_ + columns_, cancellation_.data()};
  }

  void build_from_offers() {
    auto edges = zeros<Edge>(columns_);
    auto choice = zeros<unsigned long long>(rows_);
    auto head = zeros<Index>(rows_), chosen = zeros<Index>(rows_), host = zeros<Index>(rows_);
    auto size = zeros<unsigned>(rows_), applicants = zeros<unsigned>(rows_);
    auto degree = zeros<unsigned>(rows_), neighbour_sum = zeros<unsigned>(rows_);
    const Joining joining{edges.data(), head.data(),       size.data(),   choice.data(),       chosen.data(),
                          host.data(),  applicants.data(), degree.data(), neighbour_sum.data()};
    join(joining);
    lay_out(joining);
  }

  void join(const Joining& joining) {
    backend_.for_each(columns_, ListEdges{offers_.data(), joining.edges});
    backend_.for_each(rows_, PlantSingleRows{joining});
    for (int round = 0; round < kJoiningRounds; ++round) {
      backend_.for_each(columns_, ChooseEdges{joining, offers_.data()});
      backend_.for_each(rows_, FollowChoices{joining});
      backend_.for_each(rows_, ApplyToHosts{joining});
      backend_.for_each(rows_, JoinHosts{joining});
      backend_.for_each(rows_, TakeNewHeads{joining});
    }
  }

  void lay_out(const Joining& joining) {
    auto keys = zeros<Index>(std::max(rows_, columns_));
    auto tree_starts = zeros<Index>(rows_ + 2), round_of_row = zeros<Index>(rows_), node_of_row = zeros<Index>(rows_);
    backend_.for_each(rows_, KeyByTree{joining, rows_, keys.data()});
    backend_.sort_into_buckets({keys.data(), rows_, rows_ + 1, node_rows_.data(), tree_starts.data()});
    backend_.for_each(rows_, KeyByGroup{joining, tree_starts.data(), groups_, keys.data()});
    backend_.sort_into_buckets({keys.data(), rows_, groups_ + 1, node_rows_.data(), group_starts_.data()});
    backend_.for_each_group(groups_, OrderNodes{joining, layout(), round_of_row.data(), node_of_row.data()});
    backend_.for_each(columns_, ListEdges{offers_.data(), joining.edges});
    backend_.for_each(columns_, KeyByChild{joining, node_of_row.data(), rows_, keys.data()});
    backend_.sort_into_buckets({keys.data(), columns_, rows_ + 1, pair_columns_.data(), pair_starts_.data()});
    backend_.for_each_group(groups_, CopyPairEntries<Lines>{offers(), layout()});
  }

  const DeviceProblem<Backend>& problem_;
  Backend& backend_;
  Index columns_;
  Index rows_;
  Index groups_;  // enough for a forest of all rows; the rest are empty
  const double* weight_;
  double* step_;
  const std::uint8_t* binds_;
  Array<Offer> offers_ = zeros<Offer>(columns_);
  Array<double> cancellation_ = zeros<double>(columns_);
  Array<Index> group_starts_ = zeros<Index>(groups_ + 2);
  Array<std::uint16_t> round_counts_ = zeros<std::uint16_t>(groups_);
  Array<std::uint16_t> round_ends_ = zeros<std::uint16_t>(rows_);
  Array<Index> node_rows_ = zeros<Index>(rows_);
  Array<std::uint16_t> parents_ = zeros<std::uint16_t>(rows_);
  Array<Index> pair_starts_ = zeros<Index>(rows_ + 2);
  Array<Index> pair_columns_ = zeros<Index>(columns_);
  Array<PairEntries> pair_entries_ = zeros<PairEntries>(columns_);
  Array<double> multiplier_ = zeros<double>(rows_);
  Array<double> inverse_pivot_ = zeros<double>(rows_);
  Array<double> lumped_ = zeros<double>(rows_);
};

}  // namespace cuabip
