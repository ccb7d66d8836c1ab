#pragma once

#include "cli/commands.h"
#include "core/model/model.h"

namespace cuabip::cli {

// Reads a model, and applies the arguments' file of changes to it, if there is one.
Model read_changed_model(const std::string& path, const RunArguments& arguments, const ReadContext& context,
                         const Ranks& ranks = {});

}  // namespace cuabip::cli
