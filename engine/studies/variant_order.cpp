#include "engine/studies/variant_order.h"

#include <random>

#include "core/base/scalar_math.h"

namespace cuabip {

// A count sketch of the changes, which keeps distances. They are taken on a logarithmic scale, since units differ.
VariantOrder::VariantOrder(const Model& model, std::span<const VariedValues> variants)
    : sketches_(variants.size() + 1) {
  const auto level = [](double value) { return std::asinh(clip(value, -kInfiniteMagnitude, kInfiniteMagnitude)); };
  for (std::size_t k = 0; k < variants.size(); ++k) {
    for (std::size_t field = 0; field < kVariedFields.size(); ++field) {
      const Vector& values = variants[k][field];
      const Vector& own = model.*kVariedFields[field].values;
      std::minstd_rand random(field + 1);
      for (std::size_t line = 0; line < values.size(); ++line) {
        const std::size_t draw = random();
        if (values[line] != own[line])
          sketches_[k][draw / 2 % Sketch().size()] +=
              (draw % 2 == 0 ? 1 : -1) * (level(values[line]) - level(own[line]));
      }
    }
  }
}

std::size_t VariantOrder::nearest(std::size_t variant, std::span<const std::size_t> others) const {
  const auto distance = [&](std::size_t other) {
    double sum = 0;
    for (std::size_t k = 0; k < Sketch().size(); ++k) sum += square(sketches_[variant][k] - sketches_[other][k]);
    return sum;
  };
  return std::ranges::min_element(others, {}, distance) - others.begin();
}

std::vector<std::size_t> VariantOrder::path() const {
  std::vector<std::size_t> order(sketches_.size() - 1);
  std::iota(order.begin(), order.end(), 0);
  for (std::size_t place = 0; place < order.size(); ++place) {
    const auto left = std::span(order).subspan(place, std::min(kWindow - place % kWindow, order.size() - place));
    std::swap(left[0], left[nearest(place == 0 ? order.size() : order[place - 1], left)]);
  }
  return order;
}

}  // namespace cuabip
