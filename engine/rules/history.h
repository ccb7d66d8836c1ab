#pragma once

#include "engine/rules/situation.h"

namespace cuabip {

// Call at each check that is not on a detour. Returns the trend if a window ends here.
std::optional<Trend> note_check(History& history, const Premises& premises, const Check& check);

void note_end_of_stage(History& history);

}  // namespace cuabip
