#include "cli/batch/jobs.h"

#include <fmt/core.h>

#include <algorithm>
#include <cstdlib>
#include <filesystem>

#include "core/base/errors.h"
#include "core/io/manifest_reader.h"
#include "core/io/model_file.h"
#include "core/io/text.h"
#include "core/settings/catalog.h"

namespace cuabip::cli {
namespace {

namespace fs = std::filesystem;

std::string safe_file_name(std::string name) {
  for (char& letter : name) {
    if (static_cast<unsigned char>(letter) < 0x20 || letter == '/' || letter == '\x7f') letter = '_';
  }
  return name.empty() || name[0] == '.' ? "_" + name : name;
}

std::string name_from_path(fs::path path) {
  if (compression_by_name(path) != nullptr) path.replace_extension();
  return safe_file_name(path.replace_extension());
}

Job job_from_fields(const LineReader& lines, const fs::path& folder, const ManifestFields& fields) {
  Job job;
  Settings checked;
  for (const auto& [key, value] : fields) {
    if (key == "model") {
      job.model = folder / value;
    } else if (key == "name") {
      job.name = safe_file_name(value);
      job.is_named_by_user = true;
    } else if (key == "warm-start") {
      job.warm_start = folder / value;
    } else if (key == "memory-limit") {
      job.memory_limit = lines.number(value);
    } else if (const std::size_t colon = key.find(':');
               colon != std::string::npos && varied_field_named(key.substr(0, colon)) != nullptr) {
      job.changes[key.substr(0, colon)][key.substr(colon + 1)] = lines.number(value);
    } else {
      try {
        set_setting(checked, key, value);
      } catch (const InputError& error) {
        lines.fail(error.what());
      }
      job.settings[key] = value;
    }
  }
  if (job.model.empty()) lines.fail("no model is named");
  if (job.name.empty()) job.name = name_from_path(fs::path(job.model).filename());
  return job;
}

// Files are found from the manifest's own folder.
void add_manifest(const std::string& path, std::vector<Job>& jobs) {
  LineReader lines(path, {});
  read_manifest(lines, format_extension(path) == "csv", [&](const ManifestFields& fields) {
    jobs.push_back(job_from_fields(lines, fs::path(path).parent_path(), fields));
  });
}

void add_folder(const fs::path& folder, const std::string& output, std::vector<Job>& jobs) {
  std::error_code ignored;
  for (auto entry = fs::recursive_directory_iterator(folder); entry != fs::recursive_directory_iterator(); ++entry) {
    const fs::path& path = entry->path();
    if (path.filename().string().starts_with('.') || (entry->is_directory() && fs::equivalent(path, output, ignored))) {
      entry.disable_recursion_pending();
    } else if (!entry->is_directory() && has_model_extension(path)) {
      jobs.push_back({name_from_path(path.lexically_relative(folder)), path});
    }
  }
}

std::optional<std::int64_t> integer_variable(const char* name) {
  const char* text = std::getenv(name);
  if (text == nullptr) return std::nullopt;
  const auto value = parse_integer(text);
  if (!value) throw InputError(fmt::format("{} is {}, not a whole number", name, quoted_text(text)));
  return value;
}

Shard checked_shard(std::int64_t index, std::int64_t count) {
  if (index < 0 || index >= count || count > 1'000'000)
    throw InputError(fmt::format("shard {}/{} is not I/N with 0 <= I < N", index, count));
  return {static_cast<int>(index), static_cast<int>(count)};
}

}  // namespace

std::vector<Job> find_jobs(const std::vector<std::string>& inputs, const std::string& output) {
  std::vector<Job> jobs;
  for (const std::string& input : inputs) {
    const std::string extension = format_extension(input);
    if (!fs::exists(input)) throw InputError(input + ": no such file or folder");
    if (fs::is_directory(input)) {
      add_folder(input, output, jobs);
    } else if (extension == "jsonl" || extension == "csv") {
      add_manifest(input, jobs);
    } else {
      jobs.push_back({name_from_path(fs::path(input).filename()), input});
    }
  }
  if (jobs.empty()) throw InputError("the inputs hold no models");
  // Every shard must see the same list, whatever order the file system gives.
  std::ranges::stable_sort(jobs, {}, [](const Job& job) { return std::tie(job.name, job.model); });
  return jobs;
}

Shard find_shard(const std::string& text) {
  if (!text.empty()) {
    const std::size_t slash = text.find('/');
    const auto index = parse_integer(text.substr(0, slash));
    const auto count = slash == std::string::npos ? std::nullopt : parse_integer(text.substr(slash + 1));
    if (!index || !count) throw InputError(fmt::format("shard {} is not I/N", quoted_text(text)));
    return checked_shard(*index, *count);
  }
  if (const auto index = integer_variable("JOB_COMPLETION_INDEX")) {
    const auto count = integer_variable("CUABIP_SHARD_COUNT");
    if (!count)
      throw InputError(
          "Kubernetes does not tell a pod how many there are: set CUABIP_SHARD_COUNT to the Job's completions");
    return checked_shard(*index, *count);
  }
  if (const auto task = integer_variable("SLURM_ARRAY_TASK_ID")) {
    // With the count given, the task's number is the shard, so that a few shards can be submitted again.
    if (const auto count = integer_variable("CUABIP_SHARD_COUNT")) return checked_shard(*task, *count);
    const std::int64_t step = std::max<std::int64_t>(1, integer_variable("SLURM_ARRAY_TASK_STEP").value_or(1));
    return checked_shard((*task - integer_variable("SLURM_ARRAY_TASK_MIN").value_or(0)) / step,
                         integer_variable("SLURM_ARRAY_TASK_COUNT").value_or(0));
  }
  return {};
}

}  // namespace cuabip::cli
