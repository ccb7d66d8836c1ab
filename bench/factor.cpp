// The supernodal factorization beside CHOLMOD's, on the same positive definite matrices in the same order:
// factor_bench THREADS MODEL...
#include <cholmod.h>
#include <fmt/core.h>
#include <omp.h>

#include <string>

#include "core/io/model_file.h"
#include "core/model/collect.h"
#include "core/transform/preprocessing.h"
#include "cpu/factor/cpu_ldl.h"
#include "cpu/factor/kkt_plan.h"

namespace cuabip {
namespace {

// The pattern that the solver would factor, with a dominant diagonal.
SparseMatrix definite_triangle(const KktPlan& plan) {
  const Index size = plan.pattern.height();
  std::vector<Index> position(size);
  for (Index k = 0; k < size; ++k) position[plan.ordering.order[k]] = k;
  const SparseMatrix unsorted = collect(size, size, [&](auto emit) {
    for (Index node = 0; node < size; ++node) {
      for (Offset k = plan.pattern.starts[node]; k < plan.pattern.starts[node + 1]; ++k) {
        const auto [low, high] = std::minmax(position[node], position[plan.pattern.indices[k]]);
        emit(high, low, -1);
      }
      emit(position[node], position[node], 0);
    }
  });
  SparseMatrix triangle = with_sorted_rows(unsorted);
  Vector degrees(size);
  for (const Index index : triangle.indices) degrees[index] += 1;
  for (Index k = 0; k < size; ++k)
    triangle.values[triangle.starts[k + 1] - 1] = degrees[k] + triangle.length(k) - 1.999;
  return triangle;
}

template <class Work>
double best_seconds(const Work& work) {
  double best = kInfinity;
  for (int run = 0; run < 3; ++run) {
    const Stopwatch watch;
    work();
    best = std::min(best, watch.seconds());
  }
  return best;
}

double cholmod_seconds(SparseMatrix& triangle) {
  cholmod_common common;
  cholmod_l_start(&common);
  common.nmethods = 1;
  common.method[0].ordering = CHOLMOD_NATURAL;
  common.supernodal = CHOLMOD_SUPERNODAL;
  std::vector<SuiteSparse_long> indices(triangle.indices.begin(), triangle.indices.end());
  const auto size = static_cast<std::size_t>(triangle.height());
  cholmod_sparse matrix{.nrow = size,
                        .ncol = size,
                        .nzmax = indices.size(),
                        .p = triangle.starts.data(),
                        .i = indices.data(),
                        .x = triangle.values.data(),
                        .stype = 1,
                        .itype = CHOLMOD_LONG,
                        .xtype = CHOLMOD_REAL,
                        .sorted = 1,
                        .packed = 1};
  cholmod_factor* factor = cholmod_l_analyze(&matrix, &common);
  const double seconds = best_seconds([&] { cholmod_l_factorize(&matrix, factor, &common); });
  const bool has_factored = common.status == CHOLMOD_OK;
  cholmod_l_free_factor(&factor, &common);
  cholmod_l_finish(&common);
  return has_factored ? seconds : kInfinity;
}

void compare(const std::string& path) {
  const Model model = read_model(path, {.relaxes_integers = true});
  const Preprocessing preprocessing(model, {}, {});
  KktPlan plan = plan_kkt(preprocessing.model(), kInfinity, {}).value();
  try_dissection(plan.pattern, OrderingMethod::kAuto, plan.ordering, {});
  SparseMatrix triangle = definite_triangle(plan);
  const std::unique_ptr<CpuLdl> ldl = make_supernodal_ldl(triangle, plan.ordering, {});
  const double own = best_seconds([&] { ldl->factor(triangle); });
  const double rival = cholmod_seconds(triangle);
  const double gigaflops = plan.ordering.flops / 1e9;
  fmt::print("{}: {:.1f} Gflop; cuabip {:.1f} Gflop/s, CHOLMOD {:.1f}, ratio {:.2f}\n", path, gigaflops,
             gigaflops / own, gigaflops / rival, rival / own);
}

}  // namespace
}  // namespace cuabip

int main(int argc, char** argv) try {
  if (argc < 3) throw std::invalid_argument("usage: factor_bench THREADS MODEL...");
  omp_set_num_threads(std::stoi(argv[1]));
  for (int k = 2; k < argc; ++k) cuabip::compare(argv[k]);
  return 0;
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 1;
}
