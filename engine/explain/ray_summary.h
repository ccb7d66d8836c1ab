#pragma once

#include <string>

#include "core/model/model.h"
#include "core/verify/status.h"

namespace cuabip {

// One bound of a column or a row.
struct Limit {
  Offset line;  // among the columns and then the rows
  bool is_upper;

  double value(const Model& model) const;
  double& in(Model& model) const;
  std::string name(const Model& model) const;  // of its line
  const char* kind(const Model& model) const { return line < model.columns() ? "column" : "row"; }
  auto operator<=>(const Limit&) const = default;
};

struct WeighedLimit {
  Limit limit;
  double weight;  // its multiplier times the length of its row, which no scaling of rows changes
};

// The bounds that a proof of infeasibility rests on, in the order of their lines. None lie in cones.
std::vector<WeighedLimit> limits_of_ray(const Model& model, std::span<const double> y);

// Lines for the log that name what carries most of a proof. Empty for a model that is spread over ranks.
std::vector<std::string> describe_ray(const Model& model, Status proof, std::span<const double> ray);

// Such as "'cap' <= 5".
std::string spelled_limit(const Model& model, const Limit& limit);

}  // namespace cuabip
