#pragma once

#include <map>
#include <optional>
#include <vector>

#include "core/admm/kernels/cone_kernels.h"
#include "core/model/model.h"

namespace cuabip {

// In the layout that RoundCones reads.
inline void append_triple(std::vector<Index>& triples, const Cone& cone) {
  triples.insert(triples.end(), {cone.first, cone.size, cone.kind == ConeKind::kRotated ? 1 : 0});
}

// A model's cones on a device, sorted by the kernels that they need.
template <class Backend>
class DeviceCones {
 public:
  DeviceCones(Backend& backend, const Model& model)
      : backend_(backend), members_(load_members(model)), skew_(load_skew(model)) {
    constexpr Index kLargestSmallCone = 32;
    std::vector<Index> small;
    std::vector<Cone> large;
    std::map<Index, std::vector<Index>> firsts_by_order;
    for (const Cone& cone : model.variable_cones()) {
      if (cone.kind == ConeKind::kSemidefinite) {
        firsts_by_order[cone.order()].push_back(cone.first);
      } else if (cone.is_round()) {
        cone.size <= kLargestSmallCone ? append_triple(small, cone) : large.push_back(cone);
      }
    }
    small_count_ = std::ssize(small) / 3;
    small_ = backend.load_indices(small);
    if (!large.empty()) large_.emplace(load_large(large));
    for (const auto& [order, firsts] : firsts_by_order) {
      const auto count = static_cast<Index>(firsts.size());
      const Offset entries = Offset{order} * order * count;
      batches_.push_back({order, count, backend.load_indices(firsts), backend.zeros(entries),
                          backend.zeros(Offset{order} * count), backend.zeros(entries),
                          backend.make_eigensolver(order, count)});
    }
  }

  // The eigenvalue library makes no promise that a graph can hold its calls.
  bool is_recordable() const { return batches_.empty(); }

  void share(double* values, Mean mean) {
    backend_.for_each(members_.variables, PrepareMean{mean, values, members_.terms.data()});
    backend_.product(members_.matrix.by_column, members_.terms.data(),
                     TakeMean{mean, members_.sizes.data(), members_.means.data()});
    backend_.product(members_.matrix.by_row, members_.means.data(), SpreadMean{values});
  }

  void apply(const ConeMap& map) {
    if (small_count_ > 0) backend_.for_each(small_count_, MapSmallCone{map, {small_.data()}});
    if (skew_.count > 0)
      backend_.for_each(skew_.count, MapSkewCone{map, skew_.pairs.data(), skew_.exponents.data(), skew_.columns});
    if (large_) {
      Large& large = *large_;
      backend_.for_each(large.tail_count, SquareTails{map, large.tails.data(), large.squares.data()});
      backend_.product(large.sums.by_column, large.squares.data(),
                       MapLargeConeHeads{map, {large.triples.data()}, large.factors.data()});
      backend_.for_each(large.tail_count, ScaleTails{map, large.tails.data(), large.factors.data()});
    }
    for (Batch& stored : batches_) {
      const MatrixBatch batch{stored.order, stored.firsts.data(), stored.matrices.data(), stored.eigenvalues.data(),
                              stored.rebuilt.data()};
      const Offset entries = batch.order * batch.order * stored.count;
      backend_.for_each(entries, UnpackMatrices{map, batch});
      stored.solver.decompose(batch.matrices, batch.eigenvalues);
      backend_.for_each(stored.count, MapEigenvalues{map, batch});
      if (map.result != ConeMap::Result::kActivity) {
        backend_.for_each(entries, WeighEigenvectors{batch});
        stored.solver.outer_products(batch.matrices, batch.rebuilt);
      }
      backend_.for_each(entries, PackMatrices{map, batch});
    }
  }

 private:
  using Buffer = typename Backend::Buffer;
  using Indices = typename Backend::Indices;
  struct Members {
    Offset variables;
    Indices sizes;
    typename Backend::Matrices matrix;
    Buffer terms, means;
  };
  struct Skew {
    Offset count, columns;
    Indices pairs;
    Buffer exponents;
  };
  struct Large {
    Offset tail_count;
    Indices triples, tails;
    typename Backend::Matrices sums;
    Buffer squares, factors;
  };
  struct Batch {
    Index order, count;
    Indices firsts;
    Buffer matrices, eigenvalues, rebuilt;
    typename Backend::Eigensolver solver;
  };

  Members load_members(const Model& model) {
    std::vector<Index> sizes;
    SparseMatrix ones{.width = model.columns() + model.rows()};
    for (const Cone& cone : model.variable_cones()) {
      sizes.push_back(cone.size);
      for (Index j = cone.first; j < cone.end(); ++j) ones.append(j, 1);
      ones.end_row();
    }
    return {ones.width, backend_.load_indices(sizes), backend_.load(ones), backend_.zeros(ones.width),
            backend_.zeros(ones.height())};
  }

  Skew load_skew(const Model& model) {
    std::vector<Index> pairs;
    Vector exponents;
    for (const Cone& cone : model.variable_cones()) {
      if (!cone.is_skew()) continue;
      pairs.insert(pairs.end(), {cone.first, cone.is_dual() ? 1 : 0});
      exponents.push_back(cone.exponent());
    }
    Skew skew{std::ssize(exponents), model.columns(), backend_.load_indices(pairs),
              backend_.zeros(std::ssize(exponents))};
    backend_.upload(exponents, skew.exponents.data());
    return skew;
  }

  Large load_large(const std::vector<Cone>& cones) {
    std::vector<Index> triples;
    std::vector<Index> tails;
    SparseMatrix sums;
    for (const Cone& cone : cones) {
      append_triple(triples, cone);
      for (Index j = cone.first + 2; j < cone.end(); ++j) {
        tails.insert(tails.end(), {j, sums.height()});
        sums.append(sums.width++, 1);
      }
      sums.end_row();
    }
    return {sums.width,          backend_.load_indices(triples), backend_.load_indices(tails),
            backend_.load(sums), backend_.zeros(sums.width),     backend_.zeros(sums.height())};
  }

  Backend& backend_;
  Members members_;
  Skew skew_;
  Offset small_count_ = 0;
  Indices small_;
  std::optional<Large> large_;
  std::vector<Batch> batches_;
};

}  // namespace cuabip
