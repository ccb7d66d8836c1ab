#include <fmt/core.h>

#include <algorithm>
#include <csignal>
#include <cstring>
#include <deque>
#include <thread>

#include "cli/batch/child.h"
#include "cli/batch/job_files.h"
#include "cli/batch/job_names.h"
#include "cli/batch/summary.h"
#include "cli/commands.h"
#include "cli/console.h"
#include "cli/failure.h"
#include "cli/file_roles.h"
#include "cli/signals.h"
#include "core/io/delimited.h"
#include "core/io/output_file.h"
#include "core/settings/catalog.h"
#include "engine/setup/cuda_loader.h"
#include "engine/setup/machine.h"

namespace cuabip::cli {
namespace {

// What CUDA_VISIBLE_DEVICES should be for each GPU, or nothing if jobs are not to be spread.
std::vector<std::string> gpu_names(const Settings& settings) {
  if ((settings.device != "auto" && settings.device != "cuda") || cuda_access().gpus.size() < 2) return {};
  std::vector<std::string> names;
  if (const char* visible = std::getenv("CUDA_VISIBLE_DEVICES")) split_cells(visible, ',', names);
  while (names.size() < cuda_access().gpus.size()) names.push_back(std::to_string(names.size()));
  names.resize(cuda_access().gpus.size());
  return names;
}

void require_log_apart(const std::string& log, const BatchArguments& arguments, const std::vector<Job>& jobs) {
  if (log.empty()) return;
  const auto require_apart = [&](std::string_view role, const std::string& path) {
    require_distinct_files(std::to_array<FileRole>({{role, path}}), std::to_array<FileRole>({{"the log", log}}));
  };
  for (const std::string& input : arguments.inputs) require_apart("an input", input);
  for (const char* name : {"/summary.jsonl", "/summary.csv"}) require_apart("the summary", arguments.output + name);
  for (const Job& job : jobs) {
    require_apart("a model", job.model);
    require_apart("a warm start", job.warm_start);
    for (const std::string& path : JobFiles(job, arguments.output, arguments.solution_format).outputs())
      require_apart("a model's output", path);
  }
}

class Batch {
 public:
  Batch(const BatchArguments& arguments, const RunArguments& run, Shard shard, const std::vector<Job>& all)
      : arguments_(arguments), run_(run), console_(run.quiet, {}, run.log_path), slots_(arguments.jobs) {
    for (std::size_t k = shard.index; k < all.size(); k += shard.count) jobs_.push_back(all[k]);
    for (const Job& job : all) names_in_all_shards_.push_back(job.name);
    summary_ =
        arguments.output + (shard.count > 1 ? fmt::format("/summary-{}-of-{}", shard.index, shard.count) : "/summary");
    std::vector<std::string> outputs_to_come;
    for (std::size_t k = 0; k < jobs_.size(); ++k) {
      const std::optional<Json> report = standing_report(k);
      rows_.push_back(row_for(k, report.value_or(Json{{"status", "pending"}})));
      if (report) continue;
      waiting_.push_back(k);
      std::ranges::move(files_of(k).outputs(), std::back_inserter(outputs_to_come));
    }
    remove_partial_files(outputs_to_come);
    ended_ = jobs_.size() - waiting_.size();
    console_.log(
        fmt::format("shard {}/{}: {} models, {} already done", shard.index, shard.count, jobs_.size(), ended_));
    gpus_ = waiting_.empty() ? std::vector<std::string>() : gpu_names(run.settings);
  }

  int run() {
    const std::atomic<bool>& stop = catch_stop_signals();
    write_summary(summary_, rows_, names_in_all_shards_);
    Stopwatch since_summary;
    for (bool is_busy = true; is_busy; std::this_thread::sleep_for(std::chrono::milliseconds(3))) {
      for (std::size_t slot = 0; slot < slots_.size(); ++slot) {
        if (slots_[slot].child) watch(slots_[slot], stop);
        while (!slots_[slot].child && !waiting_.empty() && !stop) start_next(slot);
      }
      is_busy = std::ranges::any_of(slots_, [](const Slot& slot) { return slot.child != nullptr; });
      if (!is_busy || (has_news_ && since_summary.seconds() > 1)) {
        write_summary(summary_, rows_);
        has_news_ = false;
        since_summary = {};
      }
    }
    fmt::print("{} of {} models have a verdict\n", std::ranges::count_if(rows_, has_verdict), rows_.size());
    if (const auto lacking = std::ranges::count_if(rows_, has_verdict) - std::ranges::count_if(rows_, is_done);
        lacking > 0)
      fmt::print("{} of them lack their vertex or its ranges\n", lacking);
    if (const std::optional<std::string>& error = console_.log_error()) throw FailureAfterReport(*error);
    const int code = exit_code_for(rows_);
    return stop && code != kSuccess ? kStoppedEarly : code;
  }

 private:
  // In seconds. The waits double up to the longest.
  static constexpr double kFirstHeartbeat = 2;
  static constexpr double kLongestSilence = 60;

  struct Slot {
    std::unique_ptr<Child> child;
    std::size_t job = 0;
    bool was_told_to_stop = false;
    double most_seconds = 0;
    double most_bytes = 0;
    TimeSpent earlier;
    double next_heartbeat = kFirstHeartbeat;
    std::string kill_reason;
  };

  JobFiles files_of(std::size_t job) const { return {jobs_[job], arguments_.output, arguments_.solution_format}; }

  Settings settings_of(std::size_t job) const {
    Settings settings = run_.settings;
    if (settings.threads == 0) settings.threads = std::max(1, usable_cores() / arguments_.jobs);
    for (const auto& [name, value] : jobs_[job].settings) set_setting(settings, name, value);
    return settings;
  }

  // The optimum of a relaxation stays in its files, but counts only while one is asked for.
  std::optional<Json> standing_report(std::size_t job) {
    const Settings settings = settings_of(job);
    std::optional<Json> report = files_of(job).finished_report(settings);
    const Json integers = report ? report->value("relaxed_integers", Json()) : Json();
    if (settings.relax_integers || !integers.is_number_integer() || integers == 0) return report;
    const std::string refusal = refusal_of_integers(integers.get<Index>());
    console_.log(fmt::format("{}: {}", jobs_[job].name, refusal));
    return Json{{"status", "error"}, {"error", refusal}};
  }

  Json row_for(std::size_t job, const Json& report) const {
    Json row{{"name", jobs_[job].name}, {"model", jobs_[job].model}, {"path", absolute_model_path(jobs_[job])}};
    row.update(report);
    row.erase("history");
    const NamedChanges& changes = jobs_[job].changes;
    row["changes"] = changes.empty() ? Json() : Json::parse(as_json_object(changes));
    const std::optional<TimeSpent> spent = files_of(job).time_spent();
    row["cpu_seconds"] = spent ? Json(spent->cpu_seconds) : Json();
    row["seconds_of_all_runs"] = spent ? Json(spent->seconds) : Json();
    return row;
  }

  // What keeps one model from starting is no reason to give up the others.
  void start_next(std::size_t slot) {
    const std::size_t job = waiting_.front();
    waiting_.pop_front();
    try {
      start(job, slot);
    } catch (const std::runtime_error& error) {
      record(job, {{"status", "error"}, {"error", error.what()}}, 0);
    }
  }

  void start(std::size_t job, std::size_t index) {
    const JobFiles files = files_of(job);
    const Settings settings = settings_of(job);
    files.prepare(settings);
    std::vector<std::string> words{"solve", "--json=" + files.report, "--solution=" + files.solution,
                                   "--checkpoint=" + files.checkpoint,
                                   fmt::format("--checkpoint-interval={}", run_.checkpoint_interval)};
    if (!jobs_[job].warm_start.empty()) words.push_back("--warm-start=" + jobs_[job].warm_start);
    if (!jobs_[job].changes.empty()) words.push_back("--changes=" + files.changes);
    if (!run_.encoding.empty()) words.push_back("--encoding=" + run_.encoding);
    for (const SettingInfo& setting : setting_catalog())
      words.push_back("--" + setting.name + "=" + setting.print(settings));
    words.push_back(jobs_[job].model.starts_with('-') ? "./" + jobs_[job].model : jobs_[job].model);
    double megabytes = jobs_[job].memory_limit > 0 ? jobs_[job].memory_limit : arguments_.memory_limit;
    if (megabytes <= 0) megabytes = usable_memory_bytes() / 1e6 / arguments_.jobs;
    std::map<std::string, std::string> environment{{"CUABIP_MEMORY_LIMIT", fmt::format("{}", megabytes)},
                                                   {"CUABIP_MPI", "off"}};
    if (!gpus_.empty()) environment["CUDA_VISIBLE_DEVICES"] = gpus_[index % gpus_.size()];
    // The solver keeps its own time limit. This one is for a process that hangs, and leaves time to write the outputs.
    slots_[index] = {std::make_unique<Child>(words, environment, files.log),
                     job,
                     false,
                     1.5 * settings.time_limit + 120,
                     1e6 * megabytes,
                     files.time_spent().value_or(TimeSpent())};
    rows_[job] = row_for(job, {{"status", "running"}});
    has_news_ = true;
    console_.log(fmt::format("{}: started", jobs_[job].name));
  }

  // A batch that is killed loses only the time since the last call.
  void note_time(const Slot& slot) {
    try {
      files_of(slot.job).note_time_spent(
          {slot.earlier.seconds + slot.child->seconds(), slot.earlier.cpu_seconds + slot.child->cpu_seconds()});
    } catch (const std::runtime_error& error) {
      console_.log(fmt::format("warning: {}", error.what()));
    }
  }

  void show_heartbeat(Slot& slot) {
    const double seconds = slot.child->seconds();
    slot.next_heartbeat = seconds + std::min(seconds, kLongestSilence);
    note_time(slot);
    console_.log(fmt::format("{}: running for {}: {}", jobs_[slot.job].name, spelled_seconds(seconds),
                             files_of(slot.job).last_sign_of_life()));
  }

  // As if each model that is left took the mean time of those that have run.
  std::string time_left() const {
    const double mean = seconds_of_runs_ / static_cast<double>(runs_);
    double seconds = mean * static_cast<double>(waiting_.size());
    for (const Slot& slot : slots_) seconds += slot.child ? std::max(0.0, mean - slot.child->seconds()) : 0.0;
    const std::size_t side_by_side = std::min(slots_.size(), jobs_.size() - ended_);
    if (side_by_side == 0) return {};
    return fmt::format("; about {} left", spelled_seconds(seconds / static_cast<double>(side_by_side)));
  }

  void watch(Slot& slot, bool stops) {
    if (const std::optional<int> code = slot.child->poll()) return conclude(slot, *code);
    if (slot.child->seconds() >= slot.next_heartbeat) show_heartbeat(slot);
    if (stops && !std::exchange(slot.was_told_to_stop, true)) slot.child->signal(SIGTERM);
    if (slot.child->seconds() > slot.most_seconds) slot.kill_reason = "ran far past its time limit";
    if (slot.child->resident_bytes() > slot.most_bytes)
      slot.kill_reason = fmt::format("went over its memory limit of {:.0f} MB", slot.most_bytes / 1e6);
    if (!slot.kill_reason.empty()) slot.child->signal(SIGKILL);
  }

  void conclude(Slot& slot, int code) {
    const JobFiles files = files_of(slot.job);
    Json report = files.read_report().value_or(Json{{"status", code == -SIGTERM ? "interrupted" : "error"}});
    if (report["status"] == "error" || code == kFailure) {
      const std::string cause =
          code < 0 ? fmt::format("ended by a signal: {}", strsignal(-code)) : files.last_log_line();
      if (files.tells_of_lost_solution(report)) report["status"] = "error";
      if (!report.contains("error")) report["error"] = slot.kill_reason.empty() ? cause : slot.kill_reason;
    }
    note_time(slot);
    const double seconds = slot.child->seconds();
    slot.child.reset();
    record(slot.job, report, seconds);
  }

  void record(std::size_t job, const Json& report, double seconds) {
    rows_[job] = row_for(job, report);
    has_news_ = true;
    ++ended_;
    ++runs_;
    seconds_of_runs_ += seconds;
    const std::string error = report.value("error", "");
    console_.log(fmt::format("[{}/{}] {}: {} in {:.2f} s{}{}{}", ended_, jobs_.size(), jobs_[job].name,
                             report.value("status", ""), seconds, error.empty() ? "" : " ", error, time_left()));
  }

  const BatchArguments& arguments_;
  const RunArguments& run_;
  Console console_;
  std::vector<Slot> slots_;
  std::vector<Job> jobs_;
  std::vector<std::string> names_in_all_shards_;
  std::vector<Json> rows_;
  std::deque<std::size_t> waiting_;
  std::vector<std::string> gpus_;
  std::string summary_;
  std::size_t ended_ = 0;
  std::size_t runs_ = 0;  // that have ended in this call
  double seconds_of_runs_ = 0;
  bool has_news_ = false;  // for the summary
};

}  // namespace

int batch_command(const BatchArguments& batch, const RunArguments& arguments, std::string& failure_log) {
  validate(arguments.settings);
  const Shard shard = find_shard(batch.shard);
  std::vector<Job> jobs = find_jobs(batch.inputs, batch.output);
  JobFiles::make_folders(batch.output);
  assign_names(jobs, summarized_rows(batch.output), batch.output);
  require_log_apart(arguments.log_path, batch, jobs);
  failure_log = arguments.log_path;
  return Batch(batch, arguments, shard, jobs).run();
}

}  // namespace cuabip::cli
