#pragma once

#include "core/linear/kkt_structure.h"

namespace cuabip {

// A KKT system's triangle, without its cones and the weights on its diagonal, as fixed + folded · column weights. A
// device then assembles it with a product, which shares out a long row like any other.
struct AssemblyTerms {
  Vector fixed;         // for each entry of the triangle
  SparseMatrix folded;  // a row for each entry: the folded columns that reach it, with the product of their two entries

  // The triangle's rows must be ascending.
  explicit AssemblyTerms(const KktStructure& structure);

  // Whether the terms take memory in proportion to the system. A column of n entries has n(n + 1)/2.
  static bool are_few(const KktStructure& structure);
};

}  // namespace cuabip
