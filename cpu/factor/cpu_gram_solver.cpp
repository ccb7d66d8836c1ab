#include "cpu/factor/cpu_gram_solver.h"

#include <cblas.h>

#include <algorithm>
#include <cmath>

#include "core/linear/blas_buffers.h"
#include "core/linear/lapack.h"

namespace cuabip {
namespace {

class CpuGramSolver final : public GramSolver {
 public:
  CpuGramSolver(DenseMatrix matrix, const Deadline& deadline)
      : matrix_(std::move(matrix)),
        order_(matrix_.height),
        deadline_(deadline),
        panel_(Offset{order_} * kPanelWidth),
        factor_(Offset{order_} * order_) {
    reserve_blas_buffers();
  }

  // By panels, which bounds both the weighted copy and the time between looks at the deadline.
  bool factor(std::span<const double> weights, std::span<const double> diagonal) override {
    std::fill(factor_.begin(), factor_.end(), 0.0);
    for (Offset i = 0; i < order_; ++i) factor_[i * (order_ + 1)] = diagonal[i];
    for (Index first = 0; first < matrix_.width; first += kPanelWidth) {
      deadline_.enforce();
      const Index width = std::min(kPanelWidth, matrix_.width - first);
      for (Offset j = 0; j < width; ++j) {
        const double root = std::sqrt(weights[first + j]);
        const double* column = matrix_.values.data() + (first + j) * order_;
        for (Index i = 0; i < order_; ++i) panel_[j * order_ + i] = root * column[i];
      }
      cblas_dsyrk(CblasColMajor, CblasLower, CblasNoTrans, order_, width, 1, panel_.data(), order_, 1, factor_.data(),
                  order_);
    }
    int info = 0;
    dpotrf_("L", &order_, factor_.data(), &order_, &info);
    return info == 0;
  }

  void solve(std::span<double> x) override {
    for (const auto side : {CblasNoTrans, CblasTrans}) {
      cblas_dtrsv(CblasColMajor, CblasLower, side, CblasNonUnit, order_, factor_.data(), order_, x.data(), 1);
    }
  }

 private:
  static constexpr Index kPanelWidth = 384;
  DenseMatrix matrix_;
  Index order_;
  Deadline deadline_;
  Vector panel_, factor_;
};

}  // namespace

std::unique_ptr<GramSolver> make_cpu_gram_solver(DenseMatrix matrix, const Deadline& deadline) {
  return std::make_unique<CpuGramSolver>(std::move(matrix), deadline);
}

}  // namespace cuabip
