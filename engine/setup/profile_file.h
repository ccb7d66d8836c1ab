#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "core/device/machine_profile.h"
#include "core/settings/settings.h"

namespace cuabip {

struct ChosenProfile {
  MachineProfile figures;
  std::string source{kEstimatedProfile};  // or the file
};

struct MeasuredFigure {
  double MachineProfile::*field;
  double value;

  std::string_view name() const;
};

// The file that the setting means, if any. For auto it is this host's own, since a cluster's nodes share a home.
std::optional<std::string> profile_path(const Settings& settings);

// What the file lacks stays an estimate. Throws InputError if it is not a profile.
MachineProfile read_profile(const std::string& path);

// The leader's. Throws InputError for a file that is damaged, or that was named and is absent.
ChosenProfile broadcast_profile(const Settings& settings, const Ranks& ranks);

// Keeps the figures of the file that were not measured again.
void store_profile(const std::string& path, const std::string& gpu, const std::vector<MeasuredFigure>& figures);

}  // namespace cuabip
