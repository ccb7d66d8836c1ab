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
  // And its packing of the lines that move, which allocates and waits.
  double least_nonzeros_to_pack = 3e7;

  // cuSPARSE takes a matrix with such a mean row, of which the 16 bytes that fusing saves are 2%, and with enough
  // nonzeros to hide one more launch.
  double cusparse_row_length = 64;
  double cusparse_nonzeros = 4e6;

  double blocks_per_multiprocessor = 20;  // whole waves, whether two, four or five are resident
  // 1 starts each kernel of a step while the one before still runs, from compute capability 9.0 on.
  double overlaps_launches = 0;
  // A row gets as many of a warp's lanes as leave each at most so many entries.
  double entries_of_a_thread = 8;
  // A longer row is cut into pieces, so that no thread has more than its share of the matrix among so many.
  double least_threads = 500'000;
};

}  // namespace cuabip
