#pragma once

#include "cuda/device_matrix.cuh"
#include "cuda/graph_recorder.cuh"
#include "cuda/reduction.cuh"

namespace cuabip::gpu {

// Products wait for memory, so the hot ones are held to 48 registers. Compute capability 7.5 has room for only four
// blocks.
#if defined(__CUDA_ARCH__) && __CUDA_ARCH__ < 800
inline constexpr int kHotBlocks = 4;
#else
inline constexpr int kHotBlocks = 5;
#endif
template <class Kernel>
inline constexpr int kResidentBlocks = std::is_base_of_v<HotKernel, Kernel> ? kHotBlocks : 2;

// `loop` is the WHILE node whose body this ends, if there is one.
template <class Scalars, class Kernel>
__global__ void __launch_bounds__(kBlock, kIsScalarKernel<Kernel> ? 1 : 2)
    for_each_kernel(Offset size, Kernel unprepared, GridWorkspace<Scalars> workspace,
                    [[maybe_unused]] LoopHandle loop) {
  const Scalars& scalars = *workspace.scalars;
  const Kernel kernel = prepared(unprepared, scalars);
  using Result = MapResult<Kernel, Scalars>;
  Tally<Result> tally;
  for (Offset i = Offset{blockIdx.x} * kBlock + threadIdx.x; i < size; i += Offset{gridDim.x} * kBlock)
    tally.run(kernel, scalars, i);
  if constexpr (!std::is_void_v<Result>) {
    tally.publish(workspace);
    if (!arrives_last(workspace.arrivals)) return;
    tally.conclude(kernel, workspace);
    if constexpr (std::is_base_of_v<EndsLoopBody, Kernel>) {
      if (threadIdx.x == 0 && loop.flag != nullptr) cudaGraphSetConditional(loop.condition, *loop.flag > 0 ? 1 : 0);
    }
  }
}

template <Entries kEntries, class Values>
__device__ __forceinline__ double strided_dot(const Index* indices, Values values, const double* __restrict__ x,
                                              Offset begin, Offset end, int stride) {
  double sum = 0;
#pragma unroll 2
  for (Offset k = begin; k < end; k += stride)
    sum = combined<kEntries>(sum, transformed<kEntries>(values[k]) * x[indices[k]]);
  return sum;
}

template <Entries kEntries>
__device__ __forceinline__ double strided_dot(const MatrixView& matrix, const double* x, Offset begin, Offset end,
                                              int stride) {
  if (matrix.byte_codes != nullptr)
    return strided_dot<kEntries>(matrix.indices, CodedValues<std::uint8_t>{matrix.byte_codes, matrix.table}, x, begin,
                                 end, stride);
  if (matrix.short_codes != nullptr)
    return strided_dot<kEntries>(matrix.indices, CodedValues<std::uint16_t>{matrix.short_codes, matrix.table}, x, begin,
                                 end, stride);
  return strided_dot<kEntries>(matrix.indices, PlainValues<double>{matrix.values}, x, begin, end, stride);
}

// Adds up the pieces of every `stride`th huge row, with a warp for each.
template <Entries kEntries, class Scalars, class Kernel, class Result>
__device__ __forceinline__ void finish_huge_rows(const MatrixView& matrix, Index first, Index stride,
                                                 const Kernel& kernel, const Scalars& scalars, Tally<Result>& tally) {
  const int lane = static_cast<int>(threadIdx.x) % kWarp;
  for (Index huge = first + static_cast<int>(threadIdx.x) / kWarp; huge < matrix.huge_count; huge += stride) {
    double dot = 0;
    for (Index piece = matrix.piece_starts[huge] + lane; piece < matrix.piece_starts[huge + 1]; piece += kWarp)
      dot = combined<kEntries>(dot, load_published(matrix.piece_dots + piece));
    dot = fold_lanes(dot, kWarp, !takes_largest(kEntries));
    if (lane == 0) tally.run(kernel, scalars, Offset{matrix.rows_by_bin[huge]}, dot);
  }
}

// Follows product_kernel() if there are more huge rows than a block has warps.
template <Entries kEntries, class Scalars, class Kernel>
__global__ void __launch_bounds__(kBlock, 2)
    huge_rows_kernel(MatrixView matrix, Kernel unprepared, GridWorkspace<Scalars> workspace) {
  const Scalars& scalars = *workspace.scalars;
  const Kernel kernel = prepared(unprepared, scalars);
  Tally<ProductResult<Kernel, Scalars>> tally;
  finish_huge_rows<kEntries>(matrix, static_cast<Index>(blockIdx.x) * kWarpsPerBlock,
                             static_cast<Index>(gridDim.x) * kWarpsPerBlock, kernel, scalars, tally);
  tally.publish(workspace);
  if (arrives_last(workspace.arrivals)) tally.conclude(kernel, workspace);
}

// `row` is negative in all threads but the one that has the row's whole dot.
struct RowDot {
  Index row;
  double dot;
};

// `bin` is a std::integral_constant in the hot kernels, whose strides and folds are then constants. The others share
// one copy of this, which keeps the plug-in small.
template <Entries kEntries, class Kernel, class Bin>
__device__ __forceinline__ RowDot dot_in_bin(const MatrixView& matrix, const double* x, const Kernel& kernel,
                                             Offset task, Bin bin) {
  constexpr bool kIsSum = !takes_largest(kEntries);
  const int bits = MatrixView::lane_bits(bin);
  const int lanes = 1 << bits;
  const int lane = static_cast<int>(threadIdx.x) & (lanes - 1);
  RowBin rows = matrix.bins[0];
  for (int k = 1; k < MatrixView::kBins; ++k) rows = k == bin ? matrix.bins[k] : rows;
  const Offset place = rows.first_place + (((task - rows.first_task) * kBlock + threadIdx.x) >> bits);
  RowDot result{-1, 0};
  if (place < rows.end_place) {
    const Index row = matrix.rows_by_bin[place];
    const Offset begin = matrix.start(row);
    const Offset end = matrix.start(row + 1);
    if (const std::uint8_t* idle = idle_lines_of(kernel); idle == nullptr || idle[row] == 0) {
      if (lane == 0) fetch_ahead_for(kernel, row);
      result = {lane == 0 ? row : -1, strided_dot<kEntries>(matrix, x, begin + lane, end, lanes)};
    }
  }
  result.dot = lanes == kBlock ? fold_block(result.dot, kIsSum) : fold_lanes(result.dot, lanes, kIsSum);
  return result;
}

template <Entries kEntries, int kBin = 0, class Kernel>
__device__ __forceinline__ RowDot dot_of_task(const MatrixView& matrix, const double* x, const Kernel& kernel,
                                              Offset task) {
  if constexpr (!std::is_base_of_v<HotKernel, Kernel>) {
    return dot_in_bin<kEntries>(matrix, x, kernel, task, matrix.bin_of(task));
  } else {
    if constexpr (kBin + 1 < MatrixView::kBins) {
      if (task >= matrix.bins[kBin + 1].first_task) return dot_of_task<kEntries, kBin + 1>(matrix, x, kernel, task);
    }
    return dot_in_bin<kEntries>(matrix, x, kernel, task, std::integral_constant<int, kBin>());
  }
}

// The product and its kernel in one launch. A task is one block's worth of work: a piece of a huge row, or as many rows
// of one bin as the block has lanes for. The longest come first, so that the short ones fill the gaps.
template <Entries kEntries, class Scalars, class Kernel>
__global__ void __launch_bounds__(kBlock, kResidentBlocks<Kernel>)
    product_kernel(MatrixView matrix, const double* x, Kernel unprepared, GridWorkspace<Scalars> workspace) {
  const Scalars& scalars = *workspace.scalars;
  using Result = ProductResult<Kernel, Scalars>;
  Tally<Result> tally;
  constexpr bool kIsSum = !takes_largest(kEntries);
  const int thread = static_cast<int>(threadIdx.x);
  Offset task = blockIdx.x;
  for (; task < matrix.piece_count; task += gridDim.x) {
    const RowPiece piece = matrix.pieces[task];
    const double dot = fold_block(strided_dot<kEntries>(matrix, x, piece.begin + thread, piece.end, kBlock), kIsSum);
    if (thread == 0) matrix.piece_dots[task] = dot;
  }
  // Preparing may divide, so it waits until the first row's loads are under way.
  Kernel kernel = unprepared;
  for (bool is_prepared = false; task < matrix.task_count; task += gridDim.x) {
    const auto [row, dot] = dot_of_task<kEntries>(matrix, x, unprepared, task);
    if (row < 0) continue;
    if (!is_prepared) kernel = prepared(unprepared, scalars);
    is_prepared = true;
    tally.run(kernel, scalars, Offset{row}, dot);
  }
  if (std::is_void_v<Result> && matrix.huge_count == 0) return;
  tally.publish(workspace);
  if (matrix.huge_count > kWarpsPerBlock || !arrives_last(workspace.arrivals)) return;
  kernel = prepared(unprepared, scalars);
  finish_huge_rows<kEntries>(matrix, 0, kWarpsPerBlock, kernel, scalars, tally);
  tally.conclude(kernel, workspace);
}

// Runs a product's kernel on dots that a library has already stored.
template <class Kernel>
struct WithStoredDots {
  Kernel kernel;
  const double* dots;
  template <class Scalars>
  CUABIP_SHARED void prepare(const Scalars& scalars) {
    kernel = prepared(kernel, scalars);
  }
  template <class Scalars>
  CUABIP_SHARED auto operator()(const Scalars& scalars, Offset row) const {
    return call_kernel(kernel, scalars, row, dots[row]);
  }
  template <class Scalars, class Result>
  CUABIP_SHARED void finish(Scalars& scalars, const Result& result) const {
    kernel.finish(scalars, result);
  }
};

}  // namespace cuabip::gpu
