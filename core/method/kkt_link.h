#pragma once

#include "core/linear/kkt_solver.h"
#include "core/method/gpu_assembly.h"
#include "core/method/kkt_kernels.h"

namespace cuabip {

// A KktSolver for vectors on a device. They stay there if its factor is there too, and visit the host otherwise. Each
// covers the columns and then the rows.
template <class Backend>
class KktLink {
 public:
  static constexpr int kMostVectors = 2;  // in one solve

  KktLink(const DeviceProblem<Backend>& problem, KktSolver& kkt)
      : problem_(problem), backend_(problem.backend()), queue_(problem.queue()), kkt_(kkt) {}

  void factor(ConstDoubles weights, const ConeBatches<Backend>* cones = nullptr, ConstDoubles cone_weights = {}) {
    const Offset columns = problem_.columns();
    if (is_beside_factor()) {
      if (positions_.size() == 0) load_structure();
      // curved = weights / (1 + weights · diag(P))
      queue_.for_each(columns,
                      SetColumnWeights{weights, quadratic_diagonal_, positions_, curved_weights_, folded_weights_});
      if (factor_on_gpu(weights.from(columns), cones, cone_weights)) return;
    }
    Vector room, cone_room;
    const std::span<const double> host = on_host(weights, room);
    kkt_.factor(host.first(columns), host.subspan(columns), on_host(cone_weights, cone_room));
  }

  // Replaces each right-hand side by its solution. Without `has_columns`, their part is zero and is not solved for.
  void solve(std::span<const Doubles> vectors, bool has_columns) {
    if (!is_beside_factor()) {
      for (const Doubles values : vectors) solve_on_host(values, has_columns);
      return;
    }
    std::array<double*, kMostVectors> nodes{};
    for (std::size_t k = 0; k < vectors.size(); ++k) {
      if (nodes_[k].size() == 0) nodes_[k] = queue_.zeros(node_count_);
      nodes[k] = nodes_[k];
      gather(vectors[k], has_columns, nodes[k]);
    }
    kkt_.open_factor()->solve_positions(std::span(nodes).first(vectors.size()), backend_.native_stream());
    for (std::size_t k = 0; k < vectors.size(); ++k) scatter(nodes[k], has_columns, vectors[k]);
  }
  void solve(Doubles values, bool has_columns) { solve({&values, 1}, has_columns); }

 private:
  bool is_beside_factor() const { return kkt_.open_factor() != nullptr && kkt_.is_on_gpu() != Backend::kIsHost; }

  void load_structure() {
    const KktStructure& structure = kkt_.open_factor()->structure();
    node_count_ = std::ssize(structure.variables);
    has_extra_nodes_ = std::ranges::any_of(structure.variables, [](Index variable) { return variable < 0; });
    positions_ = queue_.uploaded(structure.positions);
    for (Buffer<>* buffer : {&quadratic_diagonal_, &curved_weights_, &folded_weights_, &weighted_})
      *buffer = queue_.zeros(problem_.columns());
    backend_.upload(structure.quadratic_diagonal, quadratic_diagonal_);
    if constexpr (!Backend::kIsHost) {
      if (AssemblyTerms::are_few(structure)) assembly_.emplace(queue_, structure);
    }
  }

  bool factor_on_gpu([[maybe_unused]] ConstDoubles row_weights, [[maybe_unused]] const ConeBatches<Backend>* cones,
                     [[maybe_unused]] ConstDoubles cone_weights) {
    if constexpr (Backend::kIsHost) {
      return false;
    } else {
      if (!assembly_) return false;
      const auto assemble = [&](double* values) {
        assembly_->assemble(curved_weights_, row_weights, cones != nullptr, values);
        if (cones != nullptr) assembly_->add_cones(*cones, cone_weights, values);
      };
      return kkt_.open_factor()->factor_on_gpu(assemble, backend_.native_stream());
    }
  }

  template <class Element>
  std::span<Element> on_host(View<Element> values, [[maybe_unused]] Vector& room) const {
    if constexpr (Backend::kIsHost) {
      return {values.data(), static_cast<std::size_t>(values.size())};
    } else {
      return room = queue_.downloaded(values);
    }
  }

  void solve_on_host(Doubles values, bool has_columns) {
    const Offset columns = has_columns ? problem_.columns() : 0;
    const Doubles part = values.from(problem_.columns() - columns);
    Vector room;
    const std::span<double> host = on_host(part, room);
    kkt_.solve(host.first(columns), host.subspan(columns));
    if constexpr (!Backend::kIsHost) backend_.upload(host, part);
  }

  // nodes = the right-hand side, with A·(weights · the folded columns' part) added to the rows
  void gather(Doubles values, bool has_columns, double* nodes) {
    const Offset columns = problem_.columns();
    const KktNodes kkt{positions_, nodes};
    const bool has_kept_columns = node_count_ > problem_.rows();
    if (has_extra_nodes_ || (has_kept_columns && !has_columns)) queue_.for_each(node_count_, Fill{nodes, 0});
    if (!has_columns) return queue_.for_each(problem_.rows(), GatherIntoNodes{kkt, values, columns});
    if (has_kept_columns) queue_.for_each(columns, GatherIntoNodes{kkt, values, 0});
    queue_.for_each(columns, WeighFoldedColumns{folded_weights_, values, weighted_});
    queue_.product(problem_.a(), weighted_, GatherIntoNodes{kkt, values, columns});
  }

  // values = nodes, and x = weights · (A'y - its right-hand side) for the folded columns
  void scatter(double* nodes, bool has_columns, Doubles values) {
    const Offset columns = problem_.columns();
    const KktNodes kkt{positions_, nodes};
    const Offset first = has_columns && node_count_ > problem_.rows() ? 0 : columns;
    queue_.for_each(problem_.variables() - first, ScatterFromNodes{kkt, values, first});
    if (has_columns)
      queue_.product(problem_.a_transposed(), values.from(columns), RecoverFoldedColumns{kkt, folded_weights_, values});
  }

  const DeviceProblem<Backend>& problem_;
  Backend& backend_;
  const Queue<Backend>& queue_;
  KktSolver& kkt_;
  Offset node_count_ = 0;
  bool has_extra_nodes_ = false;
  Buffer<Index> positions_;
  Buffer<> quadratic_diagonal_, curved_weights_, folded_weights_, weighted_;
  std::array<Buffer<>, kMostVectors> nodes_;
  std::optional<GpuAssembly<Backend>> assembly_;  // without it, the host assembles
};

}  // namespace cuabip
