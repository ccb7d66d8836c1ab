#include "core/settings/recipes.h"

#include <array>

namespace cuabip {

std::span<const Recipe> all_recipes() {
  static constexpr std::array<Recipe, 5> kRecipes{{
      {"careful-cg", StepKind::kCg, kThoroughScaling, 20, 0.15},
      {"loose-cg", StepKind::kCg, kThoroughScaling, 5, 0.3},
      {"euclidean-cg", StepKind::kCg, kEuclideanScaling, 20, 0.15},
      {"linearized", StepKind::kLinearized, kRuizScaling, 20, 0.15},
      {"euclidean-linearized", StepKind::kLinearized, kEuclideanScaling, 20, 0.15},
  }};
  return kRecipes;
}

}  // namespace cuabip
