#pragma once

#include <string>

#include "engine/rules/situation.h"

// What the log says of the stages, in a modeller's words.
namespace cuabip {

std::string reason_for_first_stage(const Stage& stage, const Premises& premises);

// What the progress lines will do that could be taken for a setback. Empty if nothing.
std::string_view foretold_jump(const Stage& next);

}  // namespace cuabip
