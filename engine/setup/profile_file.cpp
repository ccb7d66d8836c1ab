#include "engine/setup/profile_file.h"

#include <fmt/core.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <climits>
#include <filesystem>

#include "core/base/errors.h"
#include "core/io/line_reader.h"
#include "core/io/output_file.h"
#include "core/io/shallow_json.h"
#include "core/io/text.h"

namespace cuabip {
namespace {

constexpr int kProfileFormat = 1;

struct ProfileKey {
  std::string_view name;
  double MachineProfile::*field;
  double least;
  double most;
};

constexpr std::array kProfileKeys{
    ProfileKey{"pass_speedup", &MachineProfile::pass_speedup, 1e-6, 1e6},
    ProfileKey{"factor_speedup", &MachineProfile::factor_speedup, 1e-6, 1e6},
    ProfileKey{"least_nonzeros", &MachineProfile::least_nonzeros, 0, 1e30},
    ProfileKey{"least_flops", &MachineProfile::least_flops, 0, 1e30},
    ProfileKey{"least_nonzeros_to_pack", &MachineProfile::least_nonzeros_to_pack, 0, 1e30},
    ProfileKey{"cusparse_row_length", &MachineProfile::cusparse_row_length, 0, 1e30},
    ProfileKey{"cusparse_nonzeros", &MachineProfile::cusparse_nonzeros, 0, 1e30},
    ProfileKey{"blocks_per_multiprocessor", &MachineProfile::blocks_per_multiprocessor, 1, 1024},
    ProfileKey{"overlaps_launches", &MachineProfile::overlaps_launches, 0, 1},
    ProfileKey{"entries_of_a_thread", &MachineProfile::entries_of_a_thread, 1, 1024},
    ProfileKey{"least_threads", &MachineProfile::least_threads, 1, 1e9}};

[[noreturn]] void refuse_profile(const std::string& path, const std::string& cause) {
  throw InputError(fmt::format("{}: {}; mend or delete the file, or set machine-profile to estimates", path, cause));
}

nlohmann::json parsed_profile(const std::string& path) {
  constexpr std::size_t kMostBytes = 100'000;  // a profile has a few hundred
  LineReader reader(path, {});
  std::string text;
  while (const auto line = text.size() <= kMostBytes ? reader.next() : std::nullopt) text.append(*line).push_back('\n');
  auto profile = parse_shallow_json<nlohmann::json>(text);
  if (!profile.is_object() || !profile.contains("format")) refuse_profile(path, "this is not a machine profile");
  if (profile["format"] != kProfileFormat) refuse_profile(path, "its format needs a newer cuabip");
  return profile;
}

bool is_present(const std::string& path) {
  std::error_code ignored;
  return std::filesystem::exists(path, ignored);
}

}  // namespace

std::string_view MeasuredFigure::name() const {
  return std::ranges::find(kProfileKeys, field, &ProfileKey::field)->name;
}

std::optional<std::string> profile_path(const Settings& settings) {
  if (settings.machine_profile == kEstimatedProfile) return std::nullopt;
  if (settings.machine_profile != "auto") return settings.machine_profile;
  const char* configuration = std::getenv("XDG_CONFIG_HOME");
  const bool has_own_folder = configuration != nullptr && configuration[0] != '\0';
  const char* home = std::getenv("HOME");
  std::array<char, HOST_NAME_MAX + 1> host{};
  if ((!has_own_folder && home == nullptr) || gethostname(host.data(), HOST_NAME_MAX) != 0) return std::nullopt;
  return fmt::format("{}/cuabip/profile-{}.json", has_own_folder ? configuration : std::string(home) + "/.config",
                     host.data());
}

MachineProfile read_profile(const std::string& path) {
  const nlohmann::json stored = parsed_profile(path);
  MachineProfile profile;
  for (const auto& [name, value] : stored.items()) {
    if (name == "format" || name == "gpu") continue;
    const auto* key = std::ranges::find(kProfileKeys, name, &ProfileKey::name);
    if (key == kProfileKeys.end()) {
      std::vector<std::string> known(kProfileKeys.size());
      std::ranges::transform(kProfileKeys, known.begin(),
                             [](const ProfileKey& each) { return std::string(each.name); });
      refuse_profile(path, fmt::format("there is no figure {}{}", quoted_text(name), suggestion_for(name, known)));
    }
    if (!value.is_number() || value < key->least || value > key->most)
      refuse_profile(path, fmt::format("{} must be a number from {} to {}", name, key->least, key->most));
    profile.*key->field = value;
  }
  return profile;
}

ChosenProfile broadcast_profile(const Settings& settings, const Ranks& ranks) {
  ChosenProfile own;
  const std::optional<std::string> path = ranks.leads() ? profile_path(settings) : std::nullopt;
  if (path && (settings.machine_profile != "auto" || (settings.device != "cpu" && is_present(*path))))
    own = {read_profile(*path), *path};
  if (!ranks.leads()) own.source.clear();
  return {ranks.broadcast(own.figures), ranks.all_gather_items(own.source)};
}

void store_profile(const std::string& path, const std::string& gpu, const std::vector<MeasuredFigure>& figures) {
  nlohmann::json profile = is_present(path) ? parsed_profile(path) : nlohmann::json{{"format", kProfileFormat}};
  profile["gpu"] = gpu;
  for (const MeasuredFigure& figure : figures) {
    const auto* key = std::ranges::find(kProfileKeys, figure.field, &ProfileKey::field);
    profile[std::string(key->name)] = std::clamp(figure.value, key->least, key->most);
  }
  std::error_code ignored;  // the file's own error says more
  std::filesystem::create_directories(std::filesystem::path(path).parent_path(), ignored);
  OutputFile file(path);
  file.print("{}\n", profile.dump(2));
  file.commit();
}

}  // namespace cuabip
