#pragma once

#include <span>

#include "core/model/names.h"
#include "core/model/sparse_matrix.h"

namespace cuabip {

struct Dataset {
  SparseMatrix samples;  // a row for each, with the features numbered as in the file
  Vector labels;
  Names label_texts;        // if not empty, the labels are words, and `labels` holds positions in this list
  Index first_feature = 1;  // 0 if the file counts from there

  // x'w + bias for each sample. A feature beyond the weights counts for nothing.
  Vector predictions(std::span<const double> weights, double bias) const {
    Vector result(samples.height(), bias);
    for (Index i = 0; i < samples.height(); ++i) {
      samples.for_each_in(i, [&](Index feature, double value) {
        result[i] += feature < std::ssize(weights) ? value * weights[feature] : 0.0;
      });
    }
    return result;
  }
};

}  // namespace cuabip
