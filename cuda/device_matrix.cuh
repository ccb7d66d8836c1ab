#pragma once

#include <limits>

#include "core/device/backend.h"
#include "core/device/machine_profile.h"
#include "core/model/sparse_matrix.h"
#include "core/model/value_codes.h"
#include "cuda/runtime.cuh"

namespace cuabip::gpu {

// A matrix's entries in the precision Real, in some order.
template <class Real>
struct EntriesView {
  const Index* indices;
  const Real* values;  // one of these three is set
  const std::uint8_t* byte_codes;
  const std::uint16_t* short_codes;
  const Real* table;  // what the codes stand for
};

// CSR, for what reads single lines.
struct LinesView {
  Index height;
  Index width;
  Offset nonzeros;
  Index codes;                 // in the table
  const Index* narrow_starts;  // one of these two is null
  const Offset* wide_starts;
  EntriesView<double> entries;

  CUABIP_SHARED Offset start(Index row) const { return wide_starts != nullptr ? wide_starts[row] : narrow_starts[row]; }
  CUABIP_SHARED Index index(Offset entry) const { return entries.indices[entry]; }
  CUABIP_SHARED double value(Offset entry) const {
    if (entries.values != nullptr) return entries.values[entry];
    return entries.table[entries.byte_codes != nullptr ? entries.byte_codes[entry] : entries.short_codes[entry]];
  }
};

// One warp's work in a product: some rows of similar length, or a piece of a long one. Each lane has `depth` entries,
// padded with zeros, and the lanes' entries are interleaved, so each load of the warp is one run of memory.
struct alignas(16) Slice {
  unsigned start;     // of its entries, over the size of a warp
  Index first_place;  // in SlicesView::rows
  Index first_row;    // negative unless its rows are consecutive
  std::uint16_t depth;
  std::uint8_t lane_bits;  // log2 of the lanes that share a row
  std::uint8_t row_count;
};

// The pieces come first, and then the longer rows before the shorter, which fill the gaps.
struct SlicesView {
  const Slice* slices;
  const Index* rows;
  Index slice_count;
  Index piece_count;
  Index cut_count;            // rows that are cut into pieces, which have the first places
  const Index* piece_starts;  // for each of them, like the next two
  unsigned* arrivals;
  double* cut_totals;  // kMostTotals each
  double* piece_dots;
};

struct StoredEntries {
  DeviceArray<Index> indices;
  DeviceArray<double> values;
  DeviceArray<float> single_values;
  DeviceArray<std::uint8_t> byte_codes;
  DeviceArray<std::uint16_t> short_codes;
};

struct DeviceMatrix {
  Index height = 0;
  Index width = 0;
  Offset nonzeros = 0;
  Index codes = 0;
  DeviceArray<double> table;
  DeviceArray<float> single_table;

  DeviceArray<Index> narrow_starts;
  DeviceArray<Offset> wide_starts;
  StoredEntries by_line;

  SlicesView sliced{};
  StoredEntries by_slice;
  DeviceArray<Slice> slices;
  DeviceArray<Index> rows, piece_starts;
  DeviceArray<unsigned> arrivals;
  DeviceArray<double> cut_totals, piece_dots;

  template <class Real>
  EntriesView<Real> view_of(const StoredEntries& stored) const {
    EntriesView<Real> view{stored.indices.data(), nullptr, stored.byte_codes.data(), stored.short_codes.data()};
    if constexpr (std::is_same_v<Real, float>) {
      view.values = stored.single_values.data();
      view.table = single_table.data();
    } else {
      view.values = stored.values.data();
      view.table = table.data();
    }
    return view;
  }
  LinesView lines() const {
    return {height, width, nonzeros, codes, narrow_starts.data(), wide_starts.data(), view_of<double>(by_line)};
  }
  void drop_lines() {
    narrow_starts = {};
    wide_starts = {};
    by_line = {};
  }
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

DeviceArray<float> rounded(const double* values, Offset size, cudaStream_t stream);

// Uploads the matrix, and builds its transpose on the device.
std::pair<DeviceMatrix, DeviceMatrix> upload_with_transpose(const SparseMatrix& matrix, const MatrixFormat& format,
                                                            cudaStream_t stream);

// The same for a part of a matrix that is on the device.
std::pair<DeviceMatrix, DeviceMatrix> part_with_transpose(const LinesView& columns, const Submatrix& part,
                                                          const MachineProfile& profile, cudaStream_t stream);

}  // namespace cuabip::gpu
