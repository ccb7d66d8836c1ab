#include "engine/search/running_stage.h"

#include <fmt/core.h>

#include "core/io/sealed_file.h"
#include "cpu/factor/sparse_kkt_solver.h"
#include "engine/setup/device_choice.h"

namespace cuabip {
namespace {

// The metric is refitted at most so many times in the time of one factorization.
constexpr double kRefitsPerFactorization = 8;
// About 200 steps, after which a wait for the host no longer shows.
constexpr int kMostBatchesOnAGpu = 8;

}  // namespace

void RunningStage::end() {
  if (auto* loop = dynamic_cast<AdmmLoop*>(method_.get()); loop != nullptr && !stage_.is_polish()) {
    const bool is_regular = !loop->is_stuck() && stage_.embedded == choices_.starts_embedded();
    if (!stage_.embedded || is_regular)
      prepared_.last_start(stage_.step) = is_regular ? loop->step().parameters() : Start{};
  }
  abandon();
}

void RunningStage::abandon() {
  iterates_on_gpu_ = false;
  earlier_work_ = total_work();
  bytes_of_a_number_ = bytes_of_a_number();
  method_.reset();
}

void RunningStage::pause() {
  static_cast<AdmmLoop&>(*method_).step().shed_scratch();
  paused_ = saved_bytes([&](Archive& archive) { method_->transfer(archive); });
}

void RunningStage::resume(const Stage& stage) {
  end();
  stage_ = stage;
  announce();
  std::unique_ptr<Method> method = make_loop();
  load_bytes(std::exchange(paused_, {}), [&](Archive& archive) { method->transfer(archive); });
  earlier_work_ = earlier_work_ + Work{-method->work().iterations, -method->work().passes};
  method_ = std::move(method);
}

void RunningStage::announce() {
  has_begun_ = true;
  if (const auto recipe = choices_.describe_recipe(stage_.step); recipe && !std::exchange(has_named_recipe_, true))
    context_.log(*recipe);
  context_.log(fmt::format("stage: {}{}", name_of(stage_), stage_.embedded ? ", homogeneous" : ""));
}

Start RunningStage::parameters_for(const Point& start) {
  if (stage_.is_polish()) return {};
  const Start& last = prepared_.last_start(stage_.step);
  if (stage_.embedded) return {last.sigma, last.mu};
  // The σ and metric that ended the last solve were fitted to residuals that had all but vanished.
  const bool is_new_step = last.sigma == 0 && choices_.rebalances_warm_starts();
  if (stage_.purpose != Stage::Purpose::kSolveWarm && !is_new_step) return last;
  earlier_work_.passes += 0.5;
  return {.sigma = size_ratio_over_ranks(prepared_.model(), prepared_.scaling(stage_.step), start)};
}

void RunningStage::begin(const Stage& stage, const Point& start) {
  // An LP's finish leaves the point that the metric was fitted to far behind, and needs the memory. The paper's is
  // short.
  const bool leaves_metric_behind = stage.is_finish() && stage_.factors() && prepared_.model().is_linear() &&
                                    choices_.premises().preset != Preset::kPaper;
  leaves_metric_behind ? abandon() : end();
  stage_ = stage;
  announce();
  const Point none;
  const Point& point = stage.origin == Stage::Origin::kCold ? none : start;
  if (stage.is_finish()) {
    std::unique_ptr<Finish> finish = make_finish();
    finish->start(point, stage.origin == Stage::Origin::kOtherOptimum);
    method_ = std::move(finish);
    return;
  }
  std::unique_ptr<AdmmLoop> loop = make_loop();
  const bool is_warm = exists_on_any_rank(point, context_.ranks);
  const Start parameters = is_warm ? parameters_for(point) : Start();
  loop->step().start(stage.embedded && is_warm ? one_sided_form_->forward(point) : point, parameters);
  method_ = std::move(loop);
}

std::unique_ptr<Finish> RunningStage::make_finish() {
  if (stage_.seeks_ray() && !rows_alone_) drop_objective(rows_alone_.emplace(prepared_.model()));
  KktSolver& kkt = stage_.precision == Stage::Precision::kQuadruple ? quadruple_kkt() : prepared_.kkt();
  return prepared_.device_for_finish(kkt).make_finish({stage_.seeks_ray() ? rows_alone_.value() : prepared_.model(),
                                                       prepared_.scaling(StepKind::kDirect), kkt, error_scale_,
                                                       stage_.embedded, context_.deadline});
}

bool RunningStage::can_afford_quadruple_precision() {
  constexpr double kMostFlops = 3e6;  // about a tenth of a second
  if (quadruple_kkt_) return true;
  if (std::optional<KktPlan> plan = plan_quadruple_kkt(prepared_.model(), kMostFlops, context_.deadline))
    quadruple_kkt_ = std::make_unique<SparseKktSolver>(prepared_.model(), std::move(*plan), context_.deadline);
  return quadruple_kkt_ != nullptr;
}

KktSolver& RunningStage::quadruple_kkt() {
  if (!can_afford_quadruple_precision()) throw std::logic_error("a stage in quadruple precision has no plan");
  return *quadruple_kkt_;
}

PreparedModel& RunningStage::one_sided() {
  if (!one_sided_) {
    one_sided_form_ = std::make_unique<OneSidedForm>(prepared_.model());
    one_sided_ = std::make_unique<PreparedModel>(one_sided_form_->model(), prepared_.scales_logarithms());
    one_sided_->begin_solve(choices_, context_);
  }
  return *one_sided_;
}

std::unique_ptr<AdmmLoop> RunningStage::make_loop() {
  PreparedModel& prepared = stage_.embedded ? one_sided() : prepared_;
  Tuning tuning = choices_.tuning(stage_);
  tuning.log = [this](const std::string& text) { context_.log(text); };
  ErrorScale error_scale = error_scale_;
  error_scale.rows_only = error_scale.rows_only || tuning.ignores_objective;
  Device& device = prepared.device(stage_.step);
  iterates_on_gpu_ = !device.is_host() && !stage_.factors();
  if (iterates_on_gpu_) tuning.most_batches = kMostBatchesOnAGpu;
  if (iterates_on_gpu_ && !context_.settings.skip_idle)
    tuning.skips_idle_lines =
        static_cast<double>(prepared.model().nonzeros()) >= context_.profile.figures.least_nonzeros_to_pack;
  if (tuning.blocks && !context_.settings.blocks)
    tuning.blocks = has_room_for_blocks_on_all_ranks(prepared.model(), iterates_on_gpu_, context_);
  KktSolver* kkt = stage_.factors() ? &prepared.kkt() : nullptr;
  const double refit_interval = kkt != nullptr ? kkt->solves_per_factorization() / kRefitsPerFactorization : 0.0;
  return std::make_unique<AdmmLoop>(device.make_step(tuning, prepared.scaling(stage_.step), kkt), tuning, error_scale,
                                    refit_interval);
}

Point RunningStage::on_presolved_model(Point point) const {
  return is_one_sided() ? one_sided_form_->backward(std::move(point)) : point;
}

Point RunningStage::point() { return on_presolved_model(method_->point()); }

KktSolver* RunningStage::factor() { return stage_.factors() && !is_one_sided() ? &prepared_.kkt() : nullptr; }

AnswerReview* RunningStage::review_of_lp() {
  if (stage_.is_finish() || stage_.embedded || !prepared_.model().is_linear()) return nullptr;
  return &static_cast<AdmmLoop&>(*method_).step().review();
}

Offset RunningStage::bytes_of_a_number() const {
  auto* loop = dynamic_cast<AdmmLoop*>(method_.get());
  return std::max(bytes_of_a_number_, loop != nullptr ? loop->step().bytes_of_a_number() : 0);
}

Effort RunningStage::effort() const {
  Effort effort{.work = total_work(), .bytes_of_a_number = bytes_of_a_number()};
  if (has_begun_) effort.add({.device = "cpu", .linear_solver = std::string(name_of(stage_.step))});
  effort.add(prepared_.effort());
  if (one_sided_) effort.add(one_sided_->effort());
  return effort;
}

void RunningStage::transfer(Archive& archive) {
  bool has_one_sided = one_sided_ != nullptr;
  archive(stage_, earlier_work_, has_one_sided, paused_);
  prepared_.transfer(archive);
  if (has_one_sided) one_sided().transfer(archive);
  if (stage_.precision == Stage::Precision::kQuadruple) quadruple_kkt().transfer(archive);
  if (!archive.is_loading()) return method_->transfer(archive);
  announce();
  std::unique_ptr<Method> method;
  if (stage_.is_finish()) {
    method = make_finish();
  } else {
    method = make_loop();
  }
  method->transfer(archive);
  method_ = std::move(method);
  prepared_.end_resume();
  if (has_one_sided) one_sided().end_resume();
}

}  // namespace cuabip
