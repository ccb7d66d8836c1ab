#pragma once

#include "cuda/device_matrix.cuh"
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

// As many of a lane's entries as are fetched at once. Most lines of a real LP have at most four.
template <class Real>
struct EntryBatch {
  static constexpr int kSize = 16 / sizeof(Real);
  Index indices[kSize];
  // A code is looked up only beside its operand, so that neither waits for the other.
  union {
    Real value;
    unsigned code;
  } stored[kSize];

  template <class Work>
  __device__ __forceinline__ static void each(int count, const Work& work) {
#pragma unroll
    for (int k = 0; k < kSize; ++k) {
      if (k < count) work(k);
    }
  }

  __device__ __forceinline__ void fetch(const EntriesView<Real>& entries, Offset first, int count) {
    each(count, [&](int k) { indices[k] = entries.indices[first + Offset{k} * kWarp]; });
    if (entries.values != nullptr) {
      each(count, [&](int k) { stored[k].value = entries.values[first + Offset{k} * kWarp]; });
    } else if (entries.byte_codes != nullptr) {
      each(count, [&](int k) { stored[k].code = entries.byte_codes[first + Offset{k} * kWarp]; });
    } else {
      each(count, [&](int k) { stored[k].code = entries.short_codes[first + Offset{k} * kWarp]; });
    }
  }

  template <Entries kEntries>
  __device__ __forceinline__ Real added_to(Real sum, const EntriesView<Real>& entries, const Real* x, int count) {
    Real operands[kSize];
    each(count, [&](int k) { operands[k] = x[indices[k]]; });
    if (entries.values == nullptr) each(count, [&](int k) { stored[k].value = entries.table[stored[k].code]; });
    each(count, [&](int k) { sum = combined<kEntries>(sum, transformed<kEntries>(stored[k].value) * operands[k]); });
    return sum;
  }
};

// True in the warp that hands in a row's last piece, whose first lane then has the whole dot.
template <Entries kEntries, class Real>
__device__ __forceinline__ bool completes_cut_row(const SlicesView& matrix, Index piece, Index place, Real& dot) {
  const int lane = static_cast<int>(threadIdx.x) % kWarp;
  const Index first = matrix.piece_starts[place];
  const Index end = matrix.piece_starts[place + 1];
  bool is_last = false;
  if (lane == 0) {
    matrix.piece_dots[piece] = dot;
    is_last = is_last_of(end - first, matrix.arrivals + place);
  }
  if (!first_lanes(is_last)) return false;
  double whole = 0;
  for (Index k = first + lane; k < end; k += kWarp)
    whole = combined<kEntries>(whole, load_published(matrix.piece_dots + k));
  dot = static_cast<Real>(fold_lanes(whole, kWarp, !takes_largest(kEntries)));
  return true;
}

// The product and its kernel in one launch. A warp takes a slice at a time, and waits for no other.
template <Entries kEntries, class Scalars, class Real, class Kernel>
__global__ void __launch_bounds__(kBlock, kResidentBlocks<Kernel>)
    product_kernel(SlicesView matrix, EntriesView<Real> entries, const Real* x, const Real* addends, Kernel unprepared,
                   GridWorkspace<Scalars> workspace) {
  constexpr int kBatch = EntryBatch<Real>::kSize;
  using Result = ProductResult<Kernel, Scalars>;
  const Scalars& scalars = *workspace.scalars;
  const int lane = static_cast<int>(threadIdx.x) % kWarp;
  Tally<Result> tally;
  for (unsigned index = blockIdx.x * kWarpsPerBlock + threadIdx.x / kWarp;
       index < static_cast<unsigned>(matrix.slice_count); index += gridDim.x * kWarpsPerBlock) {
    const Slice slice = matrix.slices[index];
    const int lanes = 1 << slice.lane_bits;
    const int member = lane >> slice.lane_bits;
    const bool has_row = (lane & (lanes - 1)) == 0 && member < slice.row_count;
    Index row = slice.first_row + member;
    if (has_row && slice.first_row < 0) row = matrix.rows[slice.first_place + member];
    Offset entry = Offset{slice.start} * kWarp + lane;
    EntryBatch<Real> batch;
    batch.fetch(entries, entry, slice.depth);
    // No launch writes the matrix, so all of the above may run beside the one before.
    await_earlier_launch();
    FetchedAhead<Kernel> fetched;
    if (has_row) fetched = fetch_ahead_for(unprepared, row);
    Real dot = batch.template added_to<kEntries>(0, entries, x, slice.depth);
#pragma unroll 1
    for (int left = slice.depth - kBatch; left > 0; left -= kBatch) {
      batch.fetch(entries, entry += kBatch * kWarp, left);
      dot = batch.template added_to<kEntries>(dot, entries, x, left);
    }
    dot = fold_lanes(dot, lanes, !takes_largest(kEntries));
    const bool is_piece = index < static_cast<unsigned>(matrix.piece_count);
    if (is_piece && !completes_cut_row<kEntries>(matrix, static_cast<Index>(index), slice.first_place, dot)) continue;
    if (!has_row) continue;
    if (addends != nullptr) dot = combined<kEntries>(addends[row], dot);
    const auto run = [&] { return call_with_fetched(prepared(unprepared, scalars), scalars, row, dot, fetched); };
    // Which warp completes a cut row varies, so its result waits in a place of its own.
    tally.run_or_set_aside(run, is_piece ? matrix.cut_totals + Offset{kMostTotals} * slice.first_place : nullptr);
  }
  await_earlier_launch();
  if constexpr (!std::is_void_v<Result>) {
    tally.publish(workspace);
    if (!arrives_last(workspace.arrivals)) return;
    tally.absorb_published(matrix.cut_totals, matrix.cut_count, kMostTotals);
    tally.conclude(prepared(unprepared, scalars), workspace);
  }
}

}  // namespace cuabip::gpu
