#pragma once

#include <optional>

#include "core/admm/blocks/growing.h"
#include "core/admm/kernels/cg_kernels.h"

namespace cuabip {

struct InvertOrder {
  static constexpr bool kIsScalar = true;
  const Index* order;
  Index* places;
  CUABIP_SHARED void operator()(Offset k) const { places[order[k]] = static_cast<Index>(k); }
};

// A column goes where the row of its heaviest entry does, and one without any goes last.
template <class Lines>
struct KeyByHeaviestRow {
  static constexpr bool kIsScalar = true;
  ScaledColumns<Lines> columns;
  const Index* row_places;
  Index* keys;
  CUABIP_SHARED void operator()(Offset j) const {
    const Offset heaviest = columns.heaviest_entry(static_cast<Index>(j));
    keys[j] = heaviest >= 0 ? row_places[columns.lines.index(heaviest)] : columns.rows;
  }
};

// Each array covers the columns and then the rows, and `order` holds their own numbers.
struct RenumberedLines {
  Offset columns;
  const Index* order;
  double* changes;  // of z and y, in one solve
  CUABIP_SHARED Offset variable(Offset k) const { return order[k] + (k < columns ? 0 : columns); }
};

struct TakeRenumberedMetric {
  static constexpr bool kIsScalar = true;
  RenumberedLines lines;
  const double* step;
  RowWeights weights;
  float* rounded_step;
  float* weight;
  CUABIP_SHARED void operator()(Offset k) const {
    const Index line = lines.order[k];
    if (k < lines.columns) rounded_step[k] = static_cast<float>(step[line]);
    if (k >= lines.columns) weight[k - lines.columns] = static_cast<float>(weights[line]);
  }
};

struct GiveRenumberedChanges {
  static constexpr bool kIsScalar = true;
  RenumberedLines lines;
  double* z;
  CUABIP_SHARED void operator()(Offset k) const {
    z[lines.variable(k)] += lines.changes[k];
    lines.changes[k] = 0;
  }
};

// A copy of A in single precision, with its lines in the order of the blocks. Most entries then lie near the diagonal,
// and a block's rows lie together, so CG's steps find their operands in the cache.
template <class Backend>
class Renumbering {
 public:
  // Call sort_columns() or transfer() next.
  Renumbering(const DeviceProblem<Backend>& problem, View<const Index> row_order)
      : problem_(problem), queue_(problem.queue()) {
    queue_.for_each(problem.rows(), InvertOrder{row_order, row_places_});
    queue_.for_each(problem.rows(), InvertOrder{row_places_, order_.from(problem.columns())});
  }

  void sort_columns(const float* inverse_diagonal) {
    const auto columns = static_cast<Index>(problem_.columns());
    const auto rows = static_cast<Index>(problem_.rows());
    const auto keys = queue_.template zeros<Index>(columns);
    const auto starts = queue_.template zeros<Index>(rows + 2);
    queue_.for_each(columns, KeyByHeaviestRow<typename Backend::Lines>{
                                 {problem_.column_entries(), rows, inverse_diagonal}, row_places_, keys});
    problem_.backend().sort_into_buckets({keys, columns, rows + 1, order_, starts});
    load();
  }
  void transfer(Archive& archive) {
    queue_.transfer(archive, order_.first(problem_.columns()));
    if (archive.is_loading()) load();
  }

  const typename Backend::Matrices& matrices() const { return *matrices_; }
  const Index* row_places() const { return row_places_; }
  RenumberedLines lines() const { return {problem_.columns(), order_, changes_}; }

 private:
  void load() {
    if constexpr (LoadsParts<Backend>) {
      matrices_.emplace(problem_.backend().load_part(
          problem_.column_entries(),
          {order_, row_places_, static_cast<Index>(problem_.columns()), static_cast<Index>(problem_.rows()), true}));
    }
  }

  const DeviceProblem<Backend>& problem_;
  const Queue<Backend>& queue_;
  Buffer<Index> order_ = queue_.template zeros<Index>(problem_.variables());
  Buffer<Index> row_places_ = queue_.template zeros<Index>(problem_.rows());
  Buffer<> changes_ = queue_.zeros(problem_.variables());
  std::optional<typename Backend::Matrices> matrices_;
};

}  // namespace cuabip
