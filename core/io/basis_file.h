#pragma once

#include "core/io/output_file.h"
#include "core/model/basis.h"
#include "core/model/model.h"

namespace cuabip {

// Writes and commits the MPS basis format, with names as free MPS spells them.
void write_basis(const Model& model, const Basis& basis, OutputFile& file);

}  // namespace cuabip
