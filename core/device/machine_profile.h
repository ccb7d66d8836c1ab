#pragma once

namespace cuabip {

// All that the solver assumes about the speed of a GPU. The defaults are estimates for a data-centre card beside a
// server's processor. `cuabip doctor --speed` measures some of them.
struct MachineProfile {
  // Over the CPU: from the two bandwidths, and from the two flop rates.
  double pass_speedup = 10;
  double factor_speedup = 5;
  // From these sizes on, the GPU wins back its launches and copies.
  double least_nonzeros = 200'000;
  double least_flops = 1e10;

  // cuSPARSE takes a matrix with such a mean row, of which the 16 bytes that fusing saves are 2%, and with enough
  // nonzeros to hide one more launch.
  double cusparse_row_length = 64;
  double cusparse_nonzeros = 4e6;

  double blocks_per_multiprocessor = 20;  // whole waves, whether two, four or five are resident
  // The longest row for so many threads. A longer one is cut into pieces of the last length.
  double row_length_of_a_thread = 6;
  double row_length_of_four_lanes = 48;
  double row_length_of_a_warp = 1024;
  double row_length_of_a_block = 8192;
};

}  // namespace cuabip
