#include "cli/batch/job_files.h"

#include <filesystem>
#include <fstream>
#include <sstream>

#include "cli/batch/summary.h"
#include "cli/file_roles.h"
#include "core/base/errors.h"
#include "core/io/output_file.h"
#include "core/io/sealed_file.h"
#include "core/io/shallow_json.h"
#include "core/io/text.h"
#include "core/settings/catalog.h"

namespace cuabip::cli {
namespace {

std::string whole_file(const std::string& path) {
  std::ostringstream text;
  text << std::ifstream(path).rdbuf();
  return text.str();
}

// A log grows for as long as its solve runs, and is read for every heartbeat.
std::string last_lines_of(const std::string& path) {
  constexpr std::streamoff kTailBytes = 1 << 16;
  std::ifstream file(path, std::ios::ate);
  const bool is_cut = file.tellg() > kTailBytes;
  file.seekg(is_cut ? -kTailBytes : 0, is_cut ? std::ios::end : std::ios::beg);
  if (is_cut) file.ignore(kTailBytes, '\n');
  std::ostringstream text;
  text << file.rdbuf();
  return text.str();
}

void write_whole_file(const std::string& path, const std::string& text) {
  OutputFile file(path);
  file.write(text);
  file.commit();
}

// A file's name has 255 bytes, and needs room for ".checkpoint" and the tail of a temporary file.
std::string file_stem(std::string name) {
  constexpr std::size_t kLongestStem = 227;
  constexpr std::size_t kKeptOfALongName = 200;
  if (name.size() <= kLongestStem) return name;
  const std::uint64_t hash = hash_of_content([&](Archive& archive) { archive(name); });
  std::size_t length = kKeptOfALongName;
  while (length > 1 && (static_cast<unsigned char>(name[length]) & 0xC0U) == 0x80) --length;
  return fmt::format("{}~{:016x}", name.substr(0, length), hash);
}

}  // namespace

JobFiles::JobFiles(const Job& job, const std::string& output, const std::string& solution_format)
    : report(output + "/reports/" + file_stem(job.name) + ".json"),
      solution(output + "/solutions/" + file_stem(job.name) + "." + solution_format),
      checkpoint(output + "/work/" + file_stem(job.name) + ".checkpoint"),
      log(output + "/logs/" + file_stem(job.name) + ".log"),
      changes(output + "/work/" + file_stem(job.name) + ".changes"),
      model_(job.model),
      warm_start_(job.warm_start),
      changes_text_(job.changes.empty() ? "" : as_json_object(job.changes)),
      stamp_(output + "/work/" + file_stem(job.name) + ".job"),
      times_(output + "/work/" + file_stem(job.name) + ".times") {}

void JobFiles::make_folders(const std::string& output) {
  for (const char* folder : {"reports", "solutions", "work", "logs"}) {
    std::error_code error;
    std::filesystem::create_directories(std::filesystem::path(output) / folder, error);
    if (error) throw InputError(output + ": cannot write: " + error.message());
  }
}

// By content, because copying models to a new machine changes their dates.
std::string JobFiles::model_stamp() const {
  std::ifstream file(model_, std::ios::binary);
  std::string piece(std::size_t{1} << 16U, '\0');
  const std::uint64_t hash = hash_of_content([&](Archive& archive) {
    while (file.read(piece.data(), std::ssize(piece)).gcount() > 0)
      archive.bytes(std::span(piece).first(file.gcount()));
    if (!changes_text_.empty()) archive(piece = changes_text_);
  });
  return fmt::format("{:016x}\n", hash);
}

std::string JobFiles::stored_model_stamp() const {
  const std::string text = whole_file(stamp_);
  return text.substr(0, text.find('\n') + 1);
}

std::optional<Json> JobFiles::read_report() const {
  Json parsed = parse_shallow_json<Json>(whole_file(report));
  return parsed.is_object() ? std::optional(std::move(parsed)) : std::nullopt;
}

bool JobFiles::tells_of_lost_solution(const Json& found) const {
  const Json error = found.value("error", Json());
  const std::string mark = as_json_text(solution + ": cannot write");
  return as_json_text(error).find(std::string_view(mark).substr(1, mark.size() - 2)) != std::string::npos;
}

std::optional<Json> JobFiles::finished_report(const Settings& settings) const {
  std::optional<Json> found = read_report();
  if (!found || !has_verdict(*found)) return std::nullopt;
  // A crossover that is no longer asked for is not missed.
  if (!settings.seeks_vertex() && !is_done(*found)) {
    for (const char* key : {"vertex", "crossover_status"}) (*found)[key] = nullptr;
  }
  const bool lacks_vertex =
      settings.seeks_vertex() && found->at("status") == "optimal" && found->value("vertex", Json()) != true;
  const bool is_finished = is_done(*found) && !lacks_vertex && !tells_of_lost_solution(*found) &&
                           std::filesystem::exists(solution) &&
                           whole_file(stamp_) == model_stamp() + steering_settings(settings);
  return is_finished ? found : std::nullopt;
}

void JobFiles::prepare(const Settings& settings) const {
  const std::string steering = steering_settings(settings);
  const std::string model = model_stamp();
  const std::string earlier = whole_file(stamp_);
  std::filesystem::remove(report);
  if (!earlier.empty() && !earlier.starts_with(model)) {
    std::filesystem::remove(checkpoint);
    if (!is_same_file(solution, warm_start_)) std::filesystem::remove(solution);
  }
  if (!std::filesystem::exists(checkpoint)) std::filesystem::remove(times_);
  if (!changes_text_.empty()) write_whole_file(changes, changes_text_ + "\n");
  if (earlier != model + steering) write_whole_file(stamp_, model + steering);
}

std::optional<TimeSpent> JobFiles::time_spent() const {
  TimeSpent spent;
  return std::ifstream(times_) >> spent.seconds >> spent.cpu_seconds ? std::optional(spent) : std::nullopt;
}

void JobFiles::note_time_spent(TimeSpent spent) const {
  write_whole_file(times_, fmt::format("{} {}\n", spent.seconds, spent.cpu_seconds));
}

std::string JobFiles::last_sign_of_life() const {
  std::istringstream text(last_lines_of(log));
  std::string last = "reading the model";
  bool has_progress = false;
  for (std::string line; std::getline(text, line);) {
    std::string_view rest = line;
    const bool is_progress = parse_number(take_word(rest)) && take_word(rest) == "s";
    if (is_progress || !has_progress) last = is_progress ? trim(rest) : line;
    has_progress = has_progress || is_progress;
  }
  return last;
}

std::string JobFiles::last_log_line() const {
  std::istringstream text(last_lines_of(log));
  std::string last;
  for (std::string line; std::getline(text, line);) last = line.starts_with("cuabip: ") ? line.substr(8) : last;
  return last;
}

}  // namespace cuabip::cli
