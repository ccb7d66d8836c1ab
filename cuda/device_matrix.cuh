#pragma once

#include <limits>

#include "core/device/backend.h"
#include "core/device/machine_profile.h"
#include "core/model/sparse_matrix.h"
#include "core/model/value_codes.h"
#include "cuda/runtime.cuh"

namespace cuabip::gpu {

// Rows of similar length, each of which gets the same number of threads, or lanes.
struct RowBin {
  Offset first_task;
  Index first_place;  // in rows_by_bin
  Index end_place;
};

struct RowPiece {
  Offset begin;
  Offset end;
};

// CSR with its rows binned by length, as a kernel argument.
struct MatrixView {
  static constexpr int kBins = 4;
  // log2 of the lanes for a row: a block, a warp, four and one.
  CUABIP_SHARED static constexpr int lane_bits(int bin) { return bin == 0 ? 8 : (bin == 1 ? 5 : (bin == 2 ? 2 : 0)); }

  Index height;
  Index width;
  Offset nonzeros;
  const Index* narrow_starts;  // one of these two is null
  const Offset* wide_starts;
  const Index* indices;
  const double* values;  // one of these three is set
  const std::uint8_t* byte_codes;
  const std::uint16_t* short_codes;
  const double* table;  // what the codes stand for

  const Index* rows_by_bin;  // the huge rows, then each bin's, ascending within each
  RowBin bins[kBins];
  Offset task_count;
  Index huge_count;
  Index piece_count;
  const Index* piece_starts;  // for each huge row
  const RowPiece* pieces;
  double* piece_dots;

  CUABIP_SHARED Offset start(Index row) const { return wide_starts != nullptr ? wide_starts[row] : narrow_starts[row]; }
  CUABIP_SHARED Index index(Offset entry) const { return indices[entry]; }
  CUABIP_SHARED double value(Offset entry) const {
    return values != nullptr ? values[entry] : table[byte_codes != nullptr ? byte_codes[entry] : short_codes[entry]];
  }
  CUABIP_SHARED int bin_of(Offset task) const {
    int bin = 0;
    for (int k = 1; k < kBins; ++k) bin += task >= bins[k].first_task ? 1 : 0;
    return bin;
  }
};

struct DeviceMatrix {
  MatrixView view{};
  DeviceArray<Index> narrow_starts;
  DeviceArray<Offset> wide_starts;

  DeviceArray<Index> indices;
  DeviceArray<double> values;
  DeviceArray<std::uint8_t> byte_codes;
  DeviceArray<std::uint16_t> short_codes;
  DeviceArray<double> table;
  DeviceArray<Index> rows_by_bin;
  DeviceArray<Index> piece_starts;
  DeviceArray<RowPiece> pieces;
  DeviceArray<double> piece_dots;
};

struct MatrixFormat {
  bool wide_offsets;
  bool may_code_values;
  MachineProfile profile;
};

// Throws DeviceError for a count that the Thrust of CUDA 12 would cut to an int in a sort.
inline void require_sortable(Offset count, int cuda_version = CUDART_VERSION) {
  if (cuda_version < 13000 && count > std::numeric_limits<int>::max())
    throw DeviceError("a GPU's matrix of 2^31 nonzeros or more needs a build with CUDA 13, or more ranks");
}

// Uploads the matrix, and builds its transpose on the device.
std::pair<DeviceMatrix, DeviceMatrix> upload_with_transpose(const SparseMatrix& matrix, const MatrixFormat& format,
                                                            cudaStream_t stream);

}  // namespace cuabip::gpu
