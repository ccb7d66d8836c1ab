#pragma once

#include "core/device/search.h"
#include "cuda/device_matrix.cuh"
#include "cuda/reduction.cuh"

// The steps that lay a CSR matrix out in slices. Each is a function of one number, for Thrust to run.
namespace cuabip::gpu {

struct SliceRule {
  // Bin 0 has the rows that are cut. A warp takes each of bin 1, half a warp each of bin 2, and so on to a thread.
  static constexpr int kBins = 7;
  // Rows are sorted by length only among so many neighbours, so that a block's rows still share their cache lines.
  static constexpr int kWindowBits = 10;
  static constexpr int kDepthBits = 7;
  static constexpr int kBinShift = 31 - kWindowBits + kDepthBits;

  const Offset* starts;
  Offset usual_depth;
  Offset most_depth;

  CUABIP_SHARED static constexpr int lane_bits(int bin) { return kBins - 1 - (bin > 0 ? bin : 1); }
  CUABIP_SHARED static Offset depth_of(Offset length, int bits) { return (length + (1 << bits) - 1) >> bits; }
  CUABIP_SHARED Offset length(Offset row) const { return starts[row + 1] - starts[row]; }
};

struct SortKeyOfRow {
  SliceRule rule;
  CUABIP_SHARED Index operator()(Offset row) const {
    constexpr Offset kDeepest = (1 << SliceRule::kDepthBits) - 1;
    const Offset length = rule.length(row);
    int bin = SliceRule::kBins - 1;
    while (bin > 1 && SliceRule::depth_of(length, SliceRule::lane_bits(bin)) > rule.usual_depth) --bin;
    if (length > kWarp * rule.most_depth) bin = 0;
    const Offset depth = SliceRule::depth_of(length, SliceRule::lane_bits(bin));
    return static_cast<Index>((Offset{bin} << SliceRule::kBinShift) +
                              (row >> SliceRule::kWindowBits << SliceRule::kDepthBits) +
                              (depth < kDeepest ? kDeepest - depth : 0));
  }
};

struct FirstKeyOfBin {
  CUABIP_SHARED Index operator()(Index bin) const { return bin << SliceRule::kBinShift; }
};

struct PiecesOfRow {
  SliceRule rule;
  CUABIP_SHARED Index operator()(Index row) const {
    return static_cast<Index>((rule.length(row) - 1) / (kWarp * rule.most_depth) + 1);
  }
};

// Leaves out `start`.
struct DescribeSlice {
  SliceRule rule;
  SlicesView sliced;
  Index first_places[SliceRule::kBins + 1];
  Index first_slices[SliceRule::kBins + 1];

  CUABIP_SHARED Slice operator()(Index index) const {
    if (index < sliced.piece_count) return piece(index);
    int bin = 1;
    while (index >= first_slices[bin + 1]) ++bin;
    const int bits = SliceRule::lane_bits(bin);
    const Index first = first_places[bin] + (index - first_slices[bin]) * (kWarp >> bits);
    const Index left = first_places[bin + 1] - first;
    const Index count = left < kWarp >> bits ? left : kWarp >> bits;
    Index first_row = sliced.rows[first];
    Offset longest = 0;
    for (Index k = 0; k < count; ++k) {
      const Index row = sliced.rows[first + k];
      if (row - k != first_row) first_row = -1;
      if (rule.length(row) > longest) longest = rule.length(row);
    }
    return {0,
            first,
            first_row,
            static_cast<std::uint16_t>(SliceRule::depth_of(longest, bits)),
            static_cast<std::uint8_t>(bits),
            static_cast<std::uint8_t>(count)};
  }

  CUABIP_SHARED Slice piece(Index index) const {
    const auto place = static_cast<Index>(first_not_below(sliced.piece_starts, 0, sliced.cut_count, index + 1) - 1);
    const Index row = sliced.rows[place];
    constexpr int kBits = SliceRule::lane_bits(0);
    const Offset left =
        SliceRule::depth_of(rule.length(row), kBits) - (index - sliced.piece_starts[place]) * rule.most_depth;
    return {0, place, row, static_cast<std::uint16_t>(left < rule.most_depth ? left : rule.most_depth), kBits, 1};
  }
};

struct DepthOfSlice {
  CUABIP_SHARED unsigned operator()(const Slice& slice) const { return slice.depth; }
};

// Runs for each lane of each slice. The padding stays zeros.
struct FillSlices {
  SliceRule rule;
  SlicesView sliced;
  EntriesView<double> source;
  const unsigned* slice_starts;
  Slice* slices;
  Index* indices;
  double* values;
  float* single_values;
  std::uint8_t* byte_codes;
  std::uint16_t* short_codes;

  CUABIP_SHARED void operator()(Offset thread) const {
    const auto index = static_cast<Index>(thread / kWarp);
    const auto lane = static_cast<int>(thread % kWarp);
    Slice& slice = slices[index];
    if (lane == 0) slice.start = slice_starts[index];
    const int lanes = 1 << slice.lane_bits;
    if (lane / lanes >= slice.row_count) return;
    const Index row = sliced.rows[slice.first_place + lane / lanes];
    Offset from = rule.starts[row] + lane % lanes;
    if (index < sliced.piece_count) from += (index - sliced.piece_starts[slice.first_place]) * rule.most_depth * kWarp;
    Offset to = Offset{slice_starts[index]} * kWarp + lane;
    for (int k = 0; k < slice.depth && from < rule.starts[row + 1]; ++k, from += lanes, to += kWarp) {
      indices[to] = source.indices[from];
      if (byte_codes != nullptr) byte_codes[to] = source.byte_codes[from];
      if (short_codes != nullptr) short_codes[to] = source.short_codes[from];
      if (values == nullptr) continue;
      values[to] = source.values[from];
      single_values[to] = static_cast<float>(source.values[from]);
    }
  }
};

}  // namespace cuabip::gpu
