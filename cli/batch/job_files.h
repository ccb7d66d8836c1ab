#pragma once

#include <string>
#include <vector>

#include "cli/batch/jobs.h"
#include "cli/report.h"
#include "core/settings/settings.h"

namespace cuabip::cli {

// What the runs of one model have taken together, since it was last started afresh.
struct TimeSpent {
  double seconds = 0;
  double cpu_seconds = 0;
};

// One model's files in the output folder.
class JobFiles {
 public:
  JobFiles(const Job& job, const std::string& output, const std::string& solution_format);

  static void make_folders(const std::string& output);

  // The report, if the run is done and was made from this very model with these very settings.
  std::optional<Json> finished_report(const Settings& settings) const;
  // Removes what an earlier run left that no longer holds, and notes what this run is of.
  void prepare(const Settings& settings) const;
  // All that appear whole or not at all.
  std::vector<std::string> outputs() const { return {report, solution, checkpoint, changes, stamp_, times_}; }
  std::optional<Json> read_report() const;
  bool tells_of_lost_solution(const Json& found) const;
  std::string last_log_line() const;
  // Reads the whole model.
  std::string model_stamp() const;
  // That of the model that the files were made from.
  std::string stored_model_stamp() const;

  // Empty if no run has noted any.
  std::optional<TimeSpent> time_spent() const;
  void note_time_spent(TimeSpent spent) const;
  // The log's last line of progress, or else its last line.
  std::string last_sign_of_life() const;

  std::string report, solution, checkpoint, log;
  std::string changes;  // written only for a variant

 private:
  std::string model_;
  std::string warm_start_;
  std::string changes_text_;
  std::string stamp_, times_;
};

}  // namespace cuabip::cli
