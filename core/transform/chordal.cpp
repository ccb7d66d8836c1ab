#include "core/transform/chordal.h"

#include "core/base/vector_math.h"
#include "core/cones/semidefinite/packing.h"
#include "core/model/collect.h"

namespace cuabip {
namespace {

// For each line of a cone, its coefficients in A, or a half if it has only a cost or a right-hand side. Also counts the
// lines on the other side that hold those.
struct BlockPattern {
  std::vector<float> coefficients;
  Index variables = 0;
};

constexpr float kOnlyADatum = 0.5F;

BlockPattern pattern_of(const Cone& cone, const SparseMatrix& by_line, const Vector& data) {
  BlockPattern pattern{std::vector<float>(cone.size)};
  std::vector<Index> others(by_line.indices.begin() + by_line.starts[cone.first],
                            by_line.indices.begin() + by_line.starts[cone.end()]);
  std::ranges::sort(others);
  pattern.variables = static_cast<Index>(std::unique(others.begin(), others.end()) - others.begin());
  for (Index k = 0; k < cone.size; ++k) {
    pattern.coefficients[k] =
        std::max(static_cast<float>(by_line.length(cone.first + k)), data[cone.first + k] != 0 ? kOnlyADatum : 0);
  }
  return pattern;
}

SparseMatrix lower_triangle(Index order, std::span<const float> packed) {
  return collect(order, order, [&](auto emit) {
    for (Index j = 0, k = 0; j < order; ++j) {
      for (Index i = j; i < order; ++i, ++k) {
        if (packed[k] != 0) emit(i, j, std::floor(packed[k]));
      }
    }
  });
}

}  // namespace

ChordalDecomposition::ChordalDecomposition(const Model& input, Side side, const FillReducingOrder& order,
                                           const Deadline& deadline)
    : input_(input), side_(side) {
  if (!order || input.ranks().are_several()) return;
  find_blocks(order, deadline);
  if (blocks_.empty()) return;
  is_over_rows() ? decompose_rows(number_lines()) : decompose_columns(number_lines());
}

void ChordalDecomposition::find_blocks(const FillReducingOrder& order, const Deadline& deadline) {
  // The cliques of a smaller or a denser block never pay.
  constexpr Index kLeastOrder = 12;
  constexpr double kMostDensity = 0.6;
  std::optional<SparseMatrix> by_row;
  for (const Cone& cone : input_cones()) {
    if (cone.kind != ConeKind::kSemidefinite || cone.order() < kLeastOrder) continue;
    deadline.enforce();
    if (is_over_rows() && !by_row) by_row = transpose(input_.by_column);
    const BlockPattern pattern =
        by_row ? pattern_of(cone, *by_row, input_.cone_rhs) : pattern_of(cone, input_.by_column, input_.cost);
    if (static_cast<double>(std::ranges::count(pattern.coefficients, 0.0F)) < (1 - kMostDensity) * cone.size) continue;
    CliqueTree tree = find_cheap_cliques(lower_triangle(cone.order(), pattern.coefficients), pattern.variables, order);
    if (!tree.empty()) blocks_.push_back({cone, std::move(tree)});
  }
}

Offset ChordalDecomposition::cliques() const {
  Offset count = 0;
  for (const SplitBlock& block : blocks_) count += std::ssize(block.tree);
  return count;
}

std::vector<Cone> ChordalDecomposition::number_lines() {
  owners_.assign(is_over_rows() ? input_.rows() : input_.columns(), -1);
  std::vector<Cone> cones;
  Index next = 0;
  const auto keep_up_to = [&](Index end) {
    for (; next < end; ++next) {
      owners_[next] = static_cast<Index>(sources_.size());
      sources_.push_back(next);
    }
  };
  auto block = blocks_.begin();
  for (const Cone& cone : input_cones()) {
    keep_up_to(cone.first);
    if (block != blocks_.end() && block->cone.first == cone.first) {
      number_cliques(*block++, cones);
      next = cone.end();
    } else {
      cones.push_back(cone.moved_to(static_cast<Index>(sources_.size())));
    }
  }
  keep_up_to(static_cast<Index>(owners_.size()));
  return cones;
}

// From the roots down, so that a parent has its lines before its children link to them.
void ChordalDecomposition::number_cliques(const SplitBlock& block, std::vector<Cone>& cones) {
  const Index whole = block.cone.order();
  std::vector<Index> firsts(block.tree.size());
  std::vector<Index> place_in_parent(whole);
  for (Offset index = std::ssize(block.tree) - 1; index >= 0; --index) {
    const Clique& clique = block.tree[index];
    const Clique& parent = block.tree[clique.parent >= 0 ? clique.parent : index];
    const Index first = firsts[index] = static_cast<Index>(sources_.size());
    for (Index place = 0; place < parent.order(); ++place) place_in_parent[parent.node(place)] = place;
    for (Index j = 0; j < clique.order(); ++j) {
      for (Index i = j; i < clique.order(); ++i) {
        const auto line = static_cast<Index>(sources_.size());
        sources_.push_back(block.cone.first + static_cast<Index>(packed_index(whole, clique.node(i), clique.node(j))));
        if (j < std::ssize(clique.own)) {
          owners_[sources_.back()] = line;
          continue;
        }
        const Offset above =
            packed_index(parent.order(), place_in_parent[clique.node(i)], place_in_parent[clique.node(j)]);
        links_.push_back({line, firsts[clique.parent] + static_cast<Index>(above)});
      }
    }
    if (clique.order() == 1) scalars_.push_back(first);
    if (clique.order() > 1)
      cones.push_back({ConeKind::kSemidefinite, first, static_cast<Index>(packed_size(clique.order()))});
  }
}

Vector ChordalDecomposition::on_owners(const Vector& values, double otherwise) const {
  Vector result(sources_.size());
  for (Index line = 0; line < std::ssize(sources_); ++line)
    result[line] = owners_[sources_[line]] == line ? values[sources_[line]] : otherwise;
  return result;
}

void ChordalDecomposition::decompose_rows(std::vector<Cone> cones) {
  Model& model = decomposed_.emplace(Model{.sense = input_.sense,
                                           .constant = input_.constant,
                                           .cost = input_.cost,
                                           .column_lower = input_.column_lower,
                                           .column_upper = input_.column_upper,
                                           .row_lower = on_owners(input_.row_lower, -kInfinity),
                                           .row_upper = on_owners(input_.row_upper, kInfinity),
                                           .by_column = input_.by_column,
                                           .quadratic = input_.quadratic,
                                           .column_cones = input_.column_cones,
                                           .row_cones = std::move(cones),
                                           .cone_rhs = on_owners(input_.cone_rhs, 0)});
  for (const Index row : scalars_) model.row_lower[row] = std::exchange(model.cone_rhs[row], 0);
  if (model.row_cones.empty()) model.cone_rhs.clear();
  SparseMatrix& matrix = model.by_column;
  matrix.width = model.rows();
  for (Index& row : matrix.indices) row = owners_[row];
  for (const auto [child, parent] : links_) {
    matrix.append(parent, -1);
    matrix.append(child, 1);
    matrix.end_row();
  }
  model.cost.resize(matrix.height());
  model.column_lower.resize(matrix.height(), -kInfinity);
  model.column_upper.resize(matrix.height(), kInfinity);
  extend_quadratic(model);
}

void ChordalDecomposition::decompose_columns(std::vector<Cone> cones) {
  const auto columns = static_cast<Index>(sources_.size());
  const Index rows = input_.rows() + static_cast<Index>(links_.size());
  Model& model = decomposed_.emplace(Model{.sense = input_.sense,
                                           .constant = input_.constant,
                                           .cost = on_owners(input_.cost, 0),
                                           .column_lower = on_owners(input_.column_lower, -kInfinity),
                                           .column_upper = on_owners(input_.column_upper, kInfinity),
                                           .row_lower = input_.row_lower,
                                           .row_upper = input_.row_upper,
                                           .column_cones = std::move(cones),
                                           .row_cones = input_.row_cones,
                                           .cone_rhs = input_.cone_rhs});
  for (const Index column : scalars_) model.column_lower[column] = 0;
  model.row_lower.resize(rows);
  model.row_upper.resize(rows);
  if (!model.row_cones.empty()) model.cone_rhs.resize(rows);
  model.by_column = collect(columns, rows, [&](auto emit) {
    for (Index j = 0; j < input_.columns(); ++j)
      input_.by_column.for_each_in(j, [&](Index row, double value) { emit(owners_[j], row, value); });
    for (Index row = input_.rows(); const auto [child, parent] : links_) {
      emit(parent, row, -1.0);
      emit(child, row++, 1.0);
    }
  });
  if (!input_.has_quadratic()) return;
  model.quadratic = collect(columns, columns, [&](auto emit) {
    for (Index j = 0; j < input_.columns(); ++j)
      input_.quadratic.for_each_in(j, [&](Index other, double value) { emit(owners_[j], owners_[other], value); });
  });
}

// The links start at 0.
Point ChordalDecomposition::forward(Point point) const {
  if (!decomposed_) return point;
  Vector& values = is_over_rows() ? point.y : point.x;
  Vector copies(sources_.size());
  for (std::size_t line = 0; line < copies.size(); ++line) copies[line] = values[sources_[line]];
  values = std::move(copies);
  point.x.resize(decomposed_->columns());
  point.y.resize(decomposed_->rows());
  return point;
}

Point ChordalDecomposition::completed(Point point, double sign) const {
  if (!decomposed_) return point;
  Vector& values = is_over_rows() ? point.y : point.x;
  Vector whole(owners_.size());
  for (std::size_t line = 0; line < whole.size(); ++line) whole[line] = owners_[line] >= 0 ? values[owners_[line]] : 0;
  for (const auto& [cone, tree] : blocks_) {
    const std::span<double> block = std::span(whole).subspan(cone.first, cone.size);
    scale_by(block, sign);
    SquareMatrix matrix = SquareMatrix::unpacked(cone.order(), block);
    complete_semidefinite(tree, matrix);
    matrix.pack(block);
    scale_by(block, sign);
  }
  values = std::move(whole);
  point.x.resize(input_.columns());
  point.y.resize(input_.rows());
  return point;
}

}  // namespace cuabip
