#pragma once

#include <numeric>

#include "core/admm/blocks/factor.h"
#include "core/admm/blocks/growing.h"
#include "core/method/device_problem.h"

namespace cuabip {

// Blocks of this rank's rows, and the exact factors of their parts of K = A T A' + W.
template <class Backend>
class Blocks {
 public:
  // `step` is T, and `inverse_diagonal` K's. Both must outlive this. Call grow() or transfer() next.
  Blocks(const DeviceProblem<Backend>& problem, const double* step, const float* inverse_diagonal)
      : problem_(problem),
        backend_(problem.backend()),
        queue_(problem.queue()),
        columns_(static_cast<Index>(problem.columns())),
        rows_(static_cast<Index>(problem.rows())),
        step_(step),
        inverse_diagonal_(inverse_diagonal) {}

  // False if the matrix is too large, or no blocks would pay. With an `earlier` layer, they lie across its borders.
  bool grow_on_all_ranks(const Blocks* earlier) {
    // A solve with a factor this many times A's size takes about as long as that many passes.
    constexpr Offset kMostLinksPerEntry = 3;
    constexpr Index kShrinking = 4;
    const Ranks& ranks = problem_.ranks();
    if (ranks.all_reduce_any(entries_ > kMaxDimension)) return false;
    for (Index most_rows = kMostBlockRows; most_rows > 1; most_rows /= kShrinking) {
      if (!join(most_rows, earlier)) return false;
      lay_out();
      if (ranks.all_reduce_sum(links_.size() - kMostLinksPerEntry * entries_) <= 0)
        return ranks.all_reduce_any(links_.size() > 0);
    }
    return false;
  }

  View<const Index> row_order() const { return node_rows_; }
  // The solves' vectors have each row at that place from now on.
  void renumber(const Index* row_places) {
    renumbered_rows_ = zeros<Index>(rows_);
    queue_.for_each(rows_, Gather<Index>{node_rows_, row_places, renumbered_rows_});
  }

  // After the diagonal has changed.
  void rescale() { queue_.for_each(rows_, SetNodeScales{node_rows_, inverse_diagonal_, scales_}); }
  void factor() {
    // M = LDL'
    queue_.for_each_group(groups_, FactorBlocks{layout(), factors(), step_, room_});
  }
  template <class Real>
  void solve(const Real* rhs, Real* solution, bool adds) {
    BlockLayout numbered = layout();
    if (renumbered_rows_.data() != nullptr) numbered.rows = renumbered_rows_;
    queue_.for_each_group(groups_, SolveBlocks<Real>{{}, numbered, factors(), rhs, solution, energies_, adds});
  }
  // The last solve's rhs'M⁻¹rhs, in parts.
  ConstDoubles energies() const { return energies_; }

  // After loading, call rescale().
  void transfer(Archive& archive) {
    queue_.transfer(archive, head_);
    if (archive.is_loading()) lay_out();
    queue_.transfer(archive, multipliers_);
    queue_.transfer(archive, inverse_pivots_);
  }

 private:
  using Lines = typename Backend::Lines;

  template <class Element>
  Buffer<Element> zeros(Offset size) {
    return queue_.template zeros<Element>(size);
  }

  BlockFactor factors() { return {multipliers_, inverse_pivots_, scales_}; }
  BlockLayout layout() {
    return {group_starts_, member_starts_, link_starts_, round_counts_, node_rows_,
            column_ends_,  round_ends_,    members_,     below_,        links_};
  }

  Offset count_entries() {
    const Buffer<Offset> count = zeros<Offset>(1);
    queue_.for_each(1, CountEntries<Lines>{problem_.column_entries(), columns_, count});
    return queue_.downloaded(count).front();
  }

  bool join(Index most_rows, const Blocks* earlier) {
    // Blocks grow about threefold in a round.
    constexpr LoopFlag kMostRounds = 6;
    // Borders in a mesh cut a few strong couplings, which another layer takes in. Between hubs they cut many weak ones.
    constexpr double kLeastCutStrength = 0.12;
    const Queue<Backend, GrowthScalars> queue(backend_);
    const auto couplings = zeros<Coupling>(entries_);
    const auto cut = queue.reduce(columns_, OfferCouplings<Lines>{{problem_.column_entries(), rows_, inverse_diagonal_},
                                                                  step_,
                                                                  earlier != nullptr ? earlier->head_.data() : nullptr,
                                                                  couplings});
    if (earlier != nullptr && !(cut.strength > kLeastCutStrength * cut.couplings)) return false;
    const auto slots = zeros<unsigned>(entries_ + entries_ / 2 + 1);
    const auto choice = zeros<unsigned long long>(rows_);
    const auto size = zeros<Index>(rows_);
    const auto host = zeros<Index>(rows_);
    const auto keys = zeros<Index>(rows_);
    const auto starts = zeros<Index>(rows_ + 2);
    const Growth growth{couplings, head_, size, choice, host, most_rows};
    queue.for_each(rows_, StartSingleBlocks{growth});
    queue.write({kMostRounds});
    backend_.repeat_while(&queue.scalars().data()->rounds_left, [&] {
      // One coupling is left for each two blocks that may join.
      queue.for_each(entries_, ContractCouplings{growth});
      queue.for_each(slots.size(), ClearSlots{slots});
      queue.for_each(entries_, MergeCouplings{couplings, slots, static_cast<unsigned long long>(slots.size())});
      // Each block chooses its heaviest, and applies to the block that the choices lead to.
      queue.for_each(entries_, ChooseBlocks{growth});
      queue.for_each(rows_, KeyByHost{growth, rows_, keys});
      backend_.sort_into_buckets({keys, rows_, rows_ + 1, node_rows_, starts});
      queue.for_each(rows_, AdmitApplicants{growth, node_rows_, starts});
      queue.for_each(rows_, FollowHosts{{}, growth});
    });
    return true;
  }

  void lay_out() {
    list_members(form_groups());
    const auto patterns = zeros<NodeSet>(rows_);
    link_starts_ = zeros<Offset>(groups_ + 1);
    queue_.for_each_group(groups_, OrderByDegree{layout(), patterns});
    std::vector<Offset> starts = queue_.downloaded(link_starts_);
    std::partial_sum(starts.begin(), starts.end(), starts.begin());
    backend_.upload(starts, link_starts_);
    round_counts_ = zeros<std::uint16_t>(groups_);
    round_ends_ = zeros<std::uint16_t>(Offset{2} * rows_);
    below_ = zeros<std::uint8_t>(starts.back());
    links_ = zeros<Link>(starts.back());
    multipliers_ = zeros<float>(starts.back());
    room_ = zeros<double>(starts.back());
    energies_ = zeros<double>(groups_);
    queue_.for_each_group(groups_, ScheduleLinks{layout(), patterns});
  }

  Buffer<NodePlace> form_groups() {
    const auto keys = zeros<Index>(rows_);
    const auto by_block = zeros<Index>(rows_);
    const auto block_starts = zeros<Index>(rows_ + 2);
    const auto size_starts = zeros<Index>(kMostBlockRows + 2);
    queue_.for_each(rows_, KeyByHead{head_, keys});
    backend_.sort_into_buckets({keys, rows_, rows_ + 1, by_block, block_starts});
    queue_.for_each(rows_, KeyByBlockSize{head_, by_block, block_starts, keys});
    backend_.sort_into_buckets({keys, rows_, kMostBlockRows + 1, node_rows_, size_starts});
    const std::vector<Index> sizes = queue_.downloaded(size_starts);
    std::vector<Index> starts;
    for (Index size = 1; size <= kMostBlockRows; ++size) {
      for (Index first = sizes[size]; first < sizes[size + 1]; first += kMostBlockRows / size * size)
        starts.push_back(first);
    }
    groups_ = static_cast<Index>(starts.size());
    starts.push_back(rows_);
    group_starts_ = queue_.uploaded(starts);
    Buffer<NodePlace> places = zeros<NodePlace>(rows_);
    queue_.for_each_group(groups_, PlaceNodes{layout(), head_, by_block, block_starts, groups_, places});
    return places;
  }

  void list_members(const NodePlace* places) {
    using Key = KeyEntriesByGroup<Lines>;
    const auto unsorted = zeros<Member>(entries_);
    const auto keys = zeros<Index>(entries_);
    const auto order = zeros<Index>(entries_);
    member_starts_ = zeros<Index>(groups_ + 2);
    queue_.for_each((entries_ + Key::kRun - 1) / Key::kRun,
                    Key{problem_.column_entries(), columns_, rows_, groups_, places, unsorted, keys});
    backend_.sort_into_buckets({keys, static_cast<Index>(entries_), groups_ + 1, order, member_starts_});
    members_ = zeros<Member>(queue_.downloaded(member_starts_.part(groups_, 1)).front());
    queue_.for_each(members_.size(), Gather<Member>{order, unsorted, members_});
  }

  const DeviceProblem<Backend>& problem_;
  Backend& backend_;
  const Queue<Backend>& queue_;
  Index columns_;
  Index rows_;
  const double* step_;
  const float* inverse_diagonal_;
  Offset entries_ = count_entries();
  Index groups_ = 0;
  Buffer<Index> head_ = zeros<Index>(rows_);
  Buffer<Index> node_rows_ = zeros<Index>(rows_);
  Buffer<std::uint16_t> column_ends_ = zeros<std::uint16_t>(rows_);
  Buffer<float> inverse_pivots_ = zeros<float>(rows_);
  Buffer<float> scales_ = zeros<float>(rows_);
  Buffer<Index> group_starts_, member_starts_, renumbered_rows_;
  Buffer<Offset> link_starts_;
  Buffer<std::uint16_t> round_counts_, round_ends_;
  Buffer<Member> members_;
  Buffer<std::uint8_t> below_;
  Buffer<Link> links_;
  Buffer<float> multipliers_;
  Buffer<> room_, energies_;
};

}  // namespace cuabip
