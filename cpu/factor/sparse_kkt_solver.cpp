#include "cpu/factor/sparse_kkt_solver.h"

#include <omp.h>

#include <algorithm>

#include "core/base/errors.h"
#include "core/base/permutation.h"
#include "core/base/vector_math.h"
#include "core/cones/cones.h"
#include "core/linear/blas_buffers.h"
#include "core/model/collect.h"

namespace cuabip {
namespace {

constexpr double kAssemblyWorthThreads = 1e5;

// `sums` is all zeros between two rows. Inlined into its callers' loops, the innermost one would run out of registers.
[[gnu::noinline]] void assemble_row(const KktAssembly& assembly, Index k, double* __restrict sums,
                                    SparseMatrix& triangle) {
  sums[k] = assembly.assemble_row(k, [sums](Index position, double value) { sums[position] += value; });
  for (Offset e = triangle.starts[k]; e < triangle.starts[k + 1]; ++e)
    triangle.values[e] = std::exchange(sums[triangle.indices[e]], 0.0);
}

}  // namespace

SparseKktSolver::SparseKktSolver(const Model& model, KktPlan plan, const Deadline& deadline, DeviceLdlSource source)
    : model_(model),
      layout_(std::move(plan.layout)),
      ordering_(std::move(plan.ordering)),
      deadline_(deadline),
      position_(places_in(ordering_.order)),
      column_weight_(model.columns()),
      team_(plan.assembly_flops > kAssemblyWorthThreads ? omp_get_max_threads() : 1),
      sums_(team_.threads(), Vector(layout_.nodes)),
      source_(std::move(source)) {
  constexpr double kDenseSpeedup = 12;
  solves_per_factorization_ = (ordering_.flops / kDenseSpeedup + plan.assembly_flops + 4 * ordering_.nonzeros) /
                              (4 * (ordering_.nonzeros + static_cast<double>(model.nonzeros())) + 1);
  structure_.variables.assign(layout_.nodes, -1);
  for (Index variable = 0; variable < model.columns() + model.rows(); ++variable) {
    const Index node = layout_.node_of_variable(variable);
    structure_.positions.push_back(node >= 0 ? position_[node] : -1);
    if (node >= 0) structure_.variables[position_[node]] = variable;
  }
  for (Index j = 0; j < model.quadratic.height(); ++j)
    structure_.quadratic_diagonal.push_back(model.quadratic_diagonal(j));
  if (!layout_.blocks.empty()) reserve_blas_buffers();
  arrange_entries(plan.pattern);
  if (plan.is_quadruple) {
    ldl_ = make_quadruple_ldl(ordering_, deadline_);
    return;
  }
  if (source_.make) device_ldl_ = source_.make(structure_.triangle);
  if (!device_ldl_) make_cpu_ldl();
}

void SparseKktSolver::make_cpu_ldl() {
  device_ldl_.reset();
  // The simplicial code cannot be interrupted, so it is kept to factors that take well under a second.
  const bool is_very_sparse =
      !has_met_broken_pivot_ && ordering_.flops < 20 * ordering_.nonzeros && ordering_.flops < 3e8;
  ldl_ = is_very_sparse ? make_simplicial_ldl(structure_.triangle, ordering_)
                        : make_supernodal_ldl(structure_.triangle, ordering_, deadline_);
}

Offset SparseKktSolver::slot_of(Index a, Index b) const {
  const auto [low, high] = std::minmax(position_[a], position_[b]);
  return structure_.slot_in_row(high, low);
}

void SparseKktSolver::arrange_entries(const SparseMatrix& pattern) {
  const Index size = layout_.nodes;
  const auto permuted = [&](const auto& emit) {
    return [&](Index a, Index b, double value) {
      emit(std::max(position_[a], position_[b]), std::min(position_[a], position_[b]), value);
    };
  };
  structure_.triangle = collect(size, size, [&](auto emit) {
    for (Index node = 0; node < size; ++node) {
      for (Offset k = pattern.starts[node]; k < pattern.starts[node + 1]; ++k)
        permuted(emit)(node, pattern.indices[k], 0.0);
    }
    for (Index k = 0; k < size; ++k) emit(k, k, 0.0);
  });
  structure_.fixed_entries = collect(size, size, [&](auto emit) { layout_.for_fixed_entries(model_, permuted(emit)); });
  structure_.folded_by_position = collect(size, model_.columns(), [&](auto emit) {
    for (Index column = 0; column < model_.columns(); ++column) {
      if (layout_.node_of_column[column] != KktLayout::kFolded) continue;
      model_.by_column.for_each_in(column, [&](Index row, double value) { emit(position_[row], column, value); });
    }
  });
  structure_.folded_by_column = transpose(structure_.folded_by_position);
  std::vector<Index> seen(model_.columns());
  structure_.earlier_in_column.reserve(structure_.folded_by_position.indices.size());
  for (const Index column : structure_.folded_by_position.indices)
    structure_.earlier_in_column.push_back(seen[column]++);
  if (!layout_.cones.empty() || source_.make) structure_.triangle = with_sorted_rows(structure_.triangle);
  layout_.for_cone_entries(
      {}, [&](Index a, Index b, double /*value*/) { structure_.cone_slots.push_back(slot_of(a, b)); },
      [&] { structure_.cone_slot_starts.push_back(std::ssize(structure_.cone_slots)); });
  for (const MatrixBlock& block : layout_.blocks) {
    for (Index a = 0; a < std::ssize(block.neighbours()); ++a) {
      for (Index b = a; b < std::ssize(block.neighbours()); ++b)
        structure_.cone_slots.push_back(slot_of(layout_.node_of(block, a), layout_.node_of(block, b)));
    }
  }
}

void SparseKktSolver::assemble(std::span<const double> row_weight) {
  // Late rows hold most of the work, so tasks take runs of rows in turn.
  constexpr Index kRowsInARun = 64;
  const auto rows_of = [](const SparseMatrix& matrix) {
    return CompressedRows{matrix.starts.data(), matrix.indices.data(), matrix.values.data()};
  };
  const KktAssembly assembly{model_.columns(),
                             structure_.variables.data(),
                             rows_of(structure_.fixed_entries),
                             rows_of(structure_.folded_by_position),
                             rows_of(structure_.folded_by_column),
                             structure_.earlier_in_column.data(),
                             column_weight_.data(),
                             row_weight.data(),
                             structure_.folded_diagonal_factor()};
  SparseMatrix& triangle = structure_.triangle;
  const auto tasks = static_cast<Index>(sums_.size());
  team_.run(tasks, [&](int task, int /*thread*/) {
    for (Index first = task * kRowsInARun; first < triangle.height(); first += tasks * kRowsInARun) {
      for (Index k = first; k < std::min(first + kRowsInARun, triangle.height()); ++k)
        assemble_row(assembly, k, sums_[task].data(), triangle);
    }
  });
}

void SparseKktSolver::add_cones(std::span<const double> row_weight, std::span<const double> cone_weights) {
  const Offset* slot = structure_.cone_slots.data();
  layout_.for_cone_entries(
      cone_weights, [&](Index /*a*/, Index /*b*/, double value) { structure_.triangle.values[*slot++] += value; });
  auto block = layout_.blocks.begin();
  Vector products;
  for (std::size_t index = 0; index < layout_.cones.size(); ++index) {
    if (!is_eliminated(layout_.cones[index])) continue;
    const Index first = block->cone().first;
    block->set_map(cone_weights.empty()
                       ? cone_weights
                       : SemidefiniteBlock{&cone_weights[layout_.weight_starts[index]], block->cone().size}.s(),
                   block->over_rows() ? 1 / row_weight[first] : column_weight_[first]);
    for (Index a = 0; a < std::ssize(block->neighbours()); ++a) {
      if (a % 16 == 15) deadline_.enforce();
      block->products_from(a, products);
      for (const double product : products)
        structure_.triangle.values[*slot++] += block->over_rows() ? -product : product;
    }
    ++block;
  }
}

void SparseKktSolver::factor(std::span<const double> column_weight, std::span<const double> row_weight,
                             std::span<const double> cone_weights) {
  deadline_.enforce();
  std::copy(column_weight.begin(), column_weight.end(), column_weight_.begin());
  for (Index j = 0; j < std::ssize(structure_.quadratic_diagonal); ++j)
    column_weight_[j] = with_curvature(column_weight_[j], structure_.quadratic_diagonal[j]);
  assemble(row_weight);
  add_cones(row_weight, cone_weights);
  ++factorizations_;
  if (device_ldl_ && stays_on_gpu([&] { return device_ldl_->factor(structure_.triangle); })) return;
  if (ldl_->factor(structure_.triangle)) return;
  has_met_broken_pivot_ = true;
  make_cpu_ldl();
  ldl_->factor(structure_.triangle);
}

bool SparseKktSolver::stays_on_gpu(const std::function<bool()>& factor) {
  try {
    if (factor()) return true;
    source_.on_failure("a pivot broke down");
  } catch (const DeviceError& error) {
    source_.on_failure(error.what());
  }
  has_met_broken_pivot_ = true;
  make_cpu_ldl();
  return false;
}

bool SparseKktSolver::factor_on_gpu(const std::function<void(double*)>& assemble, void* stream) {
  deadline_.enforce();
  assemble(device_ldl_->values());
  if (!stays_on_gpu([&] { return device_ldl_->factor_in_place(stream); })) return false;
  ++factorizations_;
  return true;
}

void SparseKktSolver::solve_positions(std::span<double* const> vectors, void* stream) {
  if (!device_ldl_) return ldl_->solve_several(vectors);
  for (double* vector : vectors) device_ldl_->solve_in_place(vector, stream);
}

void SparseKktSolver::eliminate_blocks(std::span<double> columns, std::span<double> rows) {
  for (const MatrixBlock& block : layout_.blocks) {
    if (!block.over_rows() && columns.empty()) continue;
    const std::span<double> rhs = block_of(block.over_rows() ? rows : columns, block.cone());
    if (!block.has_matrix_map()) block.apply_map(rhs);
    for (Index a = 0; a < std::ssize(block.neighbours()); ++a) {
      scratch_[position_[layout_.node_of(block, a)]] += (block.over_rows() ? -1 : 1) * block.dot_with(a, rhs);
    }
  }
}

void SparseKktSolver::recover_blocks(std::span<double> columns, std::span<double> rows) {
  for (const MatrixBlock& block : layout_.blocks) {
    if (!block.over_rows() && columns.empty()) continue;
    const std::span<double> rhs = block_of(block.over_rows() ? rows : columns, block.cone());
    Vector pull(rhs.size());
    for (Index a = 0; a < std::ssize(block.neighbours()); ++a)
      block.add_to(a, scratch_[position_[layout_.node_of(block, a)]], pull);
    block.apply_map(pull);
    add_scaled(rhs, -1, pull);
    if (!block.over_rows()) scale_by(rhs, -1);
  }
}

void SparseKktSolver::solve(std::span<double> columns, std::span<double> rows) {
  scratch_.assign(layout_.nodes, 0.0);
  for (Index row = 0; row < model_.rows(); ++row) scratch_[position_[row]] = rows[row];
  for (Index column = 0; column < std::ssize(columns); ++column) {
    const double factor = column_weight_[column] * columns[column];
    structure_.folded_by_column.for_each_in(column, [&](Index k, double value) { scratch_[k] += factor * value; });
    if (const Index node = layout_.node_of_column[column]; node >= 0) scratch_[position_[node]] = columns[column];
  }
  eliminate_blocks(columns, rows);
  device_ldl_ ? device_ldl_->solve(scratch_) : ldl_->solve(scratch_);
  recover_blocks(columns, rows);
  for (Index row = 0; row < model_.rows(); ++row) {
    if (layout_.blocks.empty() || !layout_.is_matrix_row[row]) rows[row] = scratch_[position_[row]];
  }
  for (Index column = 0; column < std::ssize(columns); ++column) {
    const Index node = layout_.node_of_column[column];
    if (node >= 0) columns[column] = scratch_[position_[node]];
    if (node != KktLayout::kFolded) continue;
    double pull = -columns[column];
    structure_.folded_by_column.for_each_in(column, [&](Index k, double value) { pull += value * scratch_[k]; });
    columns[column] = column_weight_[column] * pull;
  }
}

void SparseKktSolver::transfer(Archive& archive) {
  archive(has_met_broken_pivot_);
  if (archive.is_loading() && has_met_broken_pivot_) make_cpu_ldl();
}

double SparseKktSolver::relative_pivot(Index node) const {
  const Index k = position_[node];
  const double ratio = ldl_->pivots()[k] / structure_.triangle.values[structure_.triangle.starts[k + 1] - 1];
  return ratio > 1e20 ? 0.0 : ratio;
}

}  // namespace cuabip
