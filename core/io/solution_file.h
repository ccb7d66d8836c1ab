#pragma once

#include <optional>
#include <string>

#include "core/io/line_reader.h"
#include "core/io/output_file.h"
#include "core/model/model.h"
#include "core/verify/status.h"

namespace cuabip {

struct Solution {
  std::optional<Status> status;  // a claim, which only the verifier can confirm
  Point point;                   // y is empty if the file has no duals
  Vector ray;
};

// Throws InputError unless the path ends in .sol or .json, with or without .gz.
void require_solution_extension(const std::string& path);

// Writes and commits MIPLIB's "name value" lines or JSON, by the file's extension.
void write_solution(const Model& model, const Solution& solution, OutputFile& file);

// Tells the two formats by content, and matches entries to the model by name. A column that is left out is 0.
// For a spread model every rank reads, and for a gathered one the leader alone.
Solution read_solution(const Model& model, const std::string& path, const ReadContext& context = {});

inline constexpr int kSolutionFormatVersion = 1;

}  // namespace cuabip
