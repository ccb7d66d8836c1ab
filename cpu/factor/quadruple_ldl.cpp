#include <cfloat>

#include "cpu/factor/cpu_ldl.h"

namespace cuabip {
namespace {

#if LDBL_MANT_DIG > 100
using Quadruple = long double;
#else
using Quadruple = __float128;
#endif

// Up-looking: each row of L is a sparse triangular solve along the elimination tree. SuiteSparse's is for doubles only.
class QuadrupleLdl final : public CpuLdl {
 public:
  QuadrupleLdl(const Ordering& ordering, const Deadline& deadline)
      : parent_(ordering.parent),
        deadline_(deadline),
        columns_(parent_.size()),
        pivots_(parent_.size()),
        rounded_pivots_(parent_.size()) {}

  bool factor(const SparseMatrix& triangle) override {
    constexpr Index kRowsBetweenLooks = 64;
    std::vector<Quadruple> row(triangle.height());
    std::vector<Index> last_visit(triangle.height(), -1);
    std::vector<Index> reached;
    for (Index k = 0; k < triangle.height(); ++k) {
      if (k % kRowsBetweenLooks == 0) deadline_.enforce();
      columns_[k].clear();
      reached.clear();
      last_visit[k] = k;
      triangle.for_each_in(k, [&](Index j, double value) {
        row[j] = value;
        for (; std::exchange(last_visit[j], k) != k; j = parent_[j]) reached.push_back(j);
      });
      std::ranges::sort(reached);
      const Quadruple diagonal = std::exchange(row[k], 0);
      Quadruple pivot = diagonal;
      for (const Index j : reached) {
        const Quadruple value = std::exchange(row[j], 0);
        for (const Entry& below : columns_[j]) row[below.row] -= below.value * value;
        columns_[j].push_back({value / pivots_[j], k});
        pivot -= columns_[j].back().value * value;
      }
      // A pivot with the wrong sign is all rounding, and its node is left out of the solves.
      constexpr double kHugePivot = 1e60;
      pivots_[k] = pivot / diagonal > 0 ? pivot : kHugePivot * diagonal;
      rounded_pivots_[k] = static_cast<double>(pivots_[k]);
    }
    return true;
  }

  void solve(std::span<double> rhs) override {
    std::vector<Quadruple> x(rhs.begin(), rhs.end());
    for (std::size_t j = 0; j < x.size(); ++j) {
      for (const Entry& below : columns_[j]) x[below.row] -= below.value * x[j];
      x[j] /= pivots_[j];
    }
    for (std::size_t j = x.size(); j-- > 0;) {
      for (const Entry& below : columns_[j]) x[j] -= below.value * x[below.row];
      rhs[j] = static_cast<double>(x[j]);
    }
  }

  std::span<const double> pivots() const override { return rounded_pivots_; }

 private:
  struct Entry {
    Quadruple value;
    Index row;
  };

  std::vector<Index> parent_;
  Deadline deadline_;
  std::vector<std::vector<Entry>> columns_;
  std::vector<Quadruple> pivots_;
  Vector rounded_pivots_;
};

}  // namespace

std::unique_ptr<CpuLdl> make_quadruple_ldl(const Ordering& ordering, const Deadline& deadline) {
  return std::make_unique<QuadrupleLdl>(ordering, deadline);
}

}  // namespace cuabip
