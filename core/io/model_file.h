#pragma once

#include <string>

#include "core/io/line_reader.h"
#include "core/io/mps.h"
#include "core/io/output_file.h"
#include "core/model/model.h"

namespace cuabip {

// Reads MPS, QPS, LP, NL, CBF, sparse SDPA or a binary model, told by its content, and by its extension only when that
// leaves doubt. Throws InputError with the file, line and cause.
Model read_model(const std::string& path, const ReadContext& context = {});

// On every rank. Each reads its share of a binary LP if `may_spread`, and otherwise the leader reads it all.
Model read_model(const std::string& path, const ReadContext& context, const Ranks& ranks, bool may_spread);

bool has_model_extension(const std::string& path);

// Throws InputError unless the path ends in .mps, .qps, .lp or .cuabip, perhaps compressed, or is "-", which gets MPS.
void require_writable_model_extension(const std::string& path);

// Writes and commits the file. Only .cuabip holds cones.
void write_model(const Model& model, OutputFile& file, MpsLayout layout = MpsLayout::kFree);

}  // namespace cuabip
