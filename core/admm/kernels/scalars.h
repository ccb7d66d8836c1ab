#pragma once

#include "core/device/backend.h"

namespace cuabip {

// Every number that changes inside a step. They live on the device, so a recorded graph survives restarts, and they are
// all that the host copies between two batches.

struct AdmmScalars {
  // The embedding's extra variable, with its own parts of the arrays of an AdmmState.
  struct Tau {
    double value = 1;  // stays 1 without the embedding
    double state = 1;
    double anchor = 1;
    double trial = 1;
    double sum = 0;
    double change = 0;
    double step = 0;   // 0 without the embedding
    double slope = 0;  // of b'y - c'x along the unit direction h
    double x_p_x = 0;
    double h_p_x = 0;
    double h_p_h = 0;
  };
  struct Cg {
    double unit = 1;
    double energy = 0;  // r'M⁻¹r
    double target = 0;
    double alpha = 0;
    double beta = 0;
    double diagonal_curvature = 0;
    LoopFlag steps_left = 0;
    std::int64_t steps = 0;
  };

  double sigma = 1;  // primal step over dual step
  double previous_sigma = 1;
  double barrier = 0;         // λ = σμ
  double metric_barrier = 0;  // the λ that the metric is fitted at
  double epoch_steps = 0;
  double first_residual = 0;  // of the fixed point, at the epoch's first step
  double residual = 0;
  double mean_energy = 0;  // of the variables that have travelled
  Tau tau;
  Cg cg;
};

// The first four are as above.
struct LinearizedScalars {
  double sigma = 1;
  double epoch_steps = 0;
  double first_residual = 0;
  double residual = 0;
  double dual_squares = 0;  // the rows' part of the squared residual
  double stray_share = 0;   // that of the lines outside the working set, over all of it
  double awake = 0;
  double margin = 1;       // multiplies the clearance that a line needs to fall asleep
  double widest_step = 0;  // of the epoch's, or of their reciprocals
  double forest_nodes = 0;
  double mean_column_energy = 0;
  double mean_row_energy = 0;
};

}  // namespace cuabip
