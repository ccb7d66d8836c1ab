#include "api/stage_runner.h"

#include <fmt/core.h>

#include "core/interior/predictor_corrector.h"

namespace cuabip {

std::string_view name_of(StepKind step) {
  if (step == StepKind::kDirect) return "direct";
  return step == StepKind::kCg ? "cg" : "linearized";
}

StageRunner::StageRunner(const Model& model, const Strategy& strategy, const Yardstick& yardstick, Session& session)
    : strategy_(strategy),
      yardstick_(yardstick),
      session_(session),
      workbench_(session.options.cache != nullptr ? session.options.cache->model() : model, strategy, session,
                 session.options.cache != nullptr ? &session.options.cache->setup() : nullptr) {}

std::string_view StageRunner::stage_name() const {
  if (stage_.kind == Stage::Kind::kFinish) return "finish";
  return stage_.kind == Stage::Kind::kPolish ? "polish" : name_of(stage_.step);
}

void StageRunner::end_stage() {
  if (auto* loop = dynamic_cast<AdmmLoop*>(method_.get()); loop != nullptr && stage_.kind != Stage::Kind::kPolish) {
    const bool is_regular = !loop->is_stuck() && stage_.embedded == strategy_.starts_embedded();
    if (!stage_.embedded || is_regular) last_start(stage_.step) = is_regular ? loop->step().parameters() : Start{};
  }
  earlier_work_ = total_work();
  method_.reset();
}

void StageRunner::announce_stage() {
  session_.result.linear_solver = name_of(stage_.step);
  if (!session_.result.device) session_.result.device = "cpu";
  session_.log(fmt::format("stage: {}{}", stage_name(), stage_.embedded ? ", homogeneous" : ""));
}

void StageRunner::begin(const Stage& stage, const Point& start) {
  end_stage();
  stage_ = stage;
  announce_stage();
  const Point none;
  const Point& point = stage.cold ? none : start;
  if (stage.kind == Stage::Kind::kFinish) {
    std::unique_ptr<PredictorCorrector> finish = make_finish();
    finish->start(point);
    method_ = std::move(finish);
    return;
  }
  std::unique_ptr<AdmmLoop> loop = make_loop();
  Start carried = point.x.empty() || stage.kind == Stage::Kind::kPolish ? Start{} : last_start(stage.step);
  if (stage.embedded) carried = {carried.sigma, carried.mu};
  // The last σ and metric were fitted to residuals that had all but vanished.
  const bool is_new_step = !point.x.empty() && carried.sigma == 0 && stage.kind == Stage::Kind::kAdmm &&
                           strategy_.rebalances_warm_starts() && !stage.embedded;
  if (stage.kind == Stage::Kind::kWarmAdmm || is_new_step) {
    carried = {.sigma = primal_over_dual_size(workbench_.model(), workbench_.scaling(stage.step), point)};
    earlier_work_.passes += 0.5;
  }
  loop->step().start(stage.embedded && !point.x.empty() ? one_sided_->lift(point) : point, carried);
  method_ = std::move(loop);
}

std::unique_ptr<PredictorCorrector> StageRunner::make_finish() {
  return std::make_unique<PredictorCorrector>(workbench_.model(), workbench_.scaling(StepKind::kDirect),
                                              workbench_.kkt(), yardstick_, stage_.embedded);
}

Workbench& StageRunner::one_sided_workbench() {
  if (!one_sided_) {
    one_sided_ = std::make_unique<OneSidedForm>(workbench_.model());
    one_sided_workbench_ = std::make_unique<Workbench>(one_sided_->model(), strategy_, session_);
  }
  return *one_sided_workbench_;
}

std::unique_ptr<AdmmLoop> StageRunner::make_loop() {
  Workbench& bench = stage_.embedded ? one_sided_workbench() : workbench_;
  const bool polishes = stage_.kind == Stage::Kind::kPolish;
  Tuning tuning = strategy_.tuning(stage_.step, stage_.embedded);
  tuning.ignores_objective = polishes;
  // Near an optimum the first epochs' travel is mostly the noise of inexact projections.
  if (stage_.kind == Stage::Kind::kWarmAdmm && stage_.step == StepKind::kCg) tuning.sigma_sixteenths /= 2;
  Yardstick yardstick = yardstick_;
  yardstick.rows_only = yardstick.rows_only || polishes;
  Device& device = bench.device(stage_.step);
  KktSolver* kkt = stage_.factors() ? &bench.kkt() : nullptr;
  const double refit_interval = kkt != nullptr ? kkt->solves_per_factorization() / 8 : 0.0;
  return std::make_unique<AdmmLoop>(device.make_step(tuning, bench.scaling(stage_.step), kkt), tuning, yardstick,
                                    refit_interval);
}

Point StageRunner::point() {
  const bool is_one_sided = stage_.embedded && stage_.kind != Stage::Kind::kFinish;
  return is_one_sided ? one_sided_->restore(method_->point()) : method_->point();
}

void StageRunner::transfer(Archive& archive) {
  bool has_one_sided = one_sided_ != nullptr;
  archive(stage_, earlier_work_, has_one_sided);
  for (Start& start : workbench_.setup().last_starts) archive(start.sigma, start.mu, start.metric, start.travel);
  workbench_.transfer(archive);
  if (has_one_sided) one_sided_workbench().transfer(archive);
  if (!archive.is_loading()) return method_->transfer(archive);
  announce_stage();
  std::unique_ptr<Method> method;
  if (stage_.kind == Stage::Kind::kFinish) {
    method = make_finish();
  } else {
    method = make_loop();
  }
  method->transfer(archive);
  method_ = std::move(method);
  workbench_.end_resume();
  if (has_one_sided) one_sided_workbench().end_resume();
}

}  // namespace cuabip
