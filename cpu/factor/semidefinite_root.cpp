#include "cpu/factor/semidefinite_root.h"

#include <algorithm>
#include <cmath>

#include "core/base/scalar_math.h"
#include "cpu/factor/adjacency.h"

namespace cuabip {
namespace {

// A pivot that is this small against its diagonal entry is what rounding has left of zero.
constexpr double kVanishedPivot = 1e-11;
// A pivot that has lost this much waits for the others, as it would with full pivoting.
constexpr double kWeakPivot = 1e-2;

// Left-looking Cholesky, one pivot at a time in any order.
class RootBuilder {
 public:
  explicit RootBuilder(const SparseMatrix& q)
      : q_(q), diagonal_(q.height()), work_(q.height()), is_done_(q.height()), uses_(q.height()) {
    root_.width = q.height();
    for (Index j = 0; j < q.height(); ++j)
      q.for_each_in(j, [&](Index k, double value) { diagonal_[j] += k == j ? value : 0.0; });
    remaining_ = diagonal_;
  }

  double strength(Index j) const { return diagonal_[j] > 0 ? remaining_[j] / diagonal_[j] : 0.0; }

  void eliminate(Index pivot) {
    is_done_[pivot] = true;
    std::vector<Index> touched;
    const auto add = [&](Index j, double value) {
      if (is_done_[j]) return;
      if (work_[j] == 0) touched.push_back(j);
      work_[j] += value;
    };
    q_.for_each_in(pivot, add);
    for (const auto& [row, entry] : uses_[pivot])
      root_.for_each_in(row, [&, factor = entry](Index j, double value) { add(j, -factor * value); });
    const double length = std::sqrt(remaining_[pivot]);
    root_.append(pivot, length);
    for (const Index j : touched) {
      const double entry = std::exchange(work_[j], 0.0) / length;
      if (entry == 0) continue;
      remaining_[j] -= square(entry);
      uses_[j].emplace_back(root_.height(), entry);
      root_.append(j, entry);
    }
    root_.end_row();
  }

  SparseMatrix root() && { return std::move(root_); }

 private:
  const SparseMatrix& q_;
  SparseMatrix root_;
  Vector diagonal_, remaining_, work_;
  std::vector<bool> is_done_;
  std::vector<std::vector<std::pair<Index, double>>> uses_;  // each column of the root
};

}  // namespace

SparseMatrix semidefinite_root(const SparseMatrix& q, const Deadline& deadline) {
  if (q.nonzeros() == 0) return {.width = q.height()};  // AMD refuses a graph without edges
  RootBuilder builder(q);
  const std::vector<Long> order =
      minimum_degree_order({{q.starts.begin(), q.starts.end()}, {q.indices.begin(), q.indices.end()}});
  std::vector<Index> waiting(order.begin(), order.end());
  for (double least = kWeakPivot; !waiting.empty(); least *= kWeakPivot) {
    std::erase_if(waiting, [&](Index j) {
      deadline.enforce();
      if (builder.strength(j) <= kVanishedPivot) return true;
      if (builder.strength(j) < least) return false;
      builder.eliminate(j);
      return true;
    });
  }
  return std::move(builder).root();
}

Vector preimage_under_root(const SparseMatrix& root, std::span<const double> image) {
  Vector x(root.width);
  for (Index row = root.height() - 1; row >= 0; --row) {
    long double rest = image[row];
    root.for_each_in(row, [&](Index j, double value) { rest -= static_cast<long double>(value) * x[j]; });
    x[root.indices[root.starts[row]]] = static_cast<double>(rest / root.values[root.starts[row]]);
  }
  return x;
}

}  // namespace cuabip
