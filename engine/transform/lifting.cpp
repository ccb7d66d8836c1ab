#include "engine/transform/lifting.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>

#include "core/base/errors.h"
#include "core/base/scalar_math.h"
#include "core/base/vector_math.h"
#include "core/cones/power/traits.h"
#include "core/io/text.h"
#include "core/model/rounding_noise.h"
#include "core/split/share.h"
#include "cpu/factor/convexity.h"
#include "cpu/factor/semidefinite_root.h"

namespace cuabip {
namespace {

struct ConvexForm {
  SparseMatrix matrix;  // Q as it must be to be positive semidefinite, without the heads of a cone
  Convexity convexity = Convexity::kClear;
};

ConvexForm convex_form(const Model& model, const QuadraticRow& row, const std::optional<ConeRow>& cone,
                       const Deadline& deadline) {
  const auto refuse = [&](std::string_view cause) {
    throw InputError(fmt::format("quadratic row {} is not convex: {}", quoted_text(model.row_name(row.row)), cause));
  };
  if (is_finite(model.row_lower[row.row]) && is_finite(model.row_upper[row.row]))
    refuse("it is an equation or has two bounds");
  const double sign = is_finite(model.row_upper[row.row]) ? 1 : -1;
  Model alone{.cost = Vector(row.columns.size()), .quadratic = cone ? cone->tail(row) : row.matrix};
  if (!cone) scale_by(alone.quadratic.values, sign);
  Convexity convexity = Convexity::kClear;
  try {
    convexity = require_convexity(alone, deadline);
  } catch (const InputError&) {
    refuse(
        fmt::format("its matrix is not {} semidefinite. A second-order cone is x'Qx - t^2 <= 0 or x'Qx - uv <= 0, "
                    "with no linear part and with bounds that keep t, u and v from being negative",
                    sign > 0 ? "positive" : "negative"));
  }
  return {without_noise_lines(alone.quadratic, 1).value_or(std::move(alone.quadratic)), convexity};
}

// Each row's multiplier if one column of its linear part paid for it alone: the least such. 0 if none has a cost.
Vector likely_prices(const Model& model) {
  Vector prices(model.rows());
  for (Index j = 0; j < model.columns(); ++j) {
    model.by_column.for_each_in(j, [&](Index i, double value) {
      const double price = finite_or_zero(std::abs(model.cost[j] / value));
      if (price > 0 && (prices[i] == 0 || price < prices[i])) prices[i] = price;
    });
  }
  return prices;
}

// A guess at sqrt(x'Qx), where the cone should be even: from the bound, or from where the costs push x at that price.
double likely_size(const Model& model, const QuadraticRow& row, double bound, double price) {
  if (bound != 0) return std::sqrt(std::abs(bound));
  double squares = 0;
  row.for_each_entry([&](Index j, Index other, double value) {
    if (j != other || price == 0) return;
    const double pushed = -model.sign() * model.cost[j] / (2 * price * std::abs(value));
    squares += std::abs(value) * square(clip(pushed, model.column_lower[j], model.column_upper[j]));
  });
  return std::max(1.0, finite_or_zero(std::sqrt(squares)));
}

}  // namespace

bool needs_lifting_on_any_rank(const Model& model) {
  return model.ranks().all_reduce_any(!model.quadratic_rows.empty() ||
                                      std::ranges::any_of(model.column_cones, is_wide_power_cone) ||
                                      std::ranges::any_of(model.row_cones, is_wide_power_cone));
}

Convexity require_convex_rows(const Model& model, const Deadline& deadline) {
  Convexity least = Convexity::kClear;
  if (model.quadratic_rows.empty()) return least;
  const std::vector<std::optional<ConeRow>> cones = find_cone_rows(model);
  for (std::size_t index = 0; index < cones.size(); ++index) {
    const QuadraticRow& row = model.quadratic_rows[index];
    if (!is_finite(model.row_upper[row.row]) && !is_finite(model.row_lower[row.row])) continue;
    const Convexity convexity = convex_form(model, row, cones[index], deadline).convexity;
    if (!cones[index]) least = std::max(least, convexity);
  }
  return least;
}

Lifting::Lifting(const Model& original, const Tolerance& tolerance, const Deadline& deadline)
    : original_(original), tolerance_(tolerance), verifier_(original), model_(original) {
  model_.quadratic_rows.clear();
  model_.split.reset();
  model_.cone_rhs.resize(model_.rows());
  for (Index j = 0; j < original.columns(); ++j)
    original.by_column.for_each_in(j, [&](Index i, double value) { entries_.push_back({j, i, value}); });
  deadline.run_apart_on_all_ranks([&](const Deadline& own) {
    const Vector prices = likely_prices(original);
    const std::vector<std::optional<ConeRow>> cones = find_cone_rows(original);
    for (std::size_t index = 0; index < cones.size(); ++index) {
      const QuadraticRow& row = original.quadratic_rows[index];
      const std::optional<ConeRow>& cone = cones[index];
      own.enforce();
      cone ? add_row_as_cone(row, *cone, own) : add_quadratic_row(row, prices[row.row], own);
    }
  });
  add_wide_cones();
  if (model_.row_cones.empty()) model_.cone_rhs.clear();
  model_.by_column = from_triplets(model_.columns(), model_.rows(), std::exchange(entries_, {}));
  extend_quadratic(model_);
  has_cone_rows_ = original.ranks().all_reduce_any(!cone_rows_.empty());
  make_gathered(model_, original.ranks());
}

Index Lifting::add_column() {
  if (!model_.column_names.empty()) model_.column_names.push_back(fmt::format("(added {})", model_.columns() + 1));
  model_.cost.push_back(0);
  model_.column_lower.push_back(-kInfinity);
  model_.column_upper.push_back(kInfinity);
  return model_.columns() - 1;
}

void Lifting::add_cone_row(std::span<const Term> terms, double constant) {
  for (const Term& term : terms) entries_.push_back({term.column, model_.rows(), term.factor});
  if (!model_.row_names.empty()) model_.row_names.push_back(fmt::format("(added {})", model_.rows() + 1));
  model_.row_lower.push_back(-kInfinity);
  model_.row_upper.push_back(kInfinity);
  model_.cone_rhs.push_back(-constant);
}

void Lifting::add_quadratic_row(const QuadraticRow& row, double price, const Deadline& deadline) {
  const double sign = is_finite(original_.row_upper[row.row]) ? 1 : -1;
  const double bound = sign > 0 ? original_.row_upper[row.row] : original_.row_lower[row.row];
  Epigraph& epigraph = epigraphs_.emplace_back();
  if (!is_finite(bound)) return;
  epigraph = {sign, likely_size(original_, row, bound, price),
              semidefinite_root(convex_form(original_, row, std::nullopt, deadline).matrix, deadline), add_column(),
              model_.rows()};
  entries_.push_back({epigraph.column, row.row, sign});
  model_.row_cones.push_back({ConeKind::kRotated, model_.rows(), 2 + epigraph.root.height()});
  add_cone_row(std::array{Term{epigraph.column, 1 / epigraph.size}});
  add_cone_row({}, epigraph.size / 2);
  add_root_rows(row, epigraph.root);
}

// The row itself stays, without bounds.
void Lifting::add_row_as_cone(const QuadraticRow& row, const ConeRow& cone, const Deadline& deadline) {
  epigraphs_.emplace_back();
  model_.row_lower[row.row] = -kInfinity;
  model_.row_upper[row.row] = kInfinity;
  cone_rows_.push_back(
      {&row, cone, semidefinite_root(convex_form(original_, row, cone, deadline).matrix, deadline), model_.rows()});
  const LiftedConeRow& lifted = cone_rows_.back();
  model_.row_cones.push_back({cone.kind(), model_.rows(), lifted.size()});
  for (const ConeRow::Head& head : std::span(cone.heads).first(lifted.heads()))
    add_cone_row(std::array{Term{row.columns[head.place], head.sign * lifted.head_factor()}});
  add_root_rows(row, lifted.root);
  if (cone.constant > 0) add_cone_row({}, std::sqrt(cone.constant));
}

void Lifting::add_root_rows(const QuadraticRow& row, const SparseMatrix& root) {
  for (Index k = 0; k < root.height(); ++k) {
    std::vector<Term> terms;
    root.for_each_in(k, [&](Index j, double value) { terms.push_back({row.columns[j], value}); });
    add_cone_row(terms);
  }
}

// Each small cone takes one more entry into the running mean, and the last mean bounds the tail.
void Lifting::add_power_chain(const Cone& cone, Index first_column) {
  const auto heads = static_cast<Index>(cone.weights.size());
  const auto member = [&](Index k) {
    return Term{first_column + k, cone.kind == ConeKind::kDualPower && k < heads ? 1 / cone.weights[k] : 1.0};
  };
  Term mean = member(0);
  double weight = cone.weights[0];
  for (Index k = 1; k < heads; ++k) {
    const Term next{add_column(), 1};
    model_.row_cones.push_back({ConeKind::kPower, model_.rows(), 3, normalized_weights({weight, cone.weights[k]})});
    for (const Term& term : {mean, member(k), next}) add_cone_row({&term, 1});
    mean = next;
    weight += cone.weights[k];
  }
  model_.row_cones.push_back({ConeKind::kSecondOrder, model_.rows(), 1 + cone.size - heads});
  add_cone_row({&mean, 1});
  for (Index k = heads; k < cone.size; ++k) add_cone_row(std::array{member(k)});
}

// The rows of a wide cone become equations for new columns, so that their multipliers are the user's.
void Lifting::add_wide_cones() {
  std::erase_if(model_.column_cones, is_wide_power_cone);
  std::erase_if(model_.row_cones, is_wide_power_cone);
  for (const Cone& cone : original_.column_cones) {
    if (is_wide_power_cone(cone)) add_power_chain(cone, cone.first);
  }
  for (const Cone& cone : original_.row_cones) {
    if (!is_wide_power_cone(cone)) continue;
    for (Index i = cone.first; i < cone.end(); ++i) {
      entries_.push_back({add_column(), i, -1});
      model_.row_lower[i] = model_.row_upper[i] = std::exchange(model_.cone_rhs[i], 0.0);
    }
    add_power_chain(cone, model_.columns() - cone.size);
  }
}

Point Lifting::forward(Point point) const {
  if (point.x.empty()) return {};
  Point start{point.x, point.y};
  start.x.resize(model_.columns());
  start.y.resize(model_.rows());
  for (std::size_t index = 0; index < epigraphs_.size(); ++index) {
    const auto& [sign, size, root, column, first_row] = epigraphs_[index];
    if (sign == 0) continue;
    const QuadraticRow& row = original_.quadratic_rows[index];
    Vector image(root.height());
    multiply(root, row.picked(point.x), image);
    const double price = -sign * point.y[row.row];
    start.x[column] = dot(image, image);
    start.y[first_row] = price * size;
    start.y[first_row + 1] = 2 * price * start.x[column] / size;
    add_scaled(std::span(start.y).subspan(first_row + 2, image.size()), -2 * price, image);
  }
  for (const LiftedConeRow& row : cone_rows_) row.lift_multiplier(start);
  return start;
}

Point Lifting::backward(Point point) const {
  Point plain = restored(point, 0);
  if (!has_cone_rows_) return plain;
  const auto excess = [&](const Point& tried) { return verifier_.verify(tried, tolerance_.norm).excess(tolerance_); };
  const double plain_excess = excess(plain);
  if (plain_excess <= 1) return plain;
  // As written, a cone is squared, so its apex is known only to the root of the tolerance.
  Point with_tangents = restored(std::move(point), std::sqrt(tolerance_.eps));
  return excess(with_tangents) < plain_excess ? with_tangents : plain;
}

Point Lifting::backward_ray(Point ray) const {
  ray.x.resize(std::min<std::size_t>(ray.x.size(), original_.columns()));
  return {std::move(ray.x), restored_infeasibility_ray(ray.y)};
}

void Lifting::add_tangents(Point& point, double reach) const {
  Vector as_minimized = point.y;
  scale_by(as_minimized, original_.sign());
  auto next = cone_rows_.begin();
  for (const QuadraticRow& row : original_.quadratic_rows) {
    Vector touching = row.picked(point.x);
    const LiftedConeRow* cone = next != cone_rows_.end() && next->row == &row ? &*next++ : nullptr;
    if (cone != nullptr && cone->is_at_apex(point, reach)) {
      std::tie(point.y[row.row], touching) = cone->restored_tangent(as_minimized);
      point.y[row.row] *= original_.sign();
    }
    point.tangents.insert(point.tangents.end(), touching.begin(), touching.end());
  }
}

Point Lifting::restored(Point point, double reach) const {
  if (point.x.empty()) return point;
  for (const LiftedConeRow& row : cone_rows_) point.y[row.row->row] = row.restored_multiplier(point, original_.sign());
  if (std::ranges::any_of(cone_rows_, [&](const LiftedConeRow& row) { return row.is_at_apex(point, reach); }))
    add_tangents(point, reach);
  point.x.resize(std::min<std::size_t>(point.x.size(), original_.columns()));
  point.y.resize(std::min<std::size_t>(point.y.size(), original_.rows()));
  return point;
}

// The multipliers of an epigraph's cone are those of a tangent plane, and tell where it touches.
Vector Lifting::restored_infeasibility_ray(const Vector& ray) const {
  if (ray.empty()) return {};
  Vector result(ray.begin(), ray.begin() + original_.rows());
  auto cone_row = cone_rows_.begin();
  for (std::size_t index = 0; index < epigraphs_.size(); ++index) {
    const Epigraph& epigraph = epigraphs_[index];
    const QuadraticRow& row = original_.quadratic_rows[index];
    Vector touching(row.columns.size());
    if (cone_row != cone_rows_.end() && cone_row->row == &row) {
      std::tie(result[row.row], touching) = (cone_row++)->restored_tangent(ray);
    } else if (ray[row.row] != 0) {
      touching = preimage_under_root(epigraph.root, std::span(ray).subspan(epigraph.first_row + 2));
      scale_by(touching, epigraph.sign / (2 * ray[row.row]));
    }
    result.insert(result.end(), touching.begin(), touching.end());
  }
  return result;
}

}  // namespace cuabip
