#pragma once

#include <functional>
#include <string>
#include <string_view>
#include <vector>

#include "core/settings/settings.h"

namespace cuabip {

// What a change of a setting makes stale.
struct SettingEffects {
  bool on_path;   // the iterates, so that a checkpoint's state no longer holds
  bool on_setup;  // what a Solver keeps from one solve to the next
};

// One setting, as every interface presents it.
struct SettingInfo {
  std::string name;   // with hyphens, as on the command line
  std::string group;  // its heading in the help
  SettingEffects effects;
  std::string values;  // the choices or the range
  std::string help;
  std::function<bool(Settings&, std::string_view)> parse;  // false if the value is not allowed
  std::function<std::string(const Settings&)> print;
};

const std::vector<SettingInfo>& setting_catalog();

// CUABIP_TIME_LIMIT for time-limit.
std::string variable_for(const std::string& option);

// Takes hyphens or underscores in the name. Throws InputError for an unknown name or a value that is not allowed.
void set_setting(Settings& settings, std::string_view name, std::string_view value);

// The settings that have an effect on the path and are not at their defaults, as text.
std::string steering_settings(const Settings& settings);

// Throws InputError for a field that was set directly to a value that is not allowed, or for a contradiction.
void validate(const Settings& settings);

// Throws InputError if the settings ask for what several ranks cannot do.
void require_splittable(const Settings& settings);

}  // namespace cuabip
