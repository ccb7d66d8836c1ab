#pragma once

#include "core/admm/kernels/linearized_kernels.h"

// Between all lines of the linearized step and its working set.
namespace cuabip {

struct LineTally {
  double stray_squares;
  double awake;
};

// These two follow a measured step, the columns' first.
template <class Real, bool kOfRows>
struct TallyLines {
  AnchorCorrection<Real> state;
  const Index* place;
  CUABIP_SHARED LineTally operator()(Offset k) const {
    const Offset j = kOfRows ? state.columns + k : k;
    const Real change =
        kOfRows ? state.move[k] : state.iterate[j] - clip(state.trial[j], state.lower[j], state.upper[j]);
    const double own_square = double{change} * double{change / state.step[j]};
    return {place[j] < 0 ? own_square : 0.0, state.rested[j] < state.rests ? 1.0 : 0.0};
  }
  CUABIP_SHARED static void finish(LinearizedScalars& scalars, const LineTally& tally) {
    // Prices can run past many lines within one batch.
    constexpr double kAlarmingStrayShare = 0.25;
    constexpr double kMarginAfterAnAlarm = 4;
    constexpr double kMostMargin = 1e6;
    scalars.stray_share =
        (kOfRows ? scalars.stray_share : 0) + tally.stray_squares / (square(scalars.residual) + kTinyDivisor);
    scalars.awake = (kOfRows ? scalars.awake : 0) + tally.awake;
    if (kOfRows && scalars.stray_share > kAlarmingStrayShare)
      scalars.margin = smaller(kMarginAfterAnAlarm * scalars.margin, kMostMargin);
  }
};

// The buckets by which lines are sorted into the set.
enum LineBucket : Index { kAwakeColumn, kAwakeRow, kAsleep, kLineBuckets };

// By how long each has rested, or for a run that resumes, by its place in the set as it was.
struct KeyLines {
  static constexpr bool kIsScalar = true;
  const std::uint8_t* rested;
  int rests;
  const Index* place;
  Offset columns;
  Index* keys;
  CUABIP_SHARED void operator()(Offset j) const {
    const Index awake = j < columns ? kAwakeColumn : kAwakeRow;
    keys[j] = (place != nullptr ? place[j] >= 0 : rested[j] < rests) ? awake : kAsleep;
  }
};

struct KeepNode {
  Index* row_keys;
  CUABIP_SHARED void operator()(Index /*node*/, Index row) const { row_keys[row] = kAwakeRow; }
};

struct PlaceNode {
  const Index* row_places;
  Index* node_rows;
  CUABIP_SHARED void operator()(Index node, Index row) const { node_rows[node] = row_places[row]; }
};

// Rows count from 0 again.
struct PlaceLines {
  const Index* lines;
  Index columns;
  Index size;
  Index* place;
  CUABIP_SHARED void operator()(Offset k) const {
    place[lines[k]] = k < size ? static_cast<Index>(k < columns ? k : k - columns) : -1;
  }
};

struct PlaceAllLines {
  Index* place;
  CUABIP_SHARED void operator()(Offset j) const { place[j] = 0; }
};

template <class Real>
struct GatherLines {
  const Index* lines;
  Offset first_line;
  const Real* whole;
  Real* packed;
  CUABIP_SHARED void operator()(Offset k) const { packed[k] = whole[lines[k] - first_line]; }
};

// What is outside the set is at the anchor.
template <class Real>
struct SpreadLines {
  const Index* place;
  const Real* packed;
  Real* whole;
  CUABIP_SHARED void operator()(Offset j) const {
    const Real value = packed[place[j] < 0 ? 0 : place[j]];
    whole[j] = place[j] < 0 ? 0 : value;
  }
};

}  // namespace cuabip
