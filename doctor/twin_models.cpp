#include "doctor/twin_models.h"

#include <random>

#include "core/cones/cones.h"

namespace cuabip {

Model twin_check_model(Index longest_row) {
  constexpr Index kRows = 60;
  std::mt19937 random(1);
  const auto uniform = [&] { return static_cast<double>(random()) / static_cast<double>(std::mt19937::max()) - 0.5; };
  const auto add_bounds = [](Index kind, Vector& lower, Vector& upper) {
    constexpr double kLower[] = {0, -1, -kInfinity, 0.5, -kInfinity};
    constexpr double kUpper[] = {kInfinity, 1, 2, 0.5, kInfinity};
    lower.push_back(kLower[kind % 5]);
    upper.push_back(kUpper[kind % 5]);
  };
  SparseMatrix by_row;
  by_row.width = longest_row + 1;
  Model model;
  for (Index row = 0; row < kRows; ++row) {
    const Index length = row < 4 ? longest_row >> (2 * row) : std::min(longest_row, (row - 4) * (row % 3));
    for (Index k = 0; k < length; ++k) by_row.append((k + row * (row % 2)) % longest_row, uniform());
    by_row.end_row();
    add_bounds(length > 0 ? row + 3 : 1, model.row_lower, model.row_upper);
  }
  for (Index column = 0; column < by_row.width; ++column) {
    model.cost.push_back(uniform());
    add_bounds(column, model.column_lower, model.column_upper);
  }
  model.by_column = transpose(by_row);
  return model;
}

Model twin_check_storage_model(Index hours) {
  enum Hourly : Index { kOutput, kBought, kCharge, kDischarge, kLevel, kHourlyColumns };
  const Index generator = hours * kHourlyColumns;
  const Index store = generator + 1;
  SparseMatrix by_row{.width = store + 1};
  Model model;
  const auto add_row = [&](double lower, std::initializer_list<std::pair<Index, double>> entries, double upper) {
    for (const auto& [column, value] : entries) by_row.append(column, value);
    by_row.end_row();
    model.row_lower.push_back(lower);
    model.row_upper.push_back(upper);
  };
  for (Index hour = 0; hour < hours; ++hour) {
    const Index now = hour * kHourlyColumns;
    const Index before = (hour + hours - 1) % hours * kHourlyColumns;
    const double demand = 2 + std::sin(0.9 * hour);
    add_row(demand, {{now + kOutput, 1}, {now + kBought, 1}, {now + kCharge, -1}, {now + kDischarge, 1}}, demand);
    add_row(0, {{before + kLevel, -1}, {now + kCharge, -0.9}, {now + kDischarge, 1.1}, {now + kLevel, 1}}, 0);
    add_row(-kInfinity, {{now + kOutput, 1}, {generator, -0.55 - 0.45 * std::sin(0.17 * hour)}}, 0);
    add_row(0, {{now + kLevel, -1}, {store, 1}}, kInfinity);
    model.cost.insert(model.cost.end(), {0.01, 4 + std::cos(hour), 0, 0, 0});
  }
  model.cost.insert(model.cost.end(), {0.5 * hours, 0.02 * hours});
  model.column_lower.assign(model.cost.size(), 0);
  model.column_upper.assign(model.cost.size(), kInfinity);
  model.by_column = transpose(by_row);
  return model;
}

Model twin_check_mesh_model(Index side) {
  const Index nodes = side * side;
  Model model;
  SparseMatrix& matrix = model.by_column;
  matrix.width = nodes;
  for (Index node = 0; node < nodes; ++node) {
    const auto pass_on = [&](Index other) { matrix.append(other, -0.22 - 0.02 * std::sin(node + 0.3 * other)); };
    matrix.append(node, 1);
    if (node % side > 0) pass_on(node - 1);
    if (node % side < side - 1) pass_on(node + 1);
    if (node >= side) pass_on(node - side);
    if (node + side < nodes) pass_on(node + side);
    matrix.end_row();
    model.cost.push_back(1.5 + std::cos(node));
    model.row_lower.push_back(1 + std::sin(0.1 * node));
    model.row_upper.push_back(node % 7 == 0 ? kInfinity : model.row_lower.back());
  }
  model.column_upper = Vector(nodes, kInfinity);
  model.column_lower = Vector(nodes);
  return model;
}

Model with_idle_columns(Model model, double bound) {
  constexpr double kProhibitiveCost = 1e4;
  const Index moving = model.columns();
  for (Index copy = 0; copy < 2 * moving; ++copy) {
    model.by_column.append(copy % model.rows(), 1);
    model.by_column.end_row();
    model.cost.push_back(kProhibitiveCost);
    model.column_lower.push_back(bound);
    model.column_upper.push_back(kInfinity);
  }
  return model;
}

Model twin_check_conic_model(Index largest_cone) {
  Model model = twin_check_model(largest_cone + 60);
  model.column_cones = {{ConeKind::kSecondOrder, 0, 1},
                        {ConeKind::kSecondOrder, 1, 4},
                        {ConeKind::kRotated, 5, 2},
                        {ConeKind::kRotated, 7, 33},
                        {ConeKind::kExponential, 40, 3},
                        {ConeKind::kDualPower, 43, 3, {0.25, 0.75}},
                        {ConeKind::kSecondOrder, 50, largest_cone}};
  model.row_cones = {{ConeKind::kRotated, 10, 4},         {ConeKind::kSemidefinite, 14, 6},
                     {ConeKind::kSemidefinite, 20, 6},    {ConeKind::kSemidefinite, 26, 10},
                     {ConeKind::kDualExponential, 36, 3}, {ConeKind::kPower, 39, 3, {0.625, 0.375}}};
  model.cone_rhs.resize(model.rows());
  for (const Cone& cone : model.variable_cones()) {
    for (Index j = cone.first; j < cone.end(); ++j) {
      const Index row = j - model.columns();
      (row < 0 ? model.column_lower[j] : model.row_lower[row]) = -kInfinity;
      (row < 0 ? model.column_upper[j] : model.row_upper[row]) = kInfinity;
      if (row >= 0) model.cone_rhs[row] = std::sin(row);
    }
  }
  model.quadratic.width = model.columns();
  for (Index j = 0; j < model.columns(); ++j) {
    for (Index other = std::max(0, j - 1); j < 45 && other < std::min(45, j + 2); ++other)
      model.quadratic.append(other, other == j ? 2.5 : -1);
    model.quadratic.end_row();
  }
  return model;
}

Model twin_check_finish_model(Index largest_cone) {
  Model model = twin_check_conic_model(largest_cone);
  for (const Cone& cone : model.row_cones) {
    if (cone.kind == ConeKind::kSemidefinite) std::fill_n(model.cone_rhs.begin() + cone.first, cone.size, 0.0);
  }
  std::erase_if(model.row_cones, [](const Cone& cone) { return cone.kind == ConeKind::kSemidefinite; });
  // The pivot of an equality or of a free column is only the regularization, which would magnify rounding by 1e10.
  const std::vector<bool> is_in_cone = cone_members(model.column_cones, model.columns());
  for (Index j = 0; j < model.columns(); ++j) {
    if (!is_in_cone[j] && std::isinf(model.column_upper[j]) && std::isinf(model.column_lower[j]))
      model.column_lower[j] = -3;
  }
  for (Index i = 0; i < model.rows(); ++i) {
    if (model.row_lower[i] == model.row_upper[i]) model.row_lower[i] -= 1;
  }
  return model;
}

}  // namespace cuabip
