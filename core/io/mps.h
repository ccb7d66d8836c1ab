#pragma once

#include <string>

#include "core/io/output_file.h"
#include "core/model/model.h"

namespace cuabip {

enum class MpsLayout {
  kFree,   // exact numbers; a name that it cannot hold is escaped
  kFixed,  // numbers rounded to 12 characters; names of at most 8, spaces allowed
};

// Writes and commits the file. Throws InputError if the fixed layout cannot hold one of the names.
void write_mps(const Model& model, OutputFile& file, MpsLayout layout = MpsLayout::kFree);

// The name, escaped if free MPS cannot hold it.
std::string free_mps_name(const std::string& name);

}  // namespace cuabip
