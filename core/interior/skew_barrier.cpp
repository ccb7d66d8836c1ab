#include "core/interior/skew_barrier.h"

namespace cuabip {
namespace {

constexpr double kConjugateReach = 100;

// With w = -1 / (y dual.z), the conditions come down to w + log(1 + w) = the dual point's margin.
Triple exponential_conjugate(const Triple& dual) {
  const double m = -dual.z;
  const double margin = dual.y / m + 1 + std::log(dual.x / m);
  double w = 0;
  auto equation = [&](double t) {
    w = margin / 2 * std::exp(t);
    const double sum = w + std::log1p(w);
    return Sloped{std::log(sum / margin), w * (2 + w) / (1 + w) / sum};
  };
  settle_at_root(kConjugateReach, equation);
  const double y = 1 / (m * w);
  const double x = (1 / w + 1) / dual.x;
  return {x, y, y * std::log(x / y) - 1 / m};
}

// The unknown is w = 1 / (-z dual.z).
Triple power_conjugate(double a, const Triple& dual) {
  constexpr double kMarginOfZero = 80;  // beyond it z is below rounding
  const double b = 1 - a;
  const double margin = 2 * std::log(power_mean(a, dual.x / a, dual.y / b) / std::abs(dual.z));
  if (margin > kMarginOfZero) return {(1 + a) / dual.x, (1 + b) / dual.y, 0};
  double w = 0;
  auto equation = [&](double t) {
    w = std::expm1(margin) / 4 * std::exp(t);
    const double x_term = (1 + a) / a * w;
    const double y_term = (1 + b) / b * w;
    const double sum = 2 * a * std::log1p(x_term) + 2 * b * std::log1p(y_term) - std::log1p(2 * w);
    const double slope = 2 * a * x_term / (1 + x_term) + 2 * b * y_term / (1 + y_term) - 2 * w / (1 + 2 * w);
    return Sloped{std::log(sum / margin), slope / sum};
  };
  settle_at_root(kConjugateReach, equation);
  return {(a / w + 1 + a) / dual.x, (b / w + 1 + b) / dual.y, -1 / (w * dual.z)};
}

// A Givens rotation that moves all of `entry` of the row into the pivot row.
void rotate_into(Triple& pivot, Triple& row, double Triple::*entry) {
  if (row.*entry == 0) return;
  const double length = std::sqrt(square(pivot.*entry) + square(row.*entry));
  const double cosine = pivot.*entry / length;
  const double sine = row.*entry / length;
  const Triple rotated = pivot * cosine + row * sine;
  row = row * cosine - pivot * sine;
  row.*entry = 0;
  pivot = rotated;
}

}  // namespace

SkewBarrier::SkewBarrier(double exponent, const Triple& point) : point_(point), bend_{1 / point.x, -1 / point.y, 0} {
  const auto [x, y, z] = point;
  const double a = exponent;
  margins_[0] = {a > 0 ? 1 - a : 1, {1 / x, 0, 0}};
  margins_[1] = {a > 0 ? a : 1, {0, 1 / y, 0}};
  if (a == 0) {
    const double ratio = std::log(x / y);
    const double margin = y * ratio - z;
    margins_[2] = {1, Triple{y / x, ratio - 1, -1} * (1 / margin), y / margin};
    curvature_growth_ = {0, 1 / y, 0};
    return;
  }
  const double mean = power_mean(a, x, y);
  curvature_growth_ = {a / x, (1 - a) / y, 0};
  const auto side = [&](double sign) {
    const double margin = mean + sign * z;
    return Margin{1, (curvature_growth_ * mean + Triple{0, 0, sign}) * (1 / margin), a * (1 - a) * mean / margin};
  };
  margins_[2] = side(1);
  margins_[3] = side(-1);
}

Triple SkewBarrier::negative_gradient() const {
  Triple sum;
  for (const Margin& margin : margins_) sum = sum + margin.gradient * margin.weight;
  return sum;
}

std::array<Triple, 3> SkewBarrier::hessian_root() const {
  std::array<Triple, 3> root{};
  const auto add_row = [&](Triple row) {
    rotate_into(root[0], row, &Triple::x);
    rotate_into(root[1], row, &Triple::y);
    rotate_into(root[2], row, &Triple::z);
  };
  double curvature = 0;
  for (const Margin& margin : margins_) {
    add_row(margin.gradient * std::sqrt(margin.weight));
    curvature += margin.weight * margin.curvature;
  }
  add_row(bend_ * std::sqrt(curvature));
  return root;
}

// The gradient of F''[u, v], which is the sum of (gradient·u)(gradient·v) + curvature (bend·u)(bend·v).
Triple SkewBarrier::third_derivative(const Triple& u, const Triple& v) const {
  const auto bend_change = [&](const Triple& w) { return Triple{-w.x / square(point_.x), w.y / square(point_.y), 0}; };
  const double bend_u = bend_.dot(u);
  const double bend_v = bend_.dot(v);
  const Triple of_bends = curvature_growth_ * (bend_u * bend_v) + bend_change(u) * bend_v + bend_change(v) * bend_u;
  Triple sum;
  for (const auto& [weight, gradient, curvature] : margins_) {
    const double along_u = gradient.dot(u);
    const double along_v = gradient.dot(v);
    const Triple curved = of_bends - bend_ * (bend_u * along_v + bend_v * along_u) - gradient * (bend_u * bend_v);
    sum = sum + (curved * curvature - gradient * (2 * along_u * along_v)) * weight;
  }
  return sum;
}

Triple conjugate_point(double exponent, const Triple& dual) {
  return exponent > 0 ? power_conjugate(exponent, dual) : exponential_conjugate(dual);
}

Triple central_point(double exponent) { return SkewCone{exponent, false}.prox({}, 1).inside; }

}  // namespace cuabip
