#include "api/stage_runner.h"

#include <fmt/core.h>

#include "core/interior/predictor_corrector.h"

namespace cuabip {

std::string_view name_of(StepKind step) {
  if (step == StepKind::kDirect) return "direct";
  return step == StepKind::kCg ? "cg" : "linearized";
}

StageRunner::StageRunner(const Model& model, const Strategy& strategy, const Yardstick& yardstick, Session& session)
    : strategy_(strategy), yardstick_(yardstick), session_(session), workbench_(model, strategy.scaling(), session) {}

std::string_view StageRunner::stage_name() const {
  if (stage_.kind == Stage::Kind::kFinish) return "finish";
  return stage_.kind == Stage::Kind::kPolish ? "polish" : name_of(stage_.step);
}

void StageRunner::begin(const Stage& stage, const Point& start) {
  if (auto* loop = dynamic_cast<AdmmLoop*>(method_.get()); loop != nullptr && stage_.kind == Stage::Kind::kAdmm) {
    const bool is_regular = !loop->is_stuck() && stage_.embedded == strategy_.starts_embedded();
    carried_ = is_regular ? loop->step().parameters() : Start{};
  }
  earlier_work_ = total_work();
  method_.reset();
  stage_ = stage;
  session_.result.linear_solver = name_of(stage.step);
  session_.log(fmt::format("stage: {}{}", stage_name(), stage.embedded ? ", homogeneous" : ""));
  const Point none;
  if (stage.kind != Stage::Kind::kFinish) return begin_admm(stage.cold ? none : start);
  method_ = std::make_unique<PredictorCorrector>(workbench_.model(), workbench_.scaling(), workbench_.kkt(), yardstick_,
                                                 stage.cold ? none : start, stage.embedded);
}

void StageRunner::begin_admm(const Point& start) {
  if (stage_.embedded && !one_sided_) {
    one_sided_workbench_.emplace(one_sided_.emplace(workbench_.model()).model(), strategy_.scaling(), session_);
  }
  Workbench& bench = stage_.embedded ? *one_sided_workbench_ : workbench_;
  const bool polishes = stage_.kind == Stage::Kind::kPolish;
  Tuning tuning = strategy_.tuning(stage_.step, stage_.embedded);
  tuning.ignores_objective = polishes;
  Yardstick yardstick = yardstick_;
  yardstick.rows_only = yardstick.rows_only || polishes;
  KktSolver* kkt = stage_.factors() ? &bench.kkt() : nullptr;
  std::unique_ptr<Step> step = bench.device(stage_.step).make_step(tuning, bench.scaling(), kkt);
  step->start(stage_.embedded && !start.x.empty() ? one_sided_->lift(start) : start,
              start.x.empty() || polishes ? Start{} : carried_);
  const double refit_interval = kkt != nullptr ? kkt->solves_per_factorization() / 8 : 0.0;
  method_ = std::make_unique<AdmmLoop>(std::move(step), tuning, yardstick, refit_interval);
}

Point StageRunner::point() {
  const bool is_one_sided = stage_.embedded && stage_.kind != Stage::Kind::kFinish;
  return is_one_sided ? one_sided_->restore(method_->point()) : method_->point();
}

}  // namespace cuabip
