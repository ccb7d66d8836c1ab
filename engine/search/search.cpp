#include "engine/search/search.h"

#include "core/base/errors.h"
#include "core/base/vector_math.h"
#include "core/io/sealed_file.h"
#include "core/presolve/separable.h"
#include "engine/model_summary.h"
#include "engine/search/exact_zeros.h"
#include "engine/setup/setup_cache.h"

namespace cuabip {
namespace {

using Occasion = RetryEvidence::Occasion;

ErrorScale error_scale_for(const Reduction& reduction, const MethodChoices& choices, Norm norm) {
  const Model& whole = reduction.reformulation().model();
  return {base_norm(whole, norm), rhs_norm_over_ranks(whole), cost_norm_over_ranks(whole), reduction.model().constant,
          choices.tests_rows_only()};
}

}  // namespace

Search::Search(const ModelChain& chain, const MethodChoices& choices, PreparedModel& prepared,
               const SolveContext& context, Attempt attempt)
    : chain_(chain),
      reduction_(chain.reduction()),
      choices_(choices),
      context_(context),
      attempt_(std::move(attempt)),
      keeper_(chain, context, std::move(attempt_.findings)),
      stage_(prepared, choices, error_scale_for(reduction_, choices, context.tolerance.norm), context),
      policy_(choices.make_policy(
          [this, &prepared](double budget) { return prepared.factor_cost(budget, stage_.total_work().passes); },
          prepared.passes_to_plan())),
      schedule_(context.tolerance.eps) {}

void Search::begin_first_stage() {
  if (!attempt_.stored_state.empty())
    return load_bytes(std::exchange(attempt_.stored_state, {}), [this](Archive& archive) { transfer(archive); });
  if (exists_on_any_rank(attempt_.start, context_.ranks)) {
    best_.point = chain_.forward(std::move(attempt_.start));
    has_ended_ = keeper_.submit(chain_.backward(best_.point)).excess <= 1;
    if (has_ended_) return;
  }
  if (is_separable_on_all_ranks(reduction_.model())) return settle_without_entries();

  stage_.begin(policy_->first_stage(exists_on_any_rank(best_.point, context_.ranks)), best_.point);
}

void Search::settle_without_entries() {
  SeparableAnswer answer = solve_separable(reduction_.model());
  keeper_.submit(chain_.backward(std::move(answer.point)));
  try_as_ray(std::move(answer.ray));
  attempt_.effort.device = "cpu";
  has_ended_ = true;
  if (!keeper_.findings().verdict()) consider_retry({Occasion::kNothingToRun});
}

void Search::consider_retry(const RetryEvidence& evidence) {
  if (!retry_) retry_ = retry_for(evidence, attempt_.formulation, reduction_);
}

AnswerKeeper::RunSoFar Search::run_so_far() const {
  return {attempt_.effort.work.passes + stage_.total_work().passes + stage_.factorization_work(),
          choices_.may_factor()};
}

void Search::try_as_ray(Point candidate) {
  consider_retry({.occasion = Occasion::kRay,
                  .hints = keeper_.submit_as_ray(std::move(candidate), stage_.scaling(), run_so_far())});
}

bool Search::is_over() const {
  const Findings& findings = keeper_.findings();
  if (has_ended_ || retry_ || findings.proof || policy_->has_given_up()) return true;
  return findings.verdict() && findings.verification &&
         policy_->is_content(stage_.stage(), *findings.verification, verdicts_since_optimal_);
}

std::optional<Status> Search::reached_limit() const {
  if (context_.deadline.has_passed_on_any_rank()) return context_.stop_status();
  const std::int64_t iterations = attempt_.effort.work.iterations + stage_.total_work().iterations;
  return iterations >= context_.settings.iteration_limit ? std::optional(Status::kIterationLimit) : std::nullopt;
}

std::optional<Errors> Search::advance() {
  const std::optional<Errors> errors = stage_.method().advance(schedule_.target());
  if (errors) report(*errors);
  return errors || !stage_.method().is_stuck() ? errors : Errors{};
}

bool Search::wants_verdict(const Errors& errors) const {
  if (is_polishing()) return schedule_.is_due_when_polishing(errors, context_.tolerance.primal_eps);
  return keeper_.findings().verdict() || schedule_.is_due(stage_.stage(), errors, stage_.total_work().passes);
}

Point Search::with_trusted_duals(Point point) const {
  if (choices_.tests_rows_only()) std::fill(point.y.begin(), point.y.end(), 0.0);
  return point;
}

Point Search::answer() {
  return is_polishing() ? Point{stage_.point().x, best_.point.y} : with_trusted_duals(stage_.point());
}

std::optional<double> Search::foretold_excess(const Errors& errors) {
  AnswerReview* review = stage_.iterates_on_gpu() ? stage_.review_of_lp() : nullptr;
  if (review == nullptr || context_.tolerance.norm != Norm::kAuto) return std::nullopt;
  const Forecast forecast = review->forecast();
  keeper_.count_passes(2);
  const Verification foretold{
      .primal_residual = errors.primal,
      .dual_residual = errors.dual,
      .gap = errors.gap,
      .attained_residual = forecast.attained_residual,
      .primal_line = {forecast.primal_line},
      .dual_line = {choices_.tests_rows_only() ? 0 : forecast.dual_line},
      .own_uncertainty = choices_.tests_rows_only() ? 0 : forecast.uncertainty / (1 + 2 * std::abs(errors.objective))};
  return is_polishing() ? foretold.primal_excess(context_.tolerance) : foretold.excess({context_.tolerance.eps});
}

void Search::verify(const Errors& errors) {
  const double passes = stage_.total_work().passes;
  const std::optional<double> foretold = foretold_excess(errors);
  if (foretold && is_polishing() && *foretold > 1) return;
  if (foretold && !is_polishing() && !schedule_.is_worth_the_host(*foretold, passes)) {
    schedule_.note_gloomy_forecast(passes);
    schedule_.note_asked(passes);
    return schedule_.note_refusal(errors, schedule_.expected_excess(*foretold));
  }
  Point point = reduction_.backward(answer());
  consider_retry({Occasion::kPoint, &point});
  if (chain_.lifting() != nullptr) point = chain_.lifting()->backward(std::move(point));
  const AnswerKeeper::Ruling ruling = keeper_.submit(std::move(point));

  if (is_polishing()) {
    polishing_.budget = rules::polishing_budget_after(polishing_.budget, ruling.excess,
                                                      ruling.verification.primal_excess(context_.tolerance));
    return;
  }
  if (foretold) schedule_.note_forecast_outcome(*foretold, ruling.excess, passes);
  schedule_.note_asked(passes);
  if (keeper_.findings().verdict()) {
    ++verdicts_since_optimal_;
  } else if (stage_.stage().kind != Stage::Kind::kFinish) {
    note_refusal(errors, ruling);
  }
}

void Search::note_refusal(const Errors& errors, const AnswerKeeper::Ruling& ruling) {
  polishing_ = rules::polishing_after(
      {stage_.stage(), stage_.total_work().passes, ruling.verification, context_.tolerance, choices_.tests_rows_only()},
      polishing_);
  if (polishing_.aim == Polishing::Aim::kFeasibilityEps) return schedule_.halve_target(errors);
  schedule_.note_refusal(errors, ruling.excess);
  explain_refusal(ruling.verification);
  const Tolerance loose{context_.tolerance.eps, context_.tolerance.norm};
  consider_retry({.occasion = Occasion::kRefusal,
                  .own_excess = errors.worst() / loose.eps,
                  .verified_excess = ruling.verification.excess(loose)});
}

void Search::begin_polishing(const Errors& errors) {
  remember_if_best(errors, true);
  polishing_.aim = Polishing::Aim::kNone;
  stage_before_polishing_ = stage_.stage();
  stage_before_polishing_.origin = Stage::Origin::kBestPoint;
  if (stage_.stage().can_pause()) stage_.pause();
  stage_.begin({Stage::Kind::kPolish, stage_.stage().step}, {best_.point.x, Vector(best_.point.y.size())});
}

void Search::end_polishing() {
  schedule_.note_asked(stage_.total_work().passes);
  stage_.is_paused() ? stage_.resume(stage_before_polishing_) : stage_.begin(stage_before_polishing_, best_.point);
}

void Search::finish_in_quadruple_precision() {
  constexpr double kErrorWorthAVerdict = 1e-2;
  stage_.finish_in_quadruple_precision([&](const Point& point, const Errors& errors) {
    if (errors.worst() > kErrorWorthAVerdict) return false;
    const AnswerKeeper::Ruling ruling = keeper_.submit(chain_.backward(with_trusted_duals(point)));
    return ruling.excess <= 1 && ruling.verification.doubt() <= context_.tolerance.eps;
  });
  has_ended_ = keeper_.findings().verdict().has_value();
}

void Search::apply(Remedy remedy) {
  switch (remedy) {
    case Remedy::kReviewOutliers: {
      const Point last = reduction_.backward(stage_.point());
      fetch_best_point();
      std::optional<Point> best;
      if (exists_on_any_rank(best_.point, context_.ranks)) best = reduction_.backward(best_.point);
      return consider_retry({Occasion::kFailedStage, &last, best ? &*best : nullptr});
    }
    case Remedy::kSeekFaintRay:
      keeper_.submit_as_ray(stage_.solve_rows_alone(), stage_.scaling(), run_so_far(), false);
      return;
    case Remedy::kQuadrupleFinish:
      return finish_in_quadruple_precision();
    case Remedy::kRebalanceCones: {
      const Point last = reduction_.backward(stage_.point());
      return consider_retry({Occasion::kStall, &last});
    }
  }
}

void Search::apply_rules(const Errors& errors) {
  if (is_over()) return;
  if (polishing_.aim != Polishing::Aim::kNone) return begin_polishing(errors);
  const Check check{stage_.stage(), stage_.method().work(), errors, schedule_.target(), stage_.method().is_stuck()};
  if (is_polishing()) {
    if (rules::is_polishing_over(polishing_, check.work.passes, check.is_stuck)) end_polishing();
    return;
  }
  const std::optional<Stage> next = policy_->next_stage(check);
  remember_if_best(errors, next.has_value());
  const bool has_stalled = rays_.is_due(check.stage, errors, stage_.total_work().passes, best_.error,
                                        rules::is_last_chance_for_a_ray(check, next));
  if (has_stalled) search_for_rays();
  for (const Remedy remedy : rules::remedies_for({choices_.premises(), attempt_.formulation, check, next, has_stalled,
                                                  keeper_.findings().verdict().has_value()})) {
    if (!is_over()) apply(remedy);
  }
  if (!next || is_over()) return;
  has_ended_ = !rules::is_worth_starting(*next, keeper_.findings().verdict().has_value());
  if (has_ended_) return;
  stage_.begin(*next, next->origin == Stage::Origin::kLastPoint ? stage_.point() : best_.point);
  rays_.forget_last_point();
}

void Search::search_for_rays() {
  std::vector<Point> candidates;
  if (AnswerReview* review = stage_.review_of_lp()) {
    AnswerReview::Rays rays = review->screen_rays();
    keeper_.count_passes(static_cast<double>(rays.screened - std::ssize(rays.promising)));
    candidates = std::move(rays.promising);
  } else {
    candidates = rays_.candidates(stage_.point(), context_.ranks);
  }
  for (Point& candidate : candidates) try_as_ray(std::move(candidate));
}

void Search::remember_if_best(const Errors& errors, bool now) {
  const double passes = stage_.total_work().passes;
  const bool is_on_gpu = stage_.effort().device != "cpu";
  const bool is_due = now || stage_.stage().kind == Stage::Kind::kFinish || rules::is_copy_due(passes, best_.passes);
  if (errors.worst() < best_.error && is_due) {
    stage_.method().keep_point();
    // The host's earlier point is only of use if a GPU fails.
    best_ = {is_on_gpu ? std::move(best_.point) : Point(), errors.worst(), passes, true};
  }
  // As a checkpoint would, this bounds what a GPU's failure can lose. It changes no later step.
  const bool is_at_risk =
      is_on_gpu && !context_.ranks.are_several() && since_fetch_.seconds() >= context_.options.checkpoint_interval;
  if (now || is_at_risk) fetch_best_point();
}

void Search::fetch_best_point() {
  if (!std::exchange(best_.is_on_device, false)) return;
  best_.point = stage_.take_kept_point();
  since_fetch_ = {};
}

void Search::report(const Errors& errors) const {
  if (!context_.options.progress || errors.worst() == kInfinity) return;
  const Work work = stage_.total_work();
  context_.options.progress({name_of(stage_.stage()), work.iterations, work.passes, context_.deadline.elapsed(),
                             chain_.input().sign() * errors.objective / reduction_.reformulation().objective_factor(),
                             errors.primal, errors.dual, errors.gap,
                             errors.worst() / (is_polishing() ? context_.tolerance.primal_eps : schedule_.target())});
}

// Once for each doubling of the run, so that a long wait has a reason in the log and a short one adds nothing.
void Search::explain_refusal(const Verification& verification) {
  const double passes = stage_.total_work().passes;
  if (!context_.options.log || passes < next_explanation_) return;
  next_explanation_ = 2 * passes;
  context_.log("not optimal yet: " + describe_failure(chain_.input(), verification, context_.tolerance));
}

void Search::warn_if_default_would_refuse() {
  const Findings& findings = keeper_.findings();
  const Tolerance by_default{context_.tolerance.eps};
  if (!context_.options.log || findings.verdict() != Status::kOptimal || context_.tolerance.norm == Norm::kAuto) return;
  const Verification verification = keeper_.verify_by_default();
  if (verification.is_optimal(by_default)) return;
  context_.log("warning: this answer would fail the default test, norm auto: " +
               describe_failure(chain_.input(), verification, by_default));
}

void Search::neaten_optimum() {
  const Model& model = chain_.input();
  const Settings& settings = context_.settings;
  if (keeper_.findings().verdict() != Status::kOptimal || model.has_cones() || chain_.lifting() != nullptr) return;
  FaceSearch search(chain_, stage_, keeper_, context_.tolerance.eps);
  fetch_best_point();
  if (settings.seeks_vertex() && model.is_linear() && stage_.is_running()) {
    const bool is_finishing = stage_.stage().kind == Stage::Kind::kFinish;
    if (!is_finishing && policy_->may_finish_for_crossover(stage_.total_work().passes))
      stage_.begin({Stage::Kind::kFinish, StepKind::kDirect}, stage_.point());
    if (stage_.stage().kind == Stage::Kind::kFinish) search.tighten();
  }
  // Without an objective nothing presses on a bound. If presolve has taken it away, the stage knows no multipliers.
  const bool has_multipliers = !choices_.tests_rows_only();
  if (!settings.exact_zeros || (!has_multipliers && model.has_null_objective_on_all_ranks())) return;
  const Stopwatch watch;
  keeper_.note_exact_zeros(false);  // which stands if the deadline passes
  keeper_.note_exact_zeros(has_multipliers ? search.make_zeros_exact_on_all_ranks() : search.snap_on_all_ranks());
  attempt_.effort.add({.exact_zeros_seconds = watch.seconds()});
}

void Search::abandon_device(std::string cause) {
  device_error_ = std::move(cause);
  best_.is_on_device = false;
  stage_.abandon();
  if (context_.options.cache != nullptr) context_.options.cache->clear();
}

Outcome Search::conclude(std::optional<Status> limit) && {
  try {
    if (!keeper_.findings().verdict() && stage_.is_running()) {
      keeper_.submit(chain_.backward(with_trusted_duals(stage_.point())));
      fetch_best_point();
    }
    if (context_.options.cache != nullptr) stage_.end();
  } catch (const DeviceError& error) {
    if (context_.ranks.are_several()) throw;
    abandon_device(error.what());
  }
  const bool has_best_point = exists_on_any_rank(best_.point, context_.ranks);
  if (!keeper_.findings().verdict() && has_best_point) keeper_.submit(chain_.backward(with_trusted_duals(best_.point)));
  Effort own = stage_.effort();
  own.solve_seconds =
      std::max(0.0, watch_.seconds() - own.setup_seconds.value_or(0) - attempt_.effort.exact_zeros_seconds.value_or(0));
  attempt_.effort.add(own);
  consider_retry({Occasion::kEnd});
  if (limit || device_error_ || keeper_.findings().verdict()) retry_.reset();
  warn_if_default_would_refuse();
  return {std::move(keeper_).release(), attempt_.effort, limit, retry_, device_error_};
}

// The formulation comes first, because it is needed to rebuild the model that the rest belongs to.
void Search::transfer(Archive& archive) {
  fetch_best_point();
  attempt_.formulation.transfer(archive);
  archive(attempt_.effort.work, attempt_.effort.factorizations, schedule_, polishing_, stage_before_polishing_,
          verdicts_since_optimal_);
  archive(best_.point.x, best_.point.y, best_.error, best_.passes);
  keeper_.transfer(archive);
  rays_.transfer(archive);
  policy_->transfer(archive);
  stage_.transfer(archive);
}

}  // namespace cuabip
