#pragma once

#include <nlohmann/json.hpp>
#include <optional>
#include <string>

#include "api/solve.h"

namespace cuabip::cli {

using Json = nlohmann::ordered_json;

// The keys objective, dual_objective, primal_residual, dual_residual, gap and max_violation; null if not computed.
Json verification_keys(const std::optional<Verification>& verification);

Json make_report(const Result& result);

// One "key  value" line for each entry that is known, for people.
std::string as_text(const Json& report);

int exit_code_for(Status status);

}  // namespace cuabip::cli
