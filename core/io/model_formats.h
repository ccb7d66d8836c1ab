#pragma once

#include <cstdint>

#include "core/io/line_reader.h"
#include "core/io/mps.h"
#include "core/io/output_file.h"
#include "core/model/model.h"

// Each format, for model_file.cpp to choose from. docs/formats.md states each choice that a format leaves open.
namespace cuabip {

Model read_mps(LineReader& lines);
Model read_lp(LineReader& lines);
Model read_cbf(LineReader& lines);
Model read_sdpa(LineReader& lines);
// Text or binary. Names come from the .col and .row files beside it, if there are any.
Model read_nl(LineReader& lines);
Model read_binary_model(LineReader& source);

void write_lp(const Model& model, OutputFile& file);
void write_binary_model(const Model& model, OutputFile& file);

inline constexpr std::string_view kBinaryModelMagic =
    "\x89"
    "CUABIPM";

inline constexpr std::uint32_t kBinaryLpVersion = 1;

// What a binary model's file ends with.
std::uint64_t binary_checksum(const Model& model);

// A hash of the numbers that define a model without quadratic rows, and not of its names.
std::uint64_t fingerprint(const Model& model);

}  // namespace cuabip
