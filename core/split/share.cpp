#include "core/split/share.h"

#include <bit>

#include "core/split/cuts.h"

namespace cuabip {
namespace {

// Renumbers the matrix's indices to this rank's lines followed by its ghosts.
Halo localize(SparseMatrix& matrix, const std::vector<Offset>& starts, const Ranks& ranks) {
  constexpr unsigned kBits = 64;
  const auto first = static_cast<Index>(starts[ranks.rank()]);
  const auto end = static_cast<Index>(starts[ranks.rank() + 1]);
  Halo halo{ranks, end - first};
  // A bit for each line of the whole model, with counts that turn a bit into a ghost's number.
  std::vector<std::uint64_t> is_ghost(starts.back() / kBits + 1);
  const auto bit_of = [](unsigned index) { return std::uint64_t{1} << (index % kBits); };
  for (const Index index : matrix.indices) is_ghost[index / kBits] |= index < first || index >= end ? bit_of(index) : 0;
  std::vector<Index> ghosts_before(is_ghost.size());
  for (std::size_t word = 0; word < is_ghost.size(); ++word) {
    ghosts_before[word] = static_cast<Index>(halo.ghosts.size());
    for (std::uint64_t bits = is_ghost[word]; bits != 0; bits &= bits - 1)
      halo.ghosts.push_back(static_cast<Index>(word * kBits + std::countr_zero(bits)));
  }
  for (Index& index : matrix.indices) {
    const Index ghost = ghosts_before[index / kBits] + std::popcount(is_ghost[index / kBits] & (bit_of(index) - 1));
    index = index >= first && index < end ? index - first : halo.own + ghost;
  }
  matrix.width = halo.own + static_cast<Index>(halo.ghosts.size());
  for (const Offset start : starts)
    halo.ghost_starts.push_back(std::ranges::lower_bound(halo.ghosts, start) - halo.ghosts.begin());
  halo.lent_starts = halo.ghost_starts;
  halo.lent = ranks.all_to_all(halo.ghosts, halo.lent_starts);
  for (Index& line : halo.lent) line -= first;
  return halo;
}

void attach_split(Model& model, const Ranks& ranks, bool is_gathered) {
  if (!ranks.are_several()) return;
  Split split{.ranks = ranks,
              .column_starts = ranks.all_gather_starts(model.columns()),
              .row_starts = ranks.all_gather_starts(model.rows()),
              .is_gathered = is_gathered};
  split.whole = {static_cast<Index>(split.column_starts.back()), static_cast<Index>(split.row_starts.back()),
                 ranks.all_reduce_sum(model.nonzeros()), ranks.all_reduce_sum(model.quadratic.nonzeros()),
                 ranks.all_reduce_sum(std::ssize(model.column_cones) + std::ssize(model.row_cones))};
  split.row_halo = localize(model.by_column, split.row_starts, ranks);
  if (split.whole.quadratic_nonzeros > 0) split.column_halo = localize(model.quadratic, split.column_starts, ranks);
  model.sense = ranks.broadcast(model.sense);
  model.constant = ranks.broadcast(model.constant);
  model.split = std::make_shared<const Split>(std::move(split));
}

SparseMatrix deal_lines(const SparseMatrix& whole, const std::vector<Offset>& cuts, const Ranks& ranks) {
  std::vector<Offset> entry_cuts;
  entry_cuts.reserve(cuts.size());
  for (const Offset cut : cuts) entry_cuts.push_back(ranks.leads() ? whole.starts[cut] : 0);
  SparseMatrix part{.starts = ranks.scatter_from_leader(whole.starts, cuts),
                    .indices = ranks.scatter_from_leader(whole.indices, entry_cuts),
                    .values = ranks.scatter_from_leader(whole.values, entry_cuts)};
  const Offset first = part.starts.empty() ? 0 : part.starts.front();
  for (Offset& start : part.starts) start -= first;
  part.end_row();
  return part;
}

std::vector<Cone> deal_cones(const std::vector<Cone>& whole, const std::vector<Offset>& cuts, const Ranks& ranks) {
  std::vector<Offset> cone_cuts;
  cone_cuts.reserve(cuts.size());
  for (const Offset cut : cuts)
    cone_cuts.push_back(std::ranges::lower_bound(whole, cut, {}, &Cone::first) - whole.begin());
  // Wide power cones have been restated by now.
  struct Sent {
    ConeKind kind;
    Index first;
    Index size;
    double exponent;
  };
  std::vector<Sent> sent;
  sent.reserve(whole.size());
  for (const Cone& cone : whole) sent.push_back({cone.kind, cone.first, cone.size, cone.exponent()});
  std::vector<Cone> part;
  for (const auto& [kind, first, size, exponent] : ranks.scatter_from_leader(sent, cone_cuts)) {
    part.push_back({kind, first - static_cast<Index>(cuts[ranks.rank()]), size});
    if (exponent > 0) part.back().weights = {exponent, 1 - exponent};
  }
  return part;
}

}  // namespace

void make_share(Model& model, const Ranks& ranks) { attach_split(model, ranks, false); }

void make_gathered(Model& model, const Ranks& ranks) { attach_split(model, ranks, true); }

Model deal(const Model& whole, const Ranks& ranks) {
  const bool has_quadratic = ranks.all_reduce_any(whole.quadratic.nonzeros() > 0);
  std::vector<Offset> columns;
  std::vector<Offset> rows;
  if (ranks.leads()) {
    columns = even_cuts(whole.columns(), ranks.count(), [&](Offset j) {
      return static_cast<double>(whole.by_column.starts[j] + (has_quadratic ? whole.quadratic.starts[j] : 0));
    });
    rows = even_row_cuts(whole.by_column, {}, ranks.count());
    keep_cones_whole(columns, whole.column_cones);
    keep_cones_whole(rows, whole.row_cones);
  }
  columns = ranks.all_gather_items(columns);
  rows = ranks.all_gather_items(rows);
  Model share{.sense = whole.sense,
              .constant = whole.constant,
              .cost = ranks.scatter_from_leader(whole.cost, columns),
              .column_lower = ranks.scatter_from_leader(whole.column_lower, columns),
              .column_upper = ranks.scatter_from_leader(whole.column_upper, columns),
              .row_lower = ranks.scatter_from_leader(whole.row_lower, rows),
              .row_upper = ranks.scatter_from_leader(whole.row_upper, rows),
              .by_column = deal_lines(whole.by_column, columns, ranks),
              .column_cones = deal_cones(whole.column_cones, columns, ranks),
              .row_cones = deal_cones(whole.row_cones, rows, ranks)};
  if (has_quadratic) share.quadratic = deal_lines(whole.quadratic, columns, ranks);
  if (ranks.all_reduce_any(!whole.row_cones.empty())) share.cone_rhs = ranks.scatter_from_leader(whole.cone_rhs, rows);
  if (share.row_cones.empty()) share.cone_rhs.clear();
  make_share(share, ranks);
  return share;
}

Point gather(const Model& share, const Point& point) {
  return {share.ranks().gather_to_leader(point.x), share.ranks().gather_to_leader(point.y)};
}

Point scatter(const Model& share, const Point& whole) {
  const Split& split = *share.split;
  return {split.ranks.scatter_from_leader(whole.x, split.column_starts),
          split.ranks.scatter_from_leader(whole.y, split.row_starts)};
}

}  // namespace cuabip
