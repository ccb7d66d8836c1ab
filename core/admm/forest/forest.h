#pragma once

#include <optional>

#include "core/admm/forest/factor.h"
#include "core/method/device_problem.h"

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
        queue_(problem.queue()),
        columns_(static_cast<Index>(problem.columns())),
        rows_(static_cast<Index>(problem.rows())),
        groups_(rows_ / kGroupSpacing + 1),
        weight_(weight),
        step_(step),
        binds_(binds) {
    // κ = 1
    queue_.for_each(columns_, Fill{cancellation_, 1});
  }

  // Both expect the diagonal step's steps.
  void grow() {
    // offer = each column's two heaviest entries in binding rows
    queue_.for_each(columns_,
                    OfferPairs<Lines>{offers(), rows_, weight_, weight_ + columns_, step_ + columns_, binds_});
    build_from_offers();
  }
  void factor() {
    const Box box = problem_.row_box();
    // M = LDL'
    queue_.for_each_group(groups_, FactorForest{metric(), binds_, box.lower, box.upper});
  }

  void count_nodes(const Queue<Backend, LinearizedScalars>& queue) {
    queue.for_each(1, CountNodes{group_starts_.from(groups_)});
  }

  // These two read σ from the step's queue.
  template <class Real>
  void round_factor(const Queue<Backend, LinearizedScalars>& queue, const RoundedFactor<Real>& rounded) {
    queue.for_each(rows_, RoundFactor<Real>{factors(), rounded});
  }
  // `node_rows` may number the nodes' rows otherwise, for `rhs` and `take`.
  template <class Real, class Take>
  void solve(const Queue<Backend, LinearizedScalars>& queue, const RoundedFactor<Real>& rounded, const Real* rhs,
             const Take& take, Index* node_rows = nullptr) {
    ForestLayout numbered = layout();
    if (node_rows != nullptr) numbered.rows = node_rows;
    // take(M⁻¹·rhs / σ)
    queue.for_each_group(groups_, SolveForest<Real, Take>{{}, numbered, rounded, rhs, take});
  }

  template <class Visit>
  void visit_nodes(const Visit& visit) {
    queue_.for_each_group(groups_, VisitNodes<Visit>{layout(), visit});
  }

  void measure_travel(const double* dy, double* energy, bool refits_cancellation) {
    // energy = each row's share of dy'M dy
    queue_.for_each_group(groups_, MeasureForestTravel{metric(), dy, energy, refits_cancellation});
  }

  // After loading, call factor().
  void transfer(Archive& archive) {
    queue_.transfer(archive, cancellation_);
    queue_.transfer(archive, offers_);
    if (archive.is_loading()) build_from_offers();
  }

 private:
  using Lines = typename Backend::Lines;

  // Trees grow about threefold in a round.
  static constexpr int kJoiningRounds = 6;

  template <class Element>
  Buffer<Element> zeros(Offset size) {
    return queue_.template zeros<Element>(size);
  }

  Offers<Lines> offers() { return {problem_.column_entries(), offers_}; }
  ForestFactor factors() { return {multiplier_, inverse_pivot_, lumped_}; }
  ForestLayout layout() {
    return {group_starts_, round_counts_, round_ends_,   node_rows_,
            parents_,      pair_starts_,  pair_columns_, pair_entries_};
  }
  ForestMetric metric() {
    return {layout(), factors(), weight_, weight_ + columns_, step_, step_ + columns_, cancellation_};
  }

  // What only growing needs.
  struct Workspace {
    Buffer<Edge> edges;
    Buffer<unsigned long long> choice;
    Buffer<Index> head, chosen, host, keys, tree_starts, node_of_row;
    Buffer<unsigned> size, applicants, degree, neighbour_sum;

    Joining joining() const { return {edges, head, size, choice, chosen, host, applicants, degree, neighbour_sum}; }
  };

  Workspace make_workspace() {
    Workspace room{.edges = zeros<Edge>(columns_),
                   .choice = zeros<unsigned long long>(rows_),
                   .keys = zeros<Index>(std::max(rows_, columns_)),
                   .tree_starts = zeros<Index>(rows_ + 2)};
    for (auto* buffer : {&room.head, &room.chosen, &room.host, &room.node_of_row}) *buffer = zeros<Index>(rows_);
    for (auto* buffer : {&room.size, &room.applicants, &room.degree, &room.neighbour_sum})
      *buffer = zeros<unsigned>(rows_);
    return room;
  }

  void build_from_offers() {
    if (!workspace_) workspace_.emplace(make_workspace());
    join(workspace_->joining());
    lay_out(*workspace_);
    // On a GPU each allocation waits for the device. On the host it is cheap, and the verifier needs the memory.
    if constexpr (Backend::kIsHost) workspace_.reset();
  }

  void join(const Joining& joining) {
    // Each row starts as a tree of its own.
    queue_.for_each(columns_, ListEdges{offers_, joining.edges});
    queue_.for_each(rows_, PlantSingleRows{joining});
    for (int round = 0; round < kJoiningRounds; ++round) {
      // Each tree chooses its strongest edge, and joins the tree that its choice leads to.
      queue_.for_each(columns_, ChooseEdges{joining, offers_});
      queue_.for_each(rows_, FollowChoices{joining});
      queue_.for_each(rows_, ApplyToHosts{joining});
      queue_.for_each(rows_, JoinHosts{joining});
      queue_.for_each(rows_, TakeNewHeads{joining});
    }
  }

  void lay_out(const Workspace& room) {
    const Joining joining = room.joining();
    Index* keys = room.keys;
    Index* tree_starts = room.tree_starts;
    Index* node_of_row = room.node_of_row;
    // Rows are sorted by tree, then by group, and within a group children first.
    queue_.for_each(rows_, KeyByTree{joining, rows_, keys});
    backend_.sort_into_buckets({keys, rows_, rows_ + 1, node_rows_, tree_starts});
    queue_.for_each(rows_, KeyByGroup{joining, tree_starts, groups_, keys});
    backend_.sort_into_buckets({keys, rows_, groups_ + 1, node_rows_, group_starts_});
    queue_.for_each_group(groups_, OrderNodes{joining, layout(), node_of_row});
    // Columns are sorted by the child of their edge.
    queue_.for_each(columns_, ListEdges{offers_, joining.edges});
    queue_.for_each(columns_, KeyByChild{joining, node_of_row, rows_, keys});
    backend_.sort_into_buckets({keys, columns_, rows_ + 1, pair_columns_, pair_starts_});
    queue_.for_each_group(groups_, CopyPairEntries<Lines>{offers(), layout()});
  }

  const DeviceProblem<Backend>& problem_;
  Backend& backend_;
  const Queue<Backend>& queue_;
  Index columns_;
  Index rows_;
  Index groups_;  // enough for a forest of all rows; the rest are empty
  const double* weight_;
  double* step_;
  const std::uint8_t* binds_;
  std::optional<Workspace> workspace_;
  Buffer<Offer> offers_ = zeros<Offer>(columns_);
  Buffer<double> cancellation_ = zeros<double>(columns_);
  Buffer<Index> group_starts_ = zeros<Index>(groups_ + 2);
  Buffer<std::uint16_t> round_counts_ = zeros<std::uint16_t>(groups_);
  Buffer<std::uint16_t> round_ends_ = zeros<std::uint16_t>(rows_);
  Buffer<Index> node_rows_ = zeros<Index>(rows_);
  Buffer<std::uint16_t> parents_ = zeros<std::uint16_t>(rows_);
  Buffer<Index> pair_starts_ = zeros<Index>(rows_ + 2);
  Buffer<Index> pair_columns_ = zeros<Index>(columns_);
  Buffer<PairEntries> pair_entries_ = zeros<PairEntries>(columns_);
  Buffer<double> multiplier_ = zeros<double>(rows_);
  Buffer<double> inverse_pivot_ = zeros<double>(rows_);
  Buffer<double> lumped_ = zeros<double>(rows_);
};

}  // namespace cuabip
