#include "cli/run.h"

#include "cli/signals.h"
#include "core/base/errors.h"
#include "core/io/solution_file.h"
#include "core/settings/catalog.h"
#include "engine/setup/machine.h"

namespace cuabip::cli {

Run::Run(const RunArguments& arguments)
    : arguments_(arguments),
      deadline_(arguments.settings.time_limit, &catch_stop_signals()),
      console_(arguments.quiet) {
  validate(arguments.settings);
  if (!arguments.report_path.empty()) report_file_.emplace(arguments.report_path);
  if (!arguments.solution_path.empty()) {
    require_solution_extension(arguments.solution_path);
    solution_file_.emplace(arguments.solution_path);
  }
}

int Run::guard(const std::function<int()>& command) {
  try {
    return command();
  } catch (const Stopped&) {
    Result result;
    result.status = deadline_.interrupted() ? Status::kInterrupted : Status::kTimeLimit;
    result.seconds.read = deadline_.elapsed();
    return finish(result);
  }
}

ReadContext Run::read_context() {
  return {deadline_, [this](const std::string& text) { console_.notice(text); }, arguments_.encoding};
}

Result Run::solve(const Model& model, SolveOptions options) {
  options.progress = [this](const Progress& progress) { console_.show(progress); };
  options.log = [this](const std::string& line) { console_.log(line); };
  options.deadline = deadline_;
  options.checkpoint_path = arguments_.checkpoint_path;
  options.checkpoint_interval = arguments_.checkpoint_interval;
  if (const std::string& path = arguments_.warm_start_path; !path.empty()) {
    options.warm_start = read_solution(model, path, {deadline_, read_context().notice}).point;
    if (std::ssize(options.warm_start.x) != model.columns())
      throw InputError(path + ": the file holds no point to start from");
  }
  const double read_seconds = deadline_.elapsed();
  Result result = cuabip::solve(model, arguments_.settings, options);
  console_.clear_live_line();
  result.seconds.read = read_seconds;
  // A run that found nothing leaves an earlier solution in place.
  if (solution_file_ && (result.verification || exit_code_for(result.status) == kNoOptimum)) {
    const Stopwatch watch;
    write_solution(model, {result.status, result.point, result.ray}, *solution_file_);
    result.seconds.write = watch.seconds();
  }
  return result;
}

int Run::finish(const Result& result, const Json& extras, const std::string& epilogue) {
  Json report = make_report(result);
  report["seconds"]["total"] = deadline_.elapsed();
  report["peak_memory_bytes"] = peak_memory_bytes();
  report.update(extras);
  if (report_file_) {
    report_file_->print("{}\n", as_json_text(report, 2));
    report_file_->commit();
  }
  if (arguments_.report_path != "-") fmt::print("{}{}", as_text(report), epilogue);
  if (result.checkpoint_error) throw std::runtime_error(*result.checkpoint_error);
  if (result.device_error) throw DeviceError(*result.device_error);
  const int code = exit_code_for(result.status);
  // Only now, with every output safe, is the checkpoint of a finished run of no more use.
  if (!arguments_.checkpoint_path.empty() && (code == kSuccess || code == kNoOptimum))
    std::remove(arguments_.checkpoint_path.c_str());
  return code;
}

}  // namespace cuabip::cli
