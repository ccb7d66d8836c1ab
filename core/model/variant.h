#pragma once

#include <array>
#include <string_view>

#include "core/model/model.h"

namespace cuabip {

// A vector of a model that can change while its matrix stays.
struct VariedField {
  std::string_view name;
  Vector Model::*values;
  bool is_over_rows;
};

inline constexpr std::array<VariedField, 5> kVariedFields{{{"cost", &Model::cost, false},
                                                           {"column_lower", &Model::column_lower, false},
                                                           {"column_upper", &Model::column_upper, false},
                                                           {"row_lower", &Model::row_lower, true},
                                                           {"row_upper", &Model::row_upper, true}}};

// New values for each of kVariedFields. One that is empty stays as the model has it.
using VariedValues = std::array<Vector, kVariedFields.size()>;

}  // namespace cuabip
