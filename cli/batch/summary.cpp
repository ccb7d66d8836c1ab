#include "cli/batch/summary.h"

#include <fcntl.h>
#include <sys/file.h>
#include <unistd.h>

#include <algorithm>
#include <filesystem>
#include <map>
#include <set>

#include "cli/commands.h"
#include "core/base/errors.h"
#include "core/io/escaping.h"
#include "core/io/output_file.h"
#include "core/io/shallow_json.h"

namespace cuabip::cli {
namespace {

constexpr const char* kSummaryColumns[] = {"name",
                                           "model",
                                           "status",
                                           "objective",
                                           "dual_objective",
                                           "primal_residual",
                                           "dual_residual",
                                           "gap",
                                           "max_violation",
                                           "iterations",
                                           "matrix_passes",
                                           "factorizations",
                                           "device",
                                           "linear_solver",
                                           "seconds",
                                           "peak_memory_bytes",
                                           "error",
                                           "model_name",
                                           "size",
                                           "relaxed_integers",
                                           "settings",
                                           "notices",
                                           "crossover_status",
                                           "changes",
                                           "cpu_seconds",
                                           "seconds_of_all_runs"};

std::string summary_cell(const Json& row, const char* column) {
  const Json value = row.value(column, Json());
  if (value.is_string()) return csv_cell(value.get<std::string>());
  if (value.is_object() && value.contains("total")) return value["total"].dump();
  if (value.is_structured()) return value.empty() ? "" : csv_cell(as_json_text(value));
  return value.is_null() ? "" : value.dump();
}

enum class BadRow { kRefuse, kSkip };

void read_summary(const std::string& path, BadRow bad_row, std::vector<Json>& rows) {
  LineReader lines(path, {});
  while (const auto line = lines.next()) {
    Json row = parse_shallow_json<Json>(*line);
    if (row.is_object() && row.value("name", Json()).is_string() && row.value("status", Json()).is_string()) {
      rows.push_back(std::move(row));
    } else if (bad_row == BadRow::kRefuse) {
      lines.fail("this is not a row of a summary");
    }
  }
}

// Batches that share a folder take turns at its summaries, where the file system has locks.
class FolderLock {
 public:
  explicit FolderLock(const std::filesystem::path& folder) : descriptor_(open(folder.c_str(), O_RDONLY | O_CLOEXEC)) {
    while (flock(descriptor_, LOCK_EX) != 0 && errno == EINTR) {
    }
  }
  ~FolderLock() { close(descriptor_); }
  FolderLock(const FolderLock&) = delete;
  FolderLock& operator=(const FolderLock&) = delete;

 private:
  int descriptor_;
};

std::vector<Json> with_earlier_rows(const std::string& path, const std::vector<Json>& rows,
                                    const std::vector<std::string>& replaced) {
  std::vector<Json> earlier;
  if (std::filesystem::exists(path)) read_summary(path, BadRow::kSkip, earlier);
  if (earlier.empty()) return rows;
  // Compared as they are written, which is how the earlier ones were read.
  std::set<std::string> names;
  for (const Json& row : rows) names.insert(as_json_text(row["name"]));
  for (const std::string& name : replaced) names.insert(as_json_text(name));
  std::erase_if(earlier, [&](const Json& row) { return names.contains(as_json_text(row["name"])); });
  earlier.insert(earlier.end(), rows.begin(), rows.end());
  return earlier;
}

}  // namespace

bool has_verdict(const Json& row) {
  const Json status = row.is_object() ? row.value("status", Json()) : Json();
  return status == "optimal" || status == "primal_infeasible" || status == "dual_infeasible";
}

bool is_done(const Json& row) {
  if (!has_verdict(row)) return false;
  const Json crossover = row.value("crossover_status", Json());
  return row.value("vertex", Json()) != false && (crossover.is_null() || crossover == "done");
}

std::vector<Json> summarized_rows(const std::string& folder) {
  std::set<std::pair<std::filesystem::file_time_type, std::string>> summaries;
  for (const auto& entry : std::filesystem::directory_iterator(folder)) {
    const std::string name = entry.path().filename();
    if (name == "summary.jsonl" || (name.starts_with("summary-") && name.ends_with(".jsonl")))
      summaries.emplace(entry.last_write_time(), entry.path());
  }
  std::vector<Json> rows;
  for (const auto& [time, path] : summaries) read_summary(path, BadRow::kSkip, rows);
  return rows;
}

void write_summary(const std::string& stem, const std::vector<Json>& rows, const std::vector<std::string>& replaced) {
  const FolderLock lock(std::filesystem::path(stem).parent_path());
  remove_partial_files({stem + ".jsonl", stem + ".csv"});
  OutputFile lines(stem + ".jsonl");
  OutputFile table(stem + ".csv");
  for (const char* column : kSummaryColumns) table.print("{}{}", column == kSummaryColumns[0] ? "" : ",", column);
  table.print("\n");
  for (const Json& row : with_earlier_rows(stem + ".jsonl", rows, replaced)) {
    lines.print("{}\n", as_json_text(row));
    for (const char* column : kSummaryColumns)
      table.print("{}{}", column == kSummaryColumns[0] ? "" : ",", summary_cell(row, column));
    table.print("\n");
  }
  lines.commit();
  table.commit();
}

int exit_code_for(const std::vector<Json>& rows) {
  if (std::ranges::all_of(rows, is_done)) return kSuccess;
  const auto has_failed = [](const Json& row) {
    return row["status"] == "error" || row["status"] == "numerical_error" ||
           row.value("crossover_status", Json()) == "failed";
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
      read_summary(path, BadRow::kRefuse, rows);
    } else {
      fmt::print(stderr, "shard {}/{} has left no summary\n", index, count);
      ++missing;
    }
  }
  // A model that has moved to another shard can stand twice, until its old shard runs again.
  const auto name_of = [](const Json& row) { return row["name"].get<std::string>(); };
  std::ranges::stable_sort(rows, {}, [&](const Json& row) { return std::pair(name_of(row), !is_done(row)); });
  rows.erase(std::ranges::unique(rows, {}, name_of).begin(), rows.end());
  write_summary(folder + "/summary", rows);
  fmt::print("{} of {} models have a verdict\n", std::ranges::count_if(rows, has_verdict), rows.size());
  return missing > 0 && exit_code_for(rows) == kSuccess ? kStoppedEarly : exit_code_for(rows);
}

}  // namespace cuabip::cli
