#pragma once

#include <cstdint>
#include <functional>
#include <random>
#include <string>
#include <vector>

#include "core/presolve/postsolve.h"
#include "core/problems/graph.h"
#include "core/problems/learning.h"
#include "engine/solve.h"

namespace cuabip::test {

struct DenseRow {
  double lower;
  Vector coefficients;
  double upper;
};

// Columns are nonnegative unless `bounds` is given.
Model dense_model(const Vector& cost, const std::vector<DenseRow>& rows, const std::vector<Interval>& bounds = {});

// max 3x + 5y + 1 with x <= 4, 2y <= 12 and 3x + 2y <= 18: 37 at (2, 6), with duals (0, 1.5, 1).
Model workshop_model();

Model maximized(Model model);
Model with_shuffled_lines(const Model& lp, std::uint32_t seed);

// From text such as "linear-solver=cg eps=1e-8".
Settings settings_from(const std::string& text);

// Runs a property on seeds from RapidCheck, which is itself seeded. A failure prints the seed.
void for_seeds(int count, const std::function<void(std::uint32_t)>& property);

class Dice {
 public:
  explicit Dice(std::uint32_t seed) : engine_(seed) {}
  int between(int low, int high) { return low + static_cast<int>(engine_() % (high - low + 1)); }
  bool one_in(int count) { return between(1, count) == 1; }
  double real(double low, double high) { return low + (high - low) * between(0, 1'000'000) / 1e6; }
  double nonzero() { return between(1, 4) * (one_in(2) ? 1.0 : -1.0); }

 private:
  std::mt19937 engine_;
};

// Random LPs built around a known answer. They are degenerate, have every kind of bound, and hold the patterns that
// presolve looks for. Rows and columns are scaled by up to 2^±spread.
struct Planted {
  Model model;
  Status status = Status::kOptimal;
  Point optimum;
  double objective = 0;
};

Planted planted_optimum(std::uint32_t seed, int spread = 0, int size = 14);
Planted planted_infeasibility(std::uint32_t seed, int spread = 0);
Planted planted_unboundedness(std::uint32_t seed, int spread = 0);

// With one cone of each kind listed, beside some plain columns and rows. `optimum` holds x only.
Planted planted_conic_optimum(std::uint32_t seed, const std::vector<ConeKind>& column_kinds,
                              const std::vector<ConeKind>& row_kinds, bool quadratic);

// Undirected, of small dense groups that each hang on the rest by one edge. Their nodes are numbered at random.
Graph clustered_graph(Index nodes, std::uint32_t seed);

SparseMatrix random_semidefinite_matrix(Dice& dice, Index order);
// Labelled 2 and 4.
Dataset random_dataset(Dice& dice, Index samples, Index features);

}  // namespace cuabip::test
