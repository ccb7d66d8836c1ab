#include <numeric>

#include "cpu/factor/cpu_ldl.h"

extern "C" {
#include <ldl.h>
}

namespace cuabip {
namespace {

class SimplicialLdl final : public CpuLdl {
 public:
  SimplicialLdl(const SparseMatrix& triangle, const Ordering& ordering)
      : size_(triangle.height()),
        starts_(triangle.starts.begin(), triangle.starts.end()),
        parent_(ordering.parent),
        factor_starts_(size_ + 1),
        lengths_(size_),
        pattern_(size_),
        flags_(size_),
        pivots_(size_),
        scratch_(size_) {
    for (Index k = 0; k < size_; ++k) factor_starts_[k + 1] = factor_starts_[k] + ordering.counts[k] - 1;
    factor_rows_.resize(factor_starts_.back());
    factor_values_.resize(factor_starts_.back());
  }

  bool factor(const SparseMatrix& triangle) override {
    // LDL only reads the matrix, though its signature does not say so.
    const int done = ldl_numeric(size_, starts_.data(), const_cast<Index*>(triangle.indices.data()),
                                 const_cast<double*>(triangle.values.data()), factor_starts_.data(), parent_.data(),
                                 lengths_.data(), factor_rows_.data(), factor_values_.data(), pivots_.data(),
                                 scratch_.data(), pattern_.data(), flags_.data(), nullptr, nullptr);
    for (Index k = 0; k < done; ++k) {
      if (is_broken_pivot(pivots_[k], triangle.values[triangle.starts[k + 1] - 1])) return false;
    }
    return done == size_;
  }

  void solve(std::span<double> x) override {
    ldl_lsolve(size_, x.data(), factor_starts_.data(), factor_rows_.data(), factor_values_.data());
    ldl_dsolve(size_, x.data(), pivots_.data());
    ldl_ltsolve(size_, x.data(), factor_starts_.data(), factor_rows_.data(), factor_values_.data());
  }

  std::span<const double> pivots() const override { return pivots_; }

 private:
  int size_;
  std::vector<int> starts_, parent_, factor_starts_, factor_rows_, lengths_, pattern_, flags_;
  Vector factor_values_, pivots_, scratch_;
};

}  // namespace

std::unique_ptr<CpuLdl> make_simplicial_ldl(const SparseMatrix& triangle, const Ordering& ordering) {
  return std::make_unique<SimplicialLdl>(triangle, ordering);
}

}  // namespace cuabip
