#pragma once

#include "core/io/nl/header.h"
#include "core/io/output_file.h"
#include "core/model/model.h"

namespace cuabip {

// What AMPL's .sol file says. The vectors may be empty.
struct AmplSolution {
  std::string message;  // one line
  int code = 0;         // AMPL's solve_result_num
  Point point;
  Vector lower_bound_duals;
  Vector upper_bound_duals;

  // Gives each reduced cost to the bound that it presses on.
  void set_point(const Model& model, const Point& found);
};

// Writes and commits the file, as text or binary like the model's.
void write_ampl_solution(const AmplSolution& solution, const NlHeader& header, OutputFile& file);

}  // namespace cuabip
