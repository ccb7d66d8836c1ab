#pragma once

#include <string>

#include "core/io/line_reader.h"
#include "core/io/output_file.h"
#include "core/model/model.h"

namespace cuabip {

// Reads free or fixed MPS, plain or gzip. docs/formats.md states each choice that the format leaves open.
// Throws InputError with the file, line and cause.
Model read_mps(const std::string& path, const ReadContext& context = {});

enum class MpsLayout {
  kFree,   // exact numbers; no spaces in names
  kFixed,  // numbers rounded to 12 characters; names of at most 8, spaces allowed
};

// Writes and commits the file. Throws InputError if the layout cannot hold one of the names.
void write_mps(const Model& model, OutputFile& file, MpsLayout layout = MpsLayout::kFree);

}  // namespace cuabip
