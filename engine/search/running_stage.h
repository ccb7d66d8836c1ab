#pragma once

#include <memory>

#include "core/admm/loop/admm_loop.h"
#include "core/interior/finish.h"
#include "core/transform/one_sided_form.h"
#include "engine/choice/stage.h"
#include "engine/setup/prepared_model.h"

namespace cuabip {

// The method of the current stage, in the terms of the presolved model.
class RunningStage {
 public:
  RunningStage(PreparedModel& prepared, const MethodChoices& choices, const ErrorScale& error_scale,
               const SolveContext& context)
      : prepared_(prepared), choices_(choices), error_scale_(error_scale), context_(context) {}

  // Ends the current stage and starts another from `start`, which may be empty.
  void begin(const Stage& stage, const Point& start);
  // The running method goes on.
  void repurpose(Stage::Purpose purpose) { stage_.purpose = purpose; }
  // Leaves σ and the metric with the prepared model, for the next stage with this step.
  void end();
  // Ends it without touching the device.
  void abandon();
  // Keeps the whole state, for a stage that can_pause(). Another must begin next.
  void pause();
  bool is_paused() const { return !paused_.empty(); }
  // Ends the detour. `stage` is the one that was paused.
  void resume(const Stage& stage);
  // Loading takes the place of begin().
  void transfer(Archive& archive);

  // Plans it, if that is cheap.
  bool can_afford_quadruple_precision();

  bool is_running() const { return method_ != nullptr; }
  const Stage& stage() const { return stage_; }
  Method& method() { return *method_; }
  Point point();
  Point take_kept_point() { return on_presolved_model(method_->take_kept_point()); }
  // Null unless the stage factors the presolved model's system.
  KktSolver* factor();
  KktSolver& prepared_factor() { return prepared_.kkt(); }
  // Null unless this is ADMM on an LP, without the embedding.
  AnswerReview* review_of_lp();
  // Whether the host's work would hold up a device that is far faster.
  bool iterates_on_gpu() const { return iterates_on_gpu_; }
  // Of the presolved model. It never loads a GPU.
  const Scaling& scaling() { return prepared_.scaling(method_ && !stage_.embedded ? stage_.step : StepKind::kDirect); }
  // Over all stages so far.
  Work total_work() const { return method_ ? earlier_work_ + method_->work() : earlier_work_; }
  double factorization_work() const { return prepared_.factorization_work(); }
  double work_of_a_factorization() const { return prepared_.planner().known_cost(); }  // in passes, like that
  Effort effort() const;

 private:
  // The most that any stage has used.
  Offset bytes_of_a_number() const;
  void announce();
  Point on_presolved_model(Point point) const;
  Start parameters_for(const Point& start);
  PreparedModel& one_sided();
  std::unique_ptr<Finish> make_finish();
  KktSolver& quadruple_kkt();
  bool is_one_sided() const { return stage_.embedded && !stage_.is_finish(); }
  std::unique_ptr<AdmmLoop> make_loop();

  PreparedModel& prepared_;
  const MethodChoices& choices_;
  ErrorScale error_scale_;
  const SolveContext& context_;
  // The embedding's form of the model.
  std::unique_ptr<OneSidedForm> one_sided_form_;
  std::unique_ptr<PreparedModel> one_sided_;
  std::optional<Model> rows_alone_;
  std::unique_ptr<KktSolver> quadruple_kkt_;
  Stage stage_;
  std::unique_ptr<Method> method_;
  std::string paused_;
  Work earlier_work_;
  Offset bytes_of_a_number_ = 0;  // with a paused method's
  bool iterates_on_gpu_ = false;
  bool has_begun_ = false;
  bool has_named_recipe_ = false;
};

}  // namespace cuabip
