#include "cli/run.h"

#include "cli/failure.h"
#include "cli/signals.h"
#include "core/base/errors.h"
#include "core/io/basis_file.h"
#include "core/io/descriptors.h"
#include "core/io/model_file.h"
#include "core/io/ranges_file.h"
#include "core/io/solution_file.h"
#include "core/settings/catalog.h"
#include "distributed/launcher.h"
#include "engine/setup/machine.h"

namespace cuabip::cli {

namespace {

// Ranks that differ in these would wait for each other for ever.
void require_one_request(const Ranks& ranks, const RunArguments& arguments, const std::string& subject) {
  const Settings& settings = arguments.settings;
  const std::string request =
      fmt::format("{} {} {} {} {} {} {} {} {}", subject, steering_settings(settings), settings.iteration_limit,
                  settings.device.substr(0, 3), settings.presolve == true, arguments.solution_path,
                  arguments.checkpoint_path, arguments.warm_start_path, arguments.changes_path);
  const std::size_t hash = std::hash<std::string>()(request);
  if (ranks.all_reduce_any(hash != ranks.broadcast(hash)))
    throw InputError("the ranks were given different models or options. CUABIP_MPI=off lets each process solve alone");
}

}  // namespace

Run::Run(const RunArguments& arguments, const std::optional<std::string>& subject)
    : arguments_(arguments),
      settings_(arguments.settings),
      deadline_(arguments.settings.time_limit, &catch_stop_signals()),
      ranks_(subject ? join_job() : Ranks()),
      console_(arguments.quiet, ranks_, arguments.log_path) {
  if (!arguments.basis_path.empty()) settings_.crossover = true;
  if (!arguments.ranges_path.empty()) settings_.ranging = true;
  validate(settings_);
  if (settings_.threads > 0) threads_.emplace(settings_.threads);
  if (ranks_.are_several()) {
    catch_stop_signals(true);
    require_one_request(ranks_, arguments, *subject);
    require_splittable(settings_);
  }
  if (!arguments.report_path.empty()) report_file_.emplace(arguments.report_path, ranks_);
  basis_file_ = claim_output(arguments.basis_path);
  ranges_file_ = claim_output(arguments.ranges_path);
  if (!arguments.solution_path.empty()) require_solution_extension(arguments.solution_path);
  solution_file_ = claim_output(arguments.solution_path);
}

OutputFile* Run::claim_output(const std::string& path) {
  const std::scoped_lock lock(claiming_);
  return path.empty() ? nullptr : &other_files_.emplace_back(path, ranks_);
}

Result Run::stopped_result() const { return {.status = stop_status(deadline_.agreed_by(ranks_))}; }

void Run::call_off_watchdog() {
  if (watchdog_) watchdog_->call_off();
}

int Run::guard(const std::function<int()>& command) {
  if (!ranks_.are_several()) {
    watchdog_.emplace(deadline_, [this] {
      const std::scoped_lock lock(claiming_);
      withdraw_vertex();
      other_files_.clear();
      return write_report(stopped_result(), Json::object(), {});
    });
  }
  try {
    return command();
  } catch (const Stopped&) {
    Result result = stopped_result();
    result.seconds.read = deadline_.elapsed();
    call_off_watchdog();
    withdraw_vertex();
    return finish(result);
  }
}

int Run::finish_with_model(const Model& model, OutputFile& file) {
  call_off_watchdog();
  write_model(model, file);
  return kSuccess;
}

ReadContext Run::read_context() {
  return {deadline_,
          [this](const std::string& text) { console_.notice(text); },
          arguments_.encoding,
          threads_to_use(settings_.threads),
          settings_.relax_integers,
          [this](Index integers) { relaxed_integers_ += integers; }};
}

Point Run::read_warm_start(const Model& model) {
  const std::string& path = arguments_.warm_start_path;
  Point point;
  const auto read = [&](const Deadline& deadline) {
    point = read_solution(model, path, {deadline, read_context().notice}).point;
  };
  if (model.is_spread()) {
    read(deadline_.agreed_by(ranks_));
  } else {
    deadline_.agreed_by(ranks_).run_apart_on_all_ranks([&](const Deadline& own) {
      if (ranks_.leads()) read(own);
    });
  }
  if (std::ssize(point.x) != model.columns()) throw InputError(path + ": the file holds no point to start from");
  return point;
}

Result Run::solve(const Model& model, SolveOptions options,
                  const std::function<Result(const Model&, const Settings&, SolveOptions)>& method) {
  options.progress = [this](const Progress& progress) {
    call_off_watchdog();
    console_.show(progress);
  };
  options.log = [this](const std::string& line) { console_.log(line); };
  options.warn = [this](const std::string& text) { console_.warn(text); };
  model_keys_ = model_keys(&model);
  options.deadline = deadline_;
  options.checkpoint_path = arguments_.checkpoint_path;
  options.checkpoint_interval = arguments_.checkpoint_interval;
  if (!arguments_.warm_start_path.empty()) options.warm_start = read_warm_start(model);
  if (ranks_.are_several())
    console_.log(fmt::format(
        "ranks: {}; {}", ranks_.count(),
        model.is_spread() ? "each holds only its share, and presolve is off" : "the first holds the whole model too"));
  // Crossover can follow a solve without any progress, and has an optimal point to lose.
  if (settings_.seeks_vertex()) call_off_watchdog();
  const double read_seconds = deadline_.elapsed();
  Result result = method(model, settings_, std::move(options));
  call_off_watchdog();
  console_.clear_live_line();

  write_vertex(model, result);
  result.seconds.read = read_seconds;
  // A run that found nothing leaves an earlier solution in place.
  if (solution_file_ != nullptr && (result.verification || exit_code_for(result.status) == kNoOptimum)) {
    const Stopwatch watch;
    write_output([&] { write_solution(model, {result.status, result.point, result.ray}, *solution_file_); });
    result.seconds.write = watch.seconds();
  }
  return result;
}

void Run::write_vertex(const Model& model, const Result& result) {
  if (basis_file_ != nullptr && result.basis)
    write_output([&] { write_basis(model, *result.basis, *std::exchange(basis_file_, nullptr)); });
  if (ranges_file_ != nullptr && result.ranges)
    write_output(
        [&] { write_ranges(model, result.basis.value(), *result.ranges, *std::exchange(ranges_file_, nullptr)); });
  withdraw_vertex();
}

// Unlike a solution, these files do not say what they belong to, and nothing can check them.
void Run::withdraw_vertex() {
  for (OutputFile** file : {&basis_file_, &ranges_file_}) {
    if (*file != nullptr) write_output([&] { std::exchange(*file, nullptr)->withdraw(); });
  }
}

void Run::note_failure(const std::optional<std::string>& cause) {
  if (cause && failures_.find(*cause) == std::string::npos) failures_ += (failures_.empty() ? "" : "; ") + *cause;
}

void Run::write_output(const std::function<void()>& write) {
  try {
    write();
  } catch (const std::runtime_error& error) {
    note_failure(error.what());
  }
}

int Run::finish(const Result& result, const Json& extras, const std::string& epilogue) {
  call_off_watchdog();
  return write_report(result, extras, epilogue);
}

int Run::write_report(const Result& result, const Json& extras, const std::string& epilogue) {
  Json report = make_report(result);
  report["seconds"]["total"] = deadline_.elapsed();
  report["peak_memory_bytes"] = ranks_.all_reduce_max(peak_memory_bytes());
  report["ranks"] = ranks_.count();
  report.update(model_keys_);
  report["relaxed_integers"] = relaxed_integers_;
  report["settings"] = changed_settings(settings_);
  report["notices"] = console_.notices();
  report.update(extras);
  note_failure(result.checkpoint_error);
  note_failure(result.device_error);
  if (result.crossover_status == CrossoverStatus::kFailed) note_failure(result.crossover_error);
  note_failure(console_.log_error());
  if (!failures_.empty()) report["error"] = failures_;
  if (report_file_) {
    const std::size_t before = failures_.size();
    write_output([&] {
      report_file_->print("{}\n", as_json_text(report, 2));
      report_file_->commit();
    });
    if (failures_.size() > before) write_failure_report({arguments_.report_path}, failures_);
  }
  console_.record(as_text(report) + epilogue);
  note_failure(console_.log_error());
  if (ranks_.all_reduce_any(!failures_.empty()) && result.write_checkpoint) note_failure(result.write_checkpoint());
  if (!ranks_.leads()) return kSuccess;  // the launcher passes on the leader's code
  if (!names_standard_output(arguments_.report_path))
    write_output([&] { fmt::print("{}{}", as_text(report), epilogue); });
  if (!failures_.empty()) throw FailureAfterReport(failures_);
  const int code = result.crossover_error ? kStoppedEarly : exit_code_for(result.status);
  // Only now, with every output safe, is the checkpoint of a finished run of no more use.
  if (!arguments_.checkpoint_path.empty() && (code == kSuccess || code == kNoOptimum))
    std::remove(arguments_.checkpoint_path.c_str());
  return code;
}

}  // namespace cuabip::cli
