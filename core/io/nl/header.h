#pragma once

#include <vector>

#include "core/io/line_reader.h"

namespace cuabip {

// What the ten lines of text at the top of an .nl file announce. Nothing may be allocated on their word.
struct NlHeader {
  bool is_binary = false;
  bool is_byte_swapped = false;
  std::vector<Index> options;  // AMPL's own, which the .sol file repeats
  std::optional<double> bound_tolerance;
  Index columns = 0;
  Index rows = 0;
  Index objectives = 0;
  Index nonlinear_rows = 0;  // the first
  Offset integers = 0;
  Offset shared_expressions = 0;
  Offset row_entries = 0;
  Offset objective_entries = 0;
  std::string_view unsupported;  // in the plural
};

bool starts_like_nl(std::string_view start);

NlHeader read_nl_header(LineReader& lines);

}  // namespace cuabip
