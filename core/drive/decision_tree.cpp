#include "core/drive/recipes.h"

namespace cuabip {

std::string_view choose_recipe(const Features& /*features*/) { return "careful-cg"; }

}  // namespace cuabip
