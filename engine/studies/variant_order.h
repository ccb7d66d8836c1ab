#pragma once

#include <span>

#include "core/model/variant.h"

namespace cuabip {

// Which variants of a model lie near each other, from a few numbers for each.
class VariantOrder {
 public:
  // How many variants are compared at a time, which keeps the work in proportion to their number.
  static constexpr std::size_t kWindow = 128;

  VariantOrder(const Model& model, std::span<const VariedValues> variants);

  // All variants, each near the one before, and the first near the model itself.
  std::vector<std::size_t> path() const;
  // The place among `others` of the one that is nearest to the variant.
  std::size_t nearest(std::size_t variant, std::span<const std::size_t> others) const;

 private:
  using Sketch = std::array<double, 32>;

  std::vector<Sketch> sketches_;  // the last is the model's
};

}  // namespace cuabip
