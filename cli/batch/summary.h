#pragma once

#include <string>
#include <vector>

#include "cli/report.h"

namespace cuabip::cli {

// A row is a model's report with its name, its path and any error in front.
bool has_verdict(const Json& row);

// Writes `stem`.jsonl and `stem`.csv, each whole or not at all.
void write_summary(const std::string& stem, const std::vector<Json>& rows);

// 0 if every row has a verdict, 1 if one has failed, and 4 if the rest are only unfinished.
int exit_code_for(const std::vector<Json>& rows);

}  // namespace cuabip::cli
