#pragma once

#include <string>
#include <vector>

#include "cli/report.h"

namespace cuabip::cli {

// A row is a model's report with its name, its path and any error in front.
bool has_verdict(const Json& row);

// Whether it also has the vertex and the ranges, if they were asked for.
bool is_done(const Json& row);

// The rows of all summaries in a batch's folder, the shards' included. A later row of the same name is the newer.
std::vector<Json> summarized_rows(const std::string& folder);

// Writes `stem`.jsonl and `stem`.csv, each whole or not at all. Their earlier rows stay, unless `rows` or `replaced`
// has their names.
void write_summary(const std::string& stem, const std::vector<Json>& rows,
                   const std::vector<std::string>& replaced = {});

// 0 if every row is done, 1 if one has failed, and 4 if the rest are only unfinished.
int exit_code_for(const std::vector<Json>& rows);

}  // namespace cuabip::cli
