#pragma once

#include <vector>

#include "core/model/model.h"

namespace cuabip {

// The model with each second bound moved to a new row, as the homogeneous embedding needs it.
class OneSidedForm {
 public:
  explicit OneSidedForm(const Model& model);
  const Model& model() const { return model_; }
  Point restore(Point point) const;
  Point lift(Point point) const;

 private:
  Model model_;
  Index original_rows_;
  std::vector<Index> split_rows_;     // row original_rows_ + k holds the upper bound of split_rows_[k]
  std::vector<Index> split_columns_;  // the rows after those hold these columns' upper bounds
};

}  // namespace cuabip
