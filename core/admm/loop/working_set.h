#pragma once

#include <optional>

#include "core/admm/forest/forest.h"
#include "core/admm/kernels/packing_kernels.h"

namespace cuabip {

// The lines of a correction that may move, with a matrix and vectors of their own. The others are at the anchor, so
// they add nothing to a product. The forest's rows are always in the set.
template <class Backend, class Real>
class WorkingSet {
 public:
  WorkingSet(const DeviceProblem<Backend>& problem, const AnchorCorrection<Real>& whole, Index* place)
      : problem_(problem), queue_(problem.queue()), whole_(whole), place_(place) {}

  void pack(KeyLines key, Forest<Backend>* forest) {
    const Offset columns = problem_.columns();
    matrices_.reset();
    key.columns = columns;
    key.keys = keys_;
    queue_.for_each(problem_.variables(), key);
    if (forest) forest->visit_nodes(KeepNode{keys_.from(columns)});
    // lines = the set's columns, then its rows, then the rest
    problem_.backend().sort_into_buckets(
        {keys_, static_cast<Index>(problem_.variables()), kLineBuckets, lines_, starts_});
    const std::vector<Index> starts = queue_.downloaded(starts_);
    columns_ = starts[kAwakeRow];
    size_ = starts[kAsleep];
    queue_.for_each(problem_.variables(), PlaceLines{lines_, columns_, size_, place_});
    if (forest) forest->visit_nodes(PlaceNode{place_ + columns, node_rows_});
    matrices_.emplace(problem_.backend().load_part(
        problem_.column_entries(), {lines_, place_ + columns, columns_, rows(), std::is_same_v<Real, float>}));
    take_constants();
  }

  Index size() const { return size_; }
  const typename Backend::Matrices& matrices() const { return *matrices_; }
  Index* node_rows() const { return node_rows_; }
  // For steps that measure nothing.
  AnchorCorrection<Real> correction() const {
    return {.columns = columns_,
            .iterate = iterate_,
            .step = step_,
            .base = base_,
            .lower = lower_,
            .upper = upper_,
            .move = move_,
            .slack = slack_,
            .weights = whole_.weights};
  }

  // At the start of an epoch.
  void take_constants() {
    for (const auto part : {&AnchorCorrection<Real>::step, &AnchorCorrection<Real>::base,
                            &AnchorCorrection<Real>::lower, &AnchorCorrection<Real>::upper})
      queue_.for_each(size_, GatherLines<Real>{lines_, 0, whole_.*part, correction().*part});
  }

  void take_iterate(bool with_slacks) {
    queue_.for_each(size_, GatherLines<Real>{lines_, 0, whole_.iterate, iterate_});
    if (with_slacks)
      queue_.for_each(rows(), GatherLines<Real>{lines_.from(columns_), whole_.columns, whole_.slack, slack_});
  }

  void give_iterate(bool with_slacks) {
    const Offset columns = whole_.columns;
    queue_.for_each(columns, SpreadLines<Real>{place_, iterate_, whole_.iterate});
    queue_.for_each(problem_.rows(),
                    SpreadLines<Real>{place_ + columns, iterate_.from(columns_), whole_.iterate + columns});
    if (with_slacks) queue_.for_each(problem_.rows(), SpreadLines<Real>{place_ + columns, slack_, whole_.slack});
  }

 private:
  Index rows() const { return size_ - columns_; }
  // A host's pages take no memory until they are written, so a small set stays small.
  template <class Element = Real>
  Buffer<Element> zeros(Offset size) {
    return queue_.template zeros<Element>(size);
  }

  const DeviceProblem<Backend>& problem_;
  const Queue<Backend>& queue_;
  AnchorCorrection<Real> whole_;
  Index* place_;  // of each line in the set, or negative
  Index columns_ = 0;
  Index size_ = 0;
  std::optional<typename Backend::Matrices> matrices_;
  Buffer<Index> keys_ = zeros<Index>(problem_.variables());
  Buffer<Index> lines_ = zeros<Index>(problem_.variables());
  Buffer<Index> starts_ = zeros<Index>(kLineBuckets + 1);
  Buffer<Index> node_rows_ = zeros<Index>(problem_.rows());
  Buffer<Real> iterate_ = zeros(problem_.variables());
  Buffer<Real> step_ = zeros(problem_.variables());
  Buffer<Real> base_ = zeros(problem_.variables());
  Buffer<Real> lower_ = zeros(problem_.variables());
  Buffer<Real> upper_ = zeros(problem_.variables());
  Buffer<Real> move_ = zeros(problem_.rows());
  Buffer<Real> slack_ = zeros(problem_.rows());
};

}  // namespace cuabip
