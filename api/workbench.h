#pragma once

#include <memory>
#include <optional>

#include "api/device_choice.h"
#include "core/linear/data_kkt_solver.h"
#include "cpu/factor/sparse_kkt_solver.h"

namespace cuabip {

// The costly things that methods need for one model, each made when it is first asked for.
class Workbench {
 public:
  Workbench(const Model& model, const ScalingPlan& scaling_plan, Session& session)
      : model_(model), scaling_plan_(scaling_plan), session_(session) {}
  ~Workbench();
  Workbench(const Workbench&) = delete;
  Workbench& operator=(const Workbench&) = delete;

  const Model& model() const { return model_; }
  const Scaling& scaling();
  Device& device(StepKind step);
  // One factorization in matrix passes; infinite if it is far above the budget or would not fit in memory.
  double factor_cost(double budget);
  // Throws InputError if the factor does not fit in memory.
  KktSolver& kkt();

 private:
  bool plan_dense_factorization();
  void plan_factorization(double most_flops);

  const Model& model_;
  ScalingPlan scaling_plan_;
  Session& session_;
  std::optional<Scaling> scaling_;
  std::unique_ptr<Device> device_;
  std::optional<KktPlan> plan_;
  double factor_cost_ = kInfinity;
  double searched_flops_ = 0;
  std::optional<DataShape> data_shape_;
  std::unique_ptr<KktSolver> kkt_;
};

}  // namespace cuabip
