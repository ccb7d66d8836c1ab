// Written by bench/fit_tree.py.
#include "core/drive/recipes.h"

namespace cuabip {

bool prefers_gpu(Offset nonzeros) { return nonzeros >= 200000; }

std::string_view choose_recipe([[maybe_unused]] const Features& features) {
  if (features.boxed_share <= 0.022) {
    if (features.equation_share <= 0.22) {
      return "euclidean-cg";
    }
    return "careful-cg";
  }
  return "linearized";
}

}  // namespace cuabip
