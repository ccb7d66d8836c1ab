#include "cli/batch/summary.h"

#include <algorithm>
#include <filesystem>
#include <map>

#include "cli/commands.h"
#include "core/base/errors.h"
#include "core/io/escaping.h"
#include "core/io/output_file.h"

namespace cuabip::cli {
namespace {

constexpr const char* kSummaryColumns[] = {
    "name",          "model",         "status",        "objective",         "dual_objective", "primal_residual",
    "dual_residual", "gap",           "max_violation", "iterations",        "matrix_passes",  "factorizations",
    "device",        "linear_solver", "seconds",       "peak_memory_bytes", "error"};

std::string summary_cell(const Json& row, const char* column) {
  const Json value = row.value(column, Json());
  if (value.is_string()) return csv_cell(value.get<std::string>());
  if (value.is_object()) return value.value("total", Json()).dump();
  return value.is_null() ? "" : value.dump();
}

void read_summary(const std::string& path, std::vector<Json>& rows) {
  LineReader lines(path, {});
  while (const auto line = lines.next()) {
    rows.push_back(Json::parse(*line, nullptr, false));
    const Json& row = rows.back();
    if (!row.is_object() || !row.value("name", Json()).is_string() || !row.value("status", Json()).is_string())
      lines.fail("this is not a row of a summary");
  }
}

}  // namespace

bool has_verdict(const Json& row) {
  const Json status = row.is_object() ? row.value("status", Json()) : Json();
  return status == "optimal" || status == "primal_infeasible" || status == "dual_infeasible";
}

void write_summary(const std::string& stem, const std::vector<Json>& rows) {
  OutputFile lines(stem + ".jsonl");
  OutputFile table(stem + ".csv");
  for (const char* column : kSummaryColumns) table.print("{}{}", column == kSummaryColumns[0] ? "" : ",", column);
  table.print("\n");
  for (const Json& row : rows) {
    lines.print("{}\n", as_json_text(row));
    for (const char* column : kSummaryColumns)
      table.print("{}{}", column == kSummaryColumns[0] ? "" : ",", summary_cell(row, column));
    table.print("\n");
  }
  lines.commit();
  table.commit();
}

int exit_code_for(const std::vector<Json>& rows) {
  if (std::ranges::all_of(rows, has_verdict)) return kSuccess;
  const auto has_failed = [](const Json& row) {
    return row["status"] == "error" || row["status"] == "numerical_error";
  };
  return std::ranges::any_of(rows, has_failed) ? kFailure : kStoppedEarly;
}

int merge_command(const std::string& folder) {
  if (!std::filesystem::is_directory(folder)) throw InputError(folder + ": no such folder");
  std::map<int, int> summaries_by_count;
  for (const auto& entry : std::filesystem::directory_iterator(folder)) {
    int index = 0;
    int count = 0;
    if (entry.path().extension() == ".jsonl" &&
        std::sscanf(entry.path().filename().c_str(), "summary-%7d-of-%7d", &index, &count) == 2) {
      ++summaries_by_count[count];
    }
  }
  if (summaries_by_count.size() != 1) {
    throw InputError(folder + (summaries_by_count.empty() ? ": no shard has left a summary"
                                                          : ": the summaries come from different shard counts"));
  }
  const int count = summaries_by_count.begin()->first;
  std::vector<Json> rows;
  int missing = 0;
  for (int index = 0; index < count; ++index) {
    const std::string path = fmt::format("{}/summary-{}-of-{}.jsonl", folder, index, count);
    if (std::filesystem::exists(path)) {
      read_summary(path, rows);
    } else {
      fmt::print(stderr, "shard {}/{} has left no summary\n", index, count);
      ++missing;
    }
  }
  std::ranges::sort(rows, {}, [](const Json& row) { return row["name"].get<std::string>(); });
  write_summary(folder + "/summary", rows);
  fmt::print("{} of {} models have a verdict\n", std::ranges::count_if(rows, has_verdict), rows.size());
  return missing > 0 && exit_code_for(rows) == kSuccess ? kStoppedEarly : exit_code_for(rows);
}

}  // namespace cuabip::cli
