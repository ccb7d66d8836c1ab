#pragma once

#include <functional>
#include <map>

#include "core/io/line_reader.h"

namespace cuabip {

// One model's values by key, in lower case and with hyphens. Remarks and values that ask for the default are left out.
// The key of a change by name is like row_upper:CO2, and the name keeps its spelling.
using ManifestFields = std::map<std::string, std::string>;

// A batch's manifest: JSON Lines, or CSV with a header. `take` is called while `lines` stands at each record's end.
void read_manifest(LineReader& lines, bool is_csv, const std::function<void(const ManifestFields&)>& take);

}  // namespace cuabip
