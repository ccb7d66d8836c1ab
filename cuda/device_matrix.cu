// All use of Thrust is in this file, because its sorts are slow to compile.
#include <thrust/binary_search.h>
#include <thrust/execution_policy.h>
#include <thrust/gather.h>
#include <thrust/iterator/counting_iterator.h>
#include <thrust/sequence.h>
#include <thrust/sort.h>
#include <thrust/transform.h>

#include <array>
#include <vector>

#include "core/base/large_array.h"
#include "core/device/search.h"
#include "cuda/device_matrix.cuh"
#include "cuda/reduction.cuh"

namespace cuabip::gpu {
namespace {

static_assert(1 << MatrixView::lane_bits(0) == kBlock && 1 << MatrixView::lane_bits(1) == kWarp);

// 0 for a huge row, and then 1 + its bin.
struct RankOfRow {
  const Offset* starts;
  MachineProfile profile;
  CUABIP_SHARED Index operator()(Offset row) const {
    const auto length = static_cast<double>(starts[row + 1] - starts[row]);
    return Index{length <= profile.row_length_of_a_block} + Index{length <= profile.row_length_of_a_warp} +
           Index{length <= profile.row_length_of_four_lanes} + Index{length <= profile.row_length_of_a_thread};
  }
};

struct RowOfEntry {
  const Offset* starts;
  Index height;
  CUABIP_SHARED Index operator()(Offset entry) const { return row_of_entry(starts, height, entry); }
};

struct Narrow {
  CUABIP_SHARED Index operator()(Offset offset) const { return static_cast<Index>(offset); }
};

// Sorts `keys`, which lie below `key_count`. Returns where each element came from, and where each key starts.
std::pair<DeviceArray<Offset>, DeviceArray<Offset>> sort_keys(Index* keys, Offset size, Index key_count,
                                                              cudaStream_t stream) {
  DeviceArray<Offset> sources(size, stream);
  DeviceArray<Offset> starts(Offset{key_count} + 1, stream);
  thrust::sequence(thrust::cuda::par.on(stream), sources.data(), sources.data() + size);
  thrust::stable_sort_by_key(thrust::cuda::par.on(stream), keys, keys + size, sources.data());
  const thrust::counting_iterator<Index> key(0);
  thrust::lower_bound(thrust::cuda::par.on(stream), keys, keys + size, key, key + key_count + 1, starts.data());
  return {std::move(sources), std::move(starts)};
}

void cut_huge_rows(DeviceMatrix& matrix, Offset piece_length, cudaStream_t stream) {
  std::vector<Index> huge_rows(matrix.view.huge_count);
  copy_to_host(matrix.rows_by_bin.data(), std::span(huge_rows), stream);
  std::vector<Index> piece_starts{0};
  std::vector<RowPiece> pieces;
  for (const Index row : huge_rows) {
    std::array<Offset, 2> range{};
    copy_to_host(matrix.wide_starts.data() + row, std::span<Offset>(range), stream);
    for (Offset begin = range[0]; begin < range[1]; begin += piece_length) {
      pieces.push_back({begin, std::min(begin + piece_length, range[1])});
    }
    piece_starts.push_back(static_cast<Index>(pieces.size()));
  }
  matrix.piece_starts = DeviceArray<Index>(piece_starts, stream);
  matrix.pieces = DeviceArray<RowPiece>(pieces, stream);
  matrix.piece_dots = DeviceArray<double>(std::ssize(pieces), stream);
  matrix.view.piece_count = piece_starts.back();
}

void bin_rows(DeviceMatrix& matrix, const MachineProfile& profile, cudaStream_t stream) {
  MatrixView& view = matrix.view;
  const DeviceArray<Index> ranks(view.height, stream);
  const thrust::counting_iterator<Offset> row(0);
  thrust::transform(thrust::cuda::par.on(stream), row, row + view.height, ranks.data(),
                    RankOfRow{matrix.wide_starts.data(), profile});
  const auto [rows, rank_starts] = sort_keys(ranks.data(), view.height, MatrixView::kBins + 1, stream);
  matrix.rows_by_bin = DeviceArray<Index>(view.height, stream);
  thrust::transform(thrust::cuda::par.on(stream), rows.data(), rows.data() + view.height, matrix.rows_by_bin.data(),
                    Narrow{});
  std::array<Offset, MatrixView::kBins + 2> places{};
  copy_to_host(rank_starts.data(), std::span<Offset>(places), stream);
  view.huge_count = static_cast<Index>(places[1]);
  cut_huge_rows(matrix, static_cast<Offset>(profile.row_length_of_a_block), stream);
  view.task_count = view.piece_count;
  for (int bin = 0; bin < MatrixView::kBins; ++bin) {
    view.bins[bin] = {view.task_count, static_cast<Index>(places[bin + 1]), static_cast<Index>(places[bin + 2])};
    view.task_count += (((places[bin + 2] - places[bin + 1]) << MatrixView::lane_bits(bin)) + kBlock - 1) / kBlock;
  }
}

void complete(DeviceMatrix& matrix, const MatrixFormat& format, cudaStream_t stream) {
  bin_rows(matrix, format.profile, stream);
  MatrixView& view = matrix.view;
  if (!format.wide_offsets) {
    const Offset* starts = matrix.wide_starts.data();
    matrix.narrow_starts = DeviceArray<Index>(Offset{view.height} + 1, stream);
    thrust::transform(thrust::cuda::par.on(stream), starts, starts + view.height + 1, matrix.narrow_starts.data(),
                      Narrow{});
    matrix.wide_starts = {};
  }
  view.narrow_starts = matrix.narrow_starts.data();
  view.wide_starts = matrix.wide_starts.data();
  view.indices = matrix.indices.data();
  view.values = matrix.values.data();
  view.byte_codes = matrix.byte_codes.data();
  view.short_codes = matrix.short_codes.data();
  view.table = matrix.table.data();
  view.rows_by_bin = matrix.rows_by_bin.data();
  view.piece_starts = matrix.piece_starts.data();
  view.pieces = matrix.pieces.data();
  view.piece_dots = matrix.piece_dots.data();
}

template <class Element>
DeviceArray<Element> gathered(const DeviceArray<Element>& elements, const DeviceArray<Offset>& sources, Offset size,
                              cudaStream_t stream) {
  if (elements.data() == nullptr) return {};
  DeviceArray<Element> result(size, stream);
  thrust::gather(thrust::cuda::par.on(stream), sources.data(), sources.data() + size, elements.data(), result.data());
  return result;
}

template <class Code>
DeviceArray<Code> uploaded_codes(const ValueCodes& codes, const Vector& values, cudaStream_t stream) {
  LargeArray<Code> coded(std::ssize(values));
  codes.encode(values, coded.data());
  return {std::span<const Code>(coded.data(), values.size()), stream};
}

// The sort is stable, so each row of the result has ascending indices.
DeviceMatrix transposed(const DeviceMatrix& matrix, const SparseMatrix& host, cudaStream_t stream) {
  const Offset nonzeros = host.nonzeros();
  DeviceMatrix result{{.height = host.width, .width = host.height(), .nonzeros = nonzeros}};
  result.indices = DeviceArray<Index>(nonzeros, stream);
  check(cudaMemcpyAsync(result.indices.data(), matrix.indices.data(), nonzeros * sizeof(Index),
                        cudaMemcpyDeviceToDevice, stream),
        "copy the matrix");
  auto [sources, starts] = sort_keys(result.indices.data(), nonzeros, host.width, stream);
  result.wide_starts = std::move(starts);
  result.values = gathered(matrix.values, sources, nonzeros, stream);
  result.byte_codes = gathered(matrix.byte_codes, sources, nonzeros, stream);
  result.short_codes = gathered(matrix.short_codes, sources, nonzeros, stream);
  thrust::transform(thrust::cuda::par.on(stream), sources.data(), sources.data() + nonzeros, result.indices.data(),
                    RowOfEntry{matrix.wide_starts.data(), host.height()});
  return result;
}

}  // namespace

std::pair<DeviceMatrix, DeviceMatrix> upload_with_transpose(const SparseMatrix& matrix, const MatrixFormat& format,
                                                            cudaStream_t stream) {
  require_sortable(matrix.nonzeros());
  cudaGetLastError();  // Thrust would take an error that an earlier call has left for its own
  DeviceMatrix uploaded{{.height = matrix.height(), .width = matrix.width, .nonzeros = matrix.nonzeros()}};
  uploaded.wide_starts = DeviceArray<Offset>(matrix.starts, stream);
  uploaded.indices = DeviceArray<Index>(matrix.indices, stream);
  const std::optional<ValueCodes> codes = format.may_code_values ? ValueCodes::of(matrix.values) : std::nullopt;
  if (!codes) {
    uploaded.values = DeviceArray<double>(matrix.values, stream);
  } else if (codes->fit_one_byte()) {
    uploaded.byte_codes = uploaded_codes<std::uint8_t>(*codes, matrix.values, stream);
  } else {
    uploaded.short_codes = uploaded_codes<std::uint16_t>(*codes, matrix.values, stream);
  }
  DeviceMatrix turned = transposed(uploaded, matrix, stream);
  for (DeviceMatrix* side : {&uploaded, &turned}) {
    if (codes) side->table = DeviceArray<double>(codes->table(), stream);
    complete(*side, format, stream);
  }
  return {std::move(uploaded), std::move(turned)};
}

}  // namespace cuabip::gpu
