#pragma once

#include <map>
#include <memory>
#include <optional>
#include <string>

#include "core/admm/step.h"
#include "core/linear/data_kkt_solver.h"
#include "cpu/factor/kkt_plan.h"

namespace cuabip {

// The costly things that have been made for one matrix. A Workbench fills it.
struct Setup {
  Deadline deadline;  // the device and the factorization follow this one
  std::map<StepKind, Scaling> scalings;
  std::unique_ptr<Device> device;
  std::string device_name;
  std::optional<KktPlan> plan;
  std::optional<DataShape> data_shape;
  double planned_flops = 0;  // the limit of the last search for a plan
  double factor_cost = kInfinity;
  std::unique_ptr<KktSolver> kkt;
  std::array<Start, 3> last_starts;  // of the last stage with each StepKind
};

// Keeps a Setup from one solve to the next, for as long as presolve yields the same matrix. One solve at a time.
class SetupCache {
 public:
  // Takes the model's costs and bounds if the rest is unchanged, and starts afresh otherwise. Returns whether it kept
  // the set-up.
  bool adopt(const Model& model);
  void clear() { setup_.reset(); }
  const Model& model() const { return model_; }
  Setup& setup() { return *setup_; }

 private:
  Model model_;
  std::unique_ptr<Setup> setup_;
};

}  // namespace cuabip
