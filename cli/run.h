#pragma once

#include <deque>
#include <functional>
#include <optional>

#include "cli/commands.h"
#include "cli/console.h"
#include "cli/report.h"
#include "cli/watchdog.h"
#include "core/io/output_file.h"
#include "cpu/thread_scope.h"

namespace cuabip::cli {

// One solving command from its arguments to its outputs. Making it starts the clock and claims the output files.
class Run {
 public:
  // With a `subject`, which names what is to be solved, it joins the other ranks of a launcher.
  explicit Run(const RunArguments& arguments, const std::optional<std::string>& subject = {});

  // Calls `command`, and reports a stop that comes before there is anything to solve.
  int guard(const std::function<int()>& command);
  // A further output, which lives as long as this run. Null for an empty path.
  OutputFile* claim_output(const std::string& path);
  // Writes a model in place of solving it, and returns the exit code.
  int finish_with_model(const Model& model, OutputFile& file);
  ReadContext read_context();
  const Deadline& deadline() const { return deadline_; }
  const Ranks& ranks() const { return ranks_; }
  Console& console() { return console_; }

  // Solves and writes the solution file. The time before this call counts as reading.
  Result solve(const Model& model, SolveOptions options = {},
               const std::function<Result(const Model&, const Settings&, SolveOptions)>& method = cuabip::solve);
  // Calls `write`. If the file cannot be written, the other outputs still are, and finish() fails.
  void write_output(const std::function<void()>& write);
  // Writes the report with `extras` added, prints it for people followed by `epilogue`, and returns the exit code.
  int finish(const Result& result, const Json& extras = Json::object(), const std::string& epilogue = {});

 private:
  Point read_warm_start(const Model& model);
  Result stopped_result() const;
  void call_off_watchdog();
  void write_vertex(const Model& model, const Result& result);
  void withdraw_vertex();
  int write_report(const Result& result, const Json& extras, const std::string& epilogue);
  void note_failure(const std::optional<std::string>& cause);

  const RunArguments& arguments_;
  Settings settings_;                   // with what the other arguments imply
  std::optional<ThreadScope> threads_;  // for reading and writing too
  Deadline deadline_;
  Ranks ranks_;
  Console console_;
  std::optional<OutputFile> report_file_;
  std::mutex claiming_;
  std::deque<OutputFile> other_files_;
  OutputFile* solution_file_ = nullptr;
  OutputFile* basis_file_ = nullptr;
  OutputFile* ranges_file_ = nullptr;
  std::string failures_;
  Json model_keys_ = model_keys(nullptr);
  Index relaxed_integers_ = 0;
  std::optional<Watchdog> watchdog_;
};

}  // namespace cuabip::cli
