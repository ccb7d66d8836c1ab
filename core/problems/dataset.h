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

  // Numbers the features that occur from 0 on, and returns their old numbers.
  std::vector<Index> drop_unused_features() {
    std::vector<Index> places(samples.width, -1);
    std::vector<Index> kept;
    for (const Index feature : samples.indices) places[feature] = 0;
    for (Index feature = 0; feature < samples.width; ++feature) {
      if (places[feature] < 0) continue;
      places[feature] = static_cast<Index>(kept.size());
      kept.push_back(feature);
    }
    for (Index& feature : samples.indices) feature = places[feature];
    samples.width = static_cast<Index>(kept.size());
    return kept;
  }

  // Undoes that.
  void restore_features(std::span<const Index> kept, Index width) {
    for (Index& feature : samples.indices) feature = kept[feature];
    samples.width = width;
  }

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
