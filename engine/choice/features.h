#pragma once

#include <string_view>

#include "core/model/model.h"

namespace cuabip {

// Cheap to measure, and free of the problem's size, so that no rule can single out an instance.
struct Features {
  double columns_per_row = 0;
  double entries_per_column = 0;
  double equation_share = 0;
  double cost_share = 0;        // columns with a cost
  double boxed_share = 0;       // columns with two bounds
  double magnitude_spread = 0;  // standard deviation of log2 |a|
  double digits = 0;            // that the tolerance asks for
};

Features measure_features(const Model& model, double eps);

// The decision tree, whose body bench/fit_tree.py writes.
std::string_view choose_recipe(const Features& features);

}  // namespace cuabip
