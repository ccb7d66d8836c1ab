#pragma once

#include "cli/batch/jobs.h"
#include "cli/report.h"

namespace cuabip::cli {

// The path by which a summary's row knows its model, from any working folder.
std::string absolute_model_path(const Job& job);

// Makes the names unique by adding ~2, ~3, ... A name in the `earlier` rows of the output folder stays with its model,
// known by its path or its content, unless a manifest gives it away. The shards' own rows do not change the outcome.
void assign_names(std::vector<Job>& jobs, const std::vector<Json>& earlier, const std::string& output);

}  // namespace cuabip::cli
