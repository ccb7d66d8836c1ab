#pragma once

#include <string>

#include "core/settings/recipes.h"
#include "core/settings/settings.h"
#include "engine/choice/features.h"
#include "engine/rules/situation.h"

namespace cuabip {

// The settings with every "auto" resolved for one model, by the preset and the decision tree.
class MethodChoices {
 public:
  MethodChoices(const Settings& settings, const Model& model);

  ScalingPlan scaling(StepKind step) const;
  Tuning tuning(const Stage& stage) const;

  bool may_factor() const { return premises_.may_factor; }
  const Premises& premises() const { return premises_; }
  bool starts_embedded() const { return premises_.starts_embedded; }
  bool rebalances_warm_starts() const { return premises_.rebalances_warm_starts; }
  bool tests_rows_only() const { return premises_.tests_rows_only; }
  // For the log: why this step, or the features that bench/fit_tree.py reads for a recipe that the user has named.
  // Empty if a stage with this step takes nothing from the recipe.
  std::optional<std::string> describe_recipe(StepKind step) const;

 private:
  struct PresetDefaults;
  static const PresetDefaults& defaults_of(Preset preset);

  bool follows_recipe(StepKind step) const;

  Settings settings_;
  const PresetDefaults& preset_;
  Features features_;
  Recipe recipe_;
  Premises premises_;
};

}  // namespace cuabip
