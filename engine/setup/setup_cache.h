#pragma once

#include "engine/setup/prepared_model.h"

namespace cuabip {

// Keeps a PreparedModel from one solve to the next, for as long as presolve yields the same matrix. One solve at a
// time.
class SetupCache {
 public:
  // Takes the model's costs and bounds if the rest is unchanged, and starts afresh otherwise.
  std::shared_ptr<PreparedModel> adopt(const Model& model, bool scales_logarithms);
  void clear() { prepared_.reset(); }

 private:
  Model model_;
  std::shared_ptr<PreparedModel> prepared_;
};

// Ready for this solve, and from the context's cache if it has one.
std::shared_ptr<PreparedModel> prepare(const Model& model, bool scales_logarithms, const MethodChoices& choices,
                                       const SolveContext& context);

}  // namespace cuabip
