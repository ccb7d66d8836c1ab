#pragma once

#include "core/admm/backend/backend.h"
#include "core/cones/semidefinite.h"
#include "core/cones/skew.h"

namespace cuabip {

// What to compute for every cone. The arrays cover all variables, but only the cones' members are touched, and
// `target` may be `source`.
struct ConeMap {
  // An answer holds x and y, so its rows go onto the dual cones. Its image holds the reduced costs and Ax.
  enum class Result { kProx, kAnswerProjection, kImageProjection, kActivity };
  Result result;
  const double* source;
  double* target;
  const double* apex;  // null for zeros
  const double* step;
  double barrier_per_squared_residual;  // for kActivity, which gives each member its block's x/s

  CUABIP_SHARED double shift(Offset j) const { return apex != nullptr ? apex[j] : 0.0; }
  CUABIP_SHARED double read(Offset j) const { return source[j] - shift(j); }
  CUABIP_SHARED void write(Offset j, double value, double block_activity) const {
    target[j] = result == Result::kActivity ? block_activity : value + shift(j);
  }
  CUABIP_SHARED double lambda(const LoopScalars& scalars, Offset first) const {
    if (result == Result::kAnswerProjection || result == Result::kImageProjection) return 0;
    return step[first] *
           (result == Result::kProx ? scalars.barrier : barrier_per_squared_residual * square(scalars.residual));
  }
};

// Second-order cones, plain or rotated, as triples: first variable, size, and 1 if rotated.
struct RoundCones {
  const Index* triples;
  CUABIP_SHARED Offset first(Offset cone) const { return triples[3 * cone]; }
  CUABIP_SHARED Index size(Offset cone) const { return triples[3 * cone + 1]; }
  CUABIP_SHARED bool is_rotated(Offset cone) const { return triples[3 * cone + 2] != 0; }
  CUABIP_SHARED ConeProx prox(const LoopScalars& scalars, const ConeMap& map, Offset cone, double tail_squares) const {
    const Offset j = first(cone);
    const double second = size(cone) > 1 ? map.read(j + 1) : 0.0;
    return is_rotated(cone) ? rotated_prox(map.read(j), second, tail_squares, map.lambda(scalars, j))
                            : second_order_prox(map.read(j), second, tail_squares, map.lambda(scalars, j));
  }
  CUABIP_SHARED void write_heads(const ConeMap& map, Offset cone, const ConeProx& prox) const {
    map.write(first(cone), prox.first, prox.activity);
    if (size(cone) > 1) map.write(first(cone) + 1, prox.second, prox.activity);
  }
};

// One thread does a whole small cone.
struct MapSmallCone {
  ConeMap map;
  RoundCones cones;
  CUABIP_SHARED void operator()(const LoopScalars& scalars, Offset cone) const {
    const Offset end = cones.first(cone) + cones.size(cone);
    double tail_squares = 0;
    for (Offset j = cones.first(cone) + 2; j < end; ++j) tail_squares += square(map.read(j));
    const ConeProx prox = cones.prox(scalars, map, cone, tail_squares);
    cones.write_heads(map, cone, prox);
    for (Offset j = cones.first(cone) + 2; j < end; ++j) map.write(j, prox.tail_factor * map.read(j), prox.activity);
  }
};

// One thread does an exponential or power cone.
struct MapSkewCone {
  ConeMap map;
  const Index* pairs;  // first variable, and 1 if dual
  const double* exponents;
  Offset columns;

  CUABIP_SHARED void operator()(const LoopScalars& scalars, Offset cone) const {
    const Offset j = pairs[2 * cone];
    const bool holds_multipliers =
        map.result == (j < columns ? ConeMap::Result::kImageProjection : ConeMap::Result::kAnswerProjection);
    const SkewCone skew{exponents[cone], (pairs[2 * cone + 1] != 0) != holds_multipliers};
    const TripleProx prox = skew.prox({map.read(j), map.read(j + 1), map.read(j + 2)}, map.lambda(scalars, j));
    const double activity = prox.inside.norm() / (prox.dual.norm() + 1e-300);
    map.write(j, prox.inside.x, activity);
    map.write(j + 1, prox.inside.y, activity);
    map.write(j + 2, prox.inside.z, activity);
  }
};

// A large cone takes three kernels. The middle one is a product with a row of ones for each cone, so the backend's
// handling of long and huge rows spreads the sum over a warp, a block or many blocks.
struct SquareTails {
  ConeMap map;
  const Index* tails;  // pairs: variable, cone
  double* squares;
  CUABIP_SHARED void operator()(const LoopScalars& /*scalars*/, Offset k) const {
    squares[k] = square(map.read(tails[2 * k]));
  }
};

struct MapLargeConeHeads {
  ConeMap map;
  RoundCones cones;
  double* factors;
  CUABIP_SHARED void operator()(const LoopScalars& scalars, Offset cone, double tail_squares) const {
    const ConeProx prox = cones.prox(scalars, map, cone, tail_squares);
    cones.write_heads(map, cone, prox);
    factors[cone] = map.result == ConeMap::Result::kActivity ? prox.activity : prox.tail_factor;
  }
};

struct ScaleTails {
  ConeMap map;
  const Index* tails;
  const double* factors;
  CUABIP_SHARED void operator()(const LoopScalars& /*scalars*/, Offset k) const {
    const double factor = factors[tails[2 * k + 1]];
    map.write(tails[2 * k], factor * map.read(tails[2 * k]), factor);
  }
};

// Gives each cone's members their mean, by two products with a matrix that has a row of ones for each cone.
enum class Mean { kArithmetic, kGeometric };

struct PrepareMean {
  Mean mean;
  const double* values;
  double* terms;
  CUABIP_SHARED void operator()(const LoopScalars& /*scalars*/, Offset j) const {
    terms[j] = mean == Mean::kGeometric ? std::log(values[j]) : values[j];
  }
};

struct TakeMean {
  Mean mean;
  const Index* sizes;
  double* means;
  CUABIP_SHARED void operator()(const LoopScalars& /*scalars*/, Offset cone, double sum) const {
    means[cone] = mean == Mean::kGeometric ? std::exp(sum / sizes[cone]) : sum / sizes[cone];
  }
};

// The values are positive, so a mean of 0 shows a variable outside the cones.
struct SpreadMean {
  double* values;
  CUABIP_SHARED void operator()(const LoopScalars& /*scalars*/, Offset j, double mean) const {
    values[j] = mean > 0 ? mean : values[j];
  }
};

// Semidefinite blocks of one order, as consecutive dense matrices. The kernels run over all their entries.
struct MatrixBatch {
  Offset order;
  const Index* firsts;
  double* matrices;
  double* eigenvalues;
  double* rebuilt;

  CUABIP_SHARED Offset row(Offset k) const { return k % order; }
  CUABIP_SHARED Offset column(Offset k) const { return k / order % order; }
  CUABIP_SHARED Offset block(Offset k) const { return k / (order * order); }
  CUABIP_SHARED Offset variable(Offset k) const { return firsts[block(k)] + packed_index(order, row(k), column(k)); }
};

struct UnpackMatrices {
  ConeMap map;
  MatrixBatch batch;
  CUABIP_SHARED void operator()(const LoopScalars& /*scalars*/, Offset k) const {
    batch.matrices[k] = finite_or_zero(map.read(batch.variable(k))) / packing_factor(batch.row(k), batch.column(k));
  }
};

// Runs over the blocks. Leaves the square roots of the new eigenvalues, or the block's activity in the first place.
struct MapEigenvalues {
  ConeMap map;
  MatrixBatch batch;
  CUABIP_SHARED void operator()(const LoopScalars& scalars, Offset block) const {
    const double lambda = map.lambda(scalars, batch.firsts[block]);
    double* values = batch.eigenvalues + block * batch.order;
    double primal = 0;
    double dual = 1e-300;
    for (Offset k = 0; k < batch.order; ++k) {
      const double lifted = nonnegative_prox(values[k], lambda);
      primal += square(lifted);
      dual += square(nonnegative_prox(-values[k], lambda));
      values[k] = std::sqrt(lifted);
    }
    if (map.result == ConeMap::Result::kActivity) values[0] = std::sqrt(primal) / std::sqrt(dual);
  }
};

struct WeighEigenvectors {
  MatrixBatch batch;
  CUABIP_SHARED void operator()(const LoopScalars& /*scalars*/, Offset k) const {
    batch.matrices[k] *= batch.eigenvalues[k / batch.order];
  }
};

struct PackMatrices {
  ConeMap map;
  MatrixBatch batch;
  CUABIP_SHARED void operator()(const LoopScalars& /*scalars*/, Offset k) const {
    if (batch.row(k) < batch.column(k)) return;
    map.write(batch.variable(k), batch.rebuilt[k] * packing_factor(batch.row(k), batch.column(k)),
              batch.eigenvalues[batch.block(k) * batch.order]);
  }
};

}  // namespace cuabip
