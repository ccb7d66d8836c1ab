#pragma once

#include <functional>
#include <memory>
#include <string>

#include "core/linear/kkt_solver.h"
#include "cpu/factor/cpu_ldl.h"
#include "cpu/factor/kkt_plan.h"
#include "cpu/thread_team.h"

namespace cuabip {

// Where a factor may live other than on the CPU, which takes over at the first failure.
struct DeviceLdlSource {
  std::function<std::unique_ptr<DeviceLdl>(const SparseMatrix& triangle)> make;  // may give null
  std::function<void(const std::string& cause)> on_failure;
};

// Assembles the system that a KktPlan describes, and factors it with the L D L' that suits its fill.
class SparseKktSolver final : public KktSolver, private OpenFactor {
 public:
  SparseKktSolver(const Model& model, KktPlan plan, const Deadline& deadline, DeviceLdlSource source = {});

  using KktSolver::factor;
  void factor(std::span<const double> column_weight, std::span<const double> row_weight,
              std::span<const double> cone_weights) override;
  void solve(std::span<double> columns, std::span<double> rows) override;
  std::int64_t factorizations() const override { return factorizations_; }
  double solves_per_factorization() const override { return solves_per_factorization_; }
  bool is_on_gpu() const override { return device_ldl_ != nullptr; }
  // Semidefinite blocks are eliminated on the host.
  OpenFactor* open_factor() override { return layout_.blocks.empty() ? static_cast<OpenFactor*>(this) : nullptr; }

  void transfer(Archive& archive) override;
  // Those of structure().fixed_entries, for a caller whose kept columns change between factorizations.
  std::span<double> fixed_values() { return structure_.fixed_entries.values; }

  // The last factorization's pivot for a node, over its diagonal entry: tiny for a row that depends on other rows, and
  // 0 if it broke down. Only on the CPU.
  double relative_pivot(Index node) const;

 private:
  void make_cpu_ldl();
  const KktStructure& structure() const override { return structure_; }
  void solve_positions(std::span<double* const> vectors, void* stream) override;
  bool factor_on_gpu(const std::function<void(double*)>& assemble, void* stream) override;

  bool stays_on_gpu(const std::function<bool()>& factor);
  void arrange_entries(const SparseMatrix& pattern);
  Offset slot_of(Index a, Index b) const;
  void assemble(std::span<const double> row_weight);
  void add_cones(std::span<const double> row_weight, std::span<const double> cone_weights);
  void eliminate_blocks(std::span<double> columns, std::span<double> rows);
  void recover_blocks(std::span<double> columns, std::span<double> rows);

  const Model& model_;
  KktLayout layout_;
  Ordering ordering_;
  Deadline deadline_;
  double solves_per_factorization_;
  std::vector<Index> position_;  // of each node
  KktStructure structure_;
  Vector column_weight_;
  Vector scratch_;
  ThreadTeam team_;
  std::vector<Vector> sums_;  // for each thread
  DeviceLdlSource source_;
  std::unique_ptr<DeviceLdl> device_ldl_;  // or else the next
  std::unique_ptr<CpuLdl> ldl_;
  bool has_met_broken_pivot_ = false;
  std::int64_t factorizations_ = 0;
};

}  // namespace cuabip
