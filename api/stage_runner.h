#pragma once

#include <memory>
#include <optional>

#include "api/workbench.h"
#include "core/admm/admm_loop.h"
#include "core/drive/pilot.h"
#include "core/interior/predictor_corrector.h"
#include "core/presolve/one_sided_form.h"

namespace cuabip {

// Builds the method for each stage, and presents it in the terms of the presolved model.
class StageRunner {
 public:
  StageRunner(const Model& model, const Strategy& strategy, const Yardstick& yardstick, Session& session);

  // Ends the current stage and starts another from `start`, which may be empty.
  void begin(const Stage& stage, const Point& start);

  void end_stage();
  // Loading takes the place of begin().
  void transfer(Archive& archive);

  bool is_running() const { return method_ != nullptr; }
  const Stage& stage() const { return stage_; }
  std::string_view stage_name() const;
  Method& method() { return *method_; }
  Point point();
  Work total_work() const { return method_ ? earlier_work_ + method_->work() : earlier_work_; }
  // Of the presolved model, without loading it onto a device for that alone.
  const Scaling& scaling() { return workbench_.scaling(method_ && !stage_.embedded ? stage_.step : StepKind::kDirect); }
  Workbench& workbench() { return workbench_; }

 private:
  Start& last_start(StepKind step) { return workbench_.setup().last_starts.at(static_cast<std::size_t>(step)); }
  void announce_stage();
  Workbench& one_sided_workbench();
  std::unique_ptr<PredictorCorrector> make_finish();
  std::unique_ptr<AdmmLoop> make_loop();

  const Strategy& strategy_;
  Yardstick yardstick_;
  Session& session_;
  Workbench workbench_;
  std::unique_ptr<OneSidedForm> one_sided_;
  std::unique_ptr<Workbench> one_sided_workbench_;
  Stage stage_;
  std::unique_ptr<Method> method_;
  Work earlier_work_;
};

std::string_view name_of(StepKind step);

}  // namespace cuabip
