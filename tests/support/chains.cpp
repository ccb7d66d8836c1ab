#include "tests/support/chains.h"

#include "core/model/collect.h"

namespace cuabip::test {

Model ring_model(Index size, double leak, bool mirrored) {
  Model model{.sense = mirrored ? Sense::kMaximize : Sense::kMinimize,
              .cost = Vector(size),
              .column_lower = Vector(size),
              .column_upper = Vector(size, kInfinity),
              .row_lower = Vector(size, mirrored ? -kInfinity : 0),
              .row_upper = Vector(size, mirrored ? 0 : kInfinity)};
  model.cost[0] = (mirrored ? model.row_upper : model.row_lower).back() = 1;
  std::vector<Triplet> entries;
  for (Index i = 0; i < size; ++i)
    entries.insert(entries.end(), {{(i + 1) % size, i, 1}, {i, i, i + 1 < size ? -1 : leak - 1}});
  model.by_column = from_triplets(size, size, entries);
  return model;
}

Model precedence_model(Index links, double most) {
  Model model{
      .cost = Vector(links + 1), .column_lower = Vector(links + 1), .column_upper = Vector(links + 1, kInfinity)};
  model.cost[0] = 1;
  model.column_upper[0] = most;
  std::vector<Triplet> entries;
  for (const Index stride : {1, 2}) {
    for (Index k = 0; k + stride <= links; k += stride) {
      entries.insert(entries.end(), {{k, model.rows(), 1}, {k + stride, model.rows(), -1}});
      model.row_lower.push_back(stride == 1 ? 1 : 2.5);
    }
  }
  model.row_upper.assign(model.rows(), kInfinity);
  model.by_column = from_triplets(model.columns(), model.rows(), entries);
  return model;
}

Model beam_model(Index size) {
  Model model{.cost = Vector(size), .column_lower = Vector(size, -kInfinity), .column_upper = Vector(size, kInfinity)};
  model.cost.back() = -1;
  model.by_column.starts.assign(size + 1, 0);
  const Vector bending{1, -2, 1};
  std::vector<Triplet> entries;
  for (Index k = 0; k < size; ++k) {
    for (Index a = 0; a <= std::min(k, 2); ++a) {
      for (Index b = 0; b <= std::min(k, 2); ++b) entries.push_back({k - a, k - b, bending[a] * bending[b]});
    }
  }
  model.quadratic = from_triplets(size, size, entries);
  return model;
}

}  // namespace cuabip::test
