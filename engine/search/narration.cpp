#include "engine/search/narration.h"

namespace cuabip {

std::string reason_for_first_stage(const Stage& stage, const Premises& premises) {
  if (premises.must_factor) return "it factors the matrix, as the settings ask";
  if (stage.factors()) return "it factors the matrix, because that costs less than iterating usually does";
  if (!premises.may_factor) return "it iterates with products of the matrix, as the settings or the ranks require";
  return "it iterates with products of the matrix, because a factor may be dear; that is weighed again if it goes "
         "slowly";
}

std::string_view foretold_jump(const Stage& next) {
  if (next.objective != Stage::Objective::kFull)
    return "this stage works on one side of the answer, so its objective and gap say nothing";
  if (next.origin == Stage::Origin::kCold)
    return "this stage starts afresh, so the errors jump; the best point is kept";
  if (next.is_finish())
    return "this stage starts well inside the bounds, so the objective and errors may jump; the best point is kept";
  return {};
}

}  // namespace cuabip
