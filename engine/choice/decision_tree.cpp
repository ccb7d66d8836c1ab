// Written by bench/fit_tree.py.
#include "engine/choice/features.h"

namespace cuabip {

std::string_view choose_recipe([[maybe_unused]] const Features& features) {
  if (features.cost_share <= 0) {
    return "euclidean-cg";
  }
  return "linearized";
}

}  // namespace cuabip
