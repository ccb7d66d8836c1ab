#pragma once

#include <optional>

#include "core/io/line_reader.h"
#include "core/model/model.h"

namespace cuabip {

// Each rank reads its own byte ranges of a binary model. Returns nothing unless the file is an LP in that format,
// uncompressed. Every rank calls this.
std::optional<Model> read_binary_share(const std::string& path, const Ranks& ranks, const ReadContext& context);

}  // namespace cuabip
