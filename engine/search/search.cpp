#include "engine/search/search.h"

#include "core/base/errors.h"
#include "core/io/sealed_file.h"
#include "core/presolve/separable.h"
#include "engine/model_summary.h"
#include "engine/rules/detour_rules.h"
#include "engine/rules/history.h"
#include "engine/rules/stage_rules.h"
#include "engine/search/narration.h"
#include "engine/setup/setup_cache.h"

namespace cuabip {
namespace {

ErrorScale error_scale_for(const Preprocessing& preprocessing, const MethodChoices& choices, Norm norm) {
  const Model& whole = preprocessing.reformulation().model();
  return {base_norm(whole, norm), rhs_norm_over_ranks(whole), cost_norm_over_ranks(whole),
          preprocessing.model().constant, choices.tests_rows_only()};
}

}  // namespace

Search::Search(const ModelChain& chain, const MethodChoices& choices, PreparedModel& prepared,
               const SolveContext& context, Attempt attempt)
    : chain_(chain),
      preprocessing_(chain.preprocessing()),
      context_(context),
      premises_(choices.premises()),
      attempt_(std::move(attempt)),
      keeper_(chain, context, std::move(attempt_.findings)),
      stage_(prepared, choices, error_scale_for(preprocessing_, choices, context.tolerance.norm), context),
      best_(stage_, context),
      tidying_(chain, stage_, keeper_, premises_),
      schedule_(context.tolerance.eps) {
  premises_.passes_to_plan = prepared.planner().passes_to_plan();
  premises_.factor_cost = [this, &prepared](double budget) {
    return prepared.planner().factor_cost(budget, stage_.total_work().passes);
  };
  premises_.can_afford_quadruple_precision = [this] { return stage_.can_afford_quadruple_precision(); };
  // A curved boundary has no face, and without an objective nothing presses on a bound.
  const Model& model = chain.input();
  if (model.has_cones() || chain.lifting() != nullptr) premises_.wants_vertex = premises_.wants_exact_zeros = false;
  const bool has_null_objective = model.has_null_objective_on_all_ranks();
  if (premises_.tests_rows_only && has_null_objective) premises_.wants_exact_zeros = false;
}

void Search::begin_first_stage() {
  if (!attempt_.stored_state.empty())
    return load_bytes(std::exchange(attempt_.stored_state, {}), [this](Archive& archive) { transfer(archive); });
  std::optional<Verification> of_start;
  if (exists_on_any_rank(attempt_.start, context_.ranks)) {
    const bool is_users = attempt_.effort.work.iterations == 0;
    best_.start_from(chain_.forward(std::move(attempt_.start)));
    const AnswerKeeper::Assessment assessment = keeper_.submit(chain_.backward(best_.fetch()));
    if (assessment.excess <= 1) return tidy_or_end();
    if (is_users) of_start = assessment.verification;
  }
  if (is_separable_on_all_ranks(preprocessing_.model())) return settle_without_entries();
  Stage first = rules::first_stage(premises_, exists_on_any_rank(best_.fetch(), context_.ranks));
  context_.log("path: " + reason_for_first_stage(first, premises_));
  if (of_start && first.factors()) {
    if (rules::is_change_small(premises_, *of_start)) {
      if (tidying_.settles_on_face_on_all_ranks(best_.fetch())) return end_on_face_of_start();
    }
    first = rules::finish_from_other_optimum(premises_, *of_start).value_or(first);
  }
  stage_.begin(first, best_.fetch());
}

void Search::end_on_face_of_start() {
  context_.log("the start's face is still optimal");
  attempt_.effort.add({.device = "cpu", .linear_solver = std::string(name_of(StepKind::kDirect))});
  is_over_ = true;
}

void Search::settle_without_entries() {
  SeparableAnswer answer = solve_separable(preprocessing_.model());
  keeper_.submit(chain_.backward(std::move(answer.point)));
  try_as_ray(std::move(answer.ray), {});
  attempt_.effort.device = "cpu";
  if (!keeper_.findings().verdict()) follow(ask(Event::kNothingToRun, {}), {});
  tidy_or_end();
}

std::optional<Status> Search::reached_limit() const {
  if (context_.deadline.has_passed_on_any_rank()) return context_.stop_status();
  return total_work().iterations >= context_.settings.iteration_limit ? std::optional(Status::kIterationLimit)
                                                                      : std::nullopt;
}

void Search::step() {
  if (stage().tidies() && !tidying_.wants_step()) {
    if (tidying_.act_on_all_ranks()) tidy_or_end();
    return;
  }
  const std::optional<Errors> errors = stage_.method().advance(stage().tidies() ? 0 : schedule_.target());
  if (errors) report(*errors);
  if (stage().tidies()) return tidying_.note_step(errors);
  if (!errors && !stage_.method().is_stuck()) return;
  act_on(check_of(errors.value_or(Errors())));
  if (is_settled()) tidy_or_end();
}

Check Search::check_of(const Errors& errors) {
  return {stage(), stage_.method().work(), errors, schedule_.target(), stage_.method().is_stuck()};
}

std::optional<Decision> Search::ask(Event event, const Check& check, Evidence evidence, std::optional<Trend> trend) {
  evidence.findings = &keeper_.findings();
  evidence.run_passes = stage_.total_work().passes;
  return decide(event, {premises_, history_, check, trend, std::move(evidence), &attempt_.approach, &preprocessing_},
                history_, &reason_);
}

bool Search::follow(std::optional<Decision> decision, const Check& check, const std::optional<Stage>& next) {
  if (!decision) return false;
  if (is_settled()) return true;
  if (Retry* retry = std::get_if<Retry>(&*decision)) retry_ = std::move(*retry);
  if (const Stage* stage = std::get_if<Stage>(&*decision)) change_stage(*stage, check, next);
  has_ended_ = std::holds_alternative<End>(*decision);
  return true;
}

Stage Search::resumed() const {
  Stage same = stage();
  same.origin = Stage::Origin::kBestPoint;
  return same;
}

void Search::act_on(const Check& check) {
  std::optional<Decision> on_refusal = wants_verdict(check) ? verify(check) : std::nullopt;
  if (is_settled() || follow(ask(Event::kVerified, check), check)) return;
  if (follow(std::move(on_refusal), check, resumed())) return;
  if (!stage().is_detour()) return review(check_of(check.errors));
  if (rules::is_detour_over(check, history_)) end_detour(check);
}

void Search::review(const Check& check) {
  constexpr double kPassesToShowARay = 1000;
  const std::optional<Decision> due = ask(Event::kCheck, check, {}, note_check(history_, premises_, check));
  const std::optional<Stage> next = due ? std::optional(std::get<Stage>(*due)) : std::nullopt;
  if (next) note_end_of_stage(history_);
  best_.consider(check.errors, next.has_value());
  if (next) best_.consider_as_nearest(check.errors);
  const bool is_last_chance = next && (check.is_stuck || check.work.passes > kPassesToShowARay);
  const bool is_ray_due =
      rays_.is_due(check.stage, check.errors, stage_.total_work().passes, best_.error(), is_last_chance);
  if (is_ray_due) search_for_rays(check);
  if (is_settled()) return;
  std::optional<Point> last;
  Point best;
  const auto last_point = [&] { return last ? &*last : &last.emplace(preprocessing_.backward(stage_.point())); };
  const auto best_point = [&] {
    return exists_on_any_rank(best_.fetch(), context_.ranks) ? &(best = preprocessing_.backward(best_.fetch()))
                                                             : nullptr;
  };
  follow(ask(Event::kReview, check,
             {.next = next, .is_ray_due = is_ray_due, .point = last_point, .best_point = best_point}),
         check, next.value_or(resumed()));
}

void Search::end_detour(const Check& check) {
  // Any exact proof will do here, even one that the tolerance could forgive.
  if (stage().seeks_ray()) keeper_.submit_as_ray(stage_.point(), stage_.scaling(), run_so_far(), false);
  if (stage().is_polish()) schedule_.note_asked(stage_.total_work().passes);
  follow(ask(Event::kDetourEnds, check, {.next = after_detour_}), check, after_detour_);
}

void Search::change_stage(const Stage& next, const Check& check, const std::optional<Stage>& after_detour) {
  if (!reason_.empty()) context_.log("path: " + std::string(std::exchange(reason_, {})));
  if (const std::string_view jump = foretold_jump(next); !jump.empty() && foretold_jumps_.insert(jump).second)
    context_.log("note: " + std::string(jump));
  if (next.is_detour()) after_detour_ = after_detour.value();
  if (next.is_polish()) {
    best_.consider(check.errors, true);
    if (stage().can_pause()) stage_.pause();
    Point start = best_.fetch();
    std::ranges::fill(next.polishes_rows() ? start.y : start.x, 0);
    return stage_.begin(next, start);
  }
  if (!stage().is_polish()) rays_.forget_last_point();
  if (stage_.is_paused()) return stage_.resume(next);
  stage_.begin(next, next.origin == Stage::Origin::kLastPoint ? stage_.point() : best_.fetch());
}

void Search::tidy_or_end() {
  is_over_ = true;
  if (keeper_.findings().verdict() != Status::kOptimal || reached_limit()) return;
  const bool has_sought_zeros = since_seeking_zeros_.has_value();
  const std::optional<Decision> decision = stage_.is_running() ? ask(Event::kOptimum, check_of({})) : std::nullopt;
  const Stage* next = decision ? &std::get<Stage>(*decision) : nullptr;
  if (premises_.wants_exact_zeros && !has_sought_zeros &&
      (next == nullptr || next->purpose == Stage::Purpose::kSharpen)) {
    since_seeking_zeros_.emplace();
    keeper_.note_exact_zeros(false);  // which stands if a limit is reached
    context_.log("the optimum is verified; seeking exact zeros");
    if (next == nullptr) tidying_.snap_on_all_ranks();
  }
  if (next == nullptr) return;
  best_.fetch();
  next->kind == stage().kind ? stage_.repurpose(next->purpose) : stage_.begin(*next, stage_.point());
  tidying_.begin();
  is_over_ = false;
}

// A finish that is stuck may be held up by rounding alone, which only the verifier can tell.
bool Search::wants_verdict(const Check& check) const {
  if (stage().seeks_ray()) return false;
  if (stage().is_polish()) return schedule_.is_due_when_polishing(check.errors, polishing_eps());
  return keeper_.findings().verdict() || (stage().is_finish() && check.is_stuck) ||
         schedule_.is_due(stage(), check.errors, stage_.total_work().passes);
}

Point Search::polished_point() {
  Point point = stage_.point();
  const auto other_side = stage().polishes_rows() ? &Point::y : &Point::x;
  point.*other_side = best_.fetch().*other_side;
  return point;
}

Point Search::with_trusted_duals(Point point) const {
  if (premises_.tests_rows_only) std::fill(point.y.begin(), point.y.end(), 0.0);
  return point;
}

std::optional<double> Search::foretold_excess(const Errors& errors) {
  AnswerReview* review = stage_.iterates_on_gpu() ? stage_.review_of_lp() : nullptr;
  if (review == nullptr || stage().polishes_multipliers() || context_.tolerance.norm != Norm::kAuto)
    return std::nullopt;
  const Forecast forecast = review->forecast();
  keeper_.count_passes(2);
  const Verification foretold{
      .primal_residual = errors.primal,
      .dual_residual = errors.dual,
      .gap = errors.gap,
      .attained_residual = forecast.attained_residual,
      .primal_line = {forecast.primal_line},
      .dual_line = {premises_.tests_rows_only ? 0 : forecast.dual_line},
      .own_uncertainty = premises_.tests_rows_only ? 0 : forecast.uncertainty / (1 + 2 * std::abs(errors.objective))};
  return stage().is_polish() ? foretold.primal_excess(context_.tolerance) : foretold.excess({context_.tolerance.eps});
}

std::optional<Decision> Search::verify(const Check& check) {
  const Errors& errors = check.errors;
  const bool is_polishing = stage().is_polish();
  const double passes = stage_.total_work().passes;
  const std::optional<double> foretold = foretold_excess(errors);
  if (foretold && is_polishing && *foretold > 1) return std::nullopt;
  if (foretold && !is_polishing && !schedule_.is_worth_the_host(*foretold, passes)) {
    schedule_.note_gloomy_forecast(passes);
    schedule_.note_asked(passes);
    schedule_.note_refusal(errors, schedule_.expected_excess(*foretold));
    return std::nullopt;
  }
  stage_.method().discard_scratch();
  Point point = preprocessing_.backward(is_polishing ? polished_point() : with_trusted_duals(stage_.point()));
  follow(ask(Event::kPoint, check, {.point = [&] { return &point; }}), check);
  if (chain_.lifting() != nullptr) point = chain_.lifting()->backward(std::move(point));
  const AnswerKeeper::Assessment assessment = keeper_.submit(std::move(point));
  if (is_polishing) {
    const Verification& found = assessment.verification;
    const double own_excess =
        stage().polishes_rows() ? found.primal_excess(context_.tolerance) : found.dual_excess(context_.tolerance);
    history_.polishing_budget = rules::polishing_budget_after(history_.polishing_budget, assessment.excess, own_excess);
    return std::nullopt;
  }
  if (foretold) schedule_.note_forecast_outcome(*foretold, assessment.excess, passes);
  schedule_.note_asked(passes);
  if (keeper_.findings().verdict()) ++history_.verdicts_since_optimal;
  if (keeper_.findings().verdict() || stage().is_finish()) return std::nullopt;
  if (rules::misses_only_feasibility_eps(premises_, assessment.verification)) {
    schedule_.halve_target(errors);
  } else {
    schedule_.note_refusal(errors, assessment.excess);
    explain_refusal(assessment.verification);
  }
  return ask(Event::kRefusal, check, {.refused = assessment.verification});
}

AnswerKeeper::RunSoFar Search::run_so_far() const {
  return {total_work().passes + stage_.factorization_work(), premises_.may_factor};
}

void Search::try_as_ray(Point candidate, const Check& check) {
  const RayHints hints = keeper_.submit_as_ray(std::move(candidate), stage_.scaling(), run_so_far());
  follow(ask(Event::kRay, check, {.hints = hints}), check);
}

void Search::search_for_rays(const Check& check) {
  std::vector<Point> candidates;
  if (AnswerReview* review = stage_.review_of_lp()) {
    AnswerReview::Rays rays = review->screen_rays();
    keeper_.count_passes(static_cast<double>(rays.screened - std::ssize(rays.promising)));
    candidates = std::move(rays.promising);
  } else {
    candidates = rays_.candidates(stage_.point(), context_.ranks);
  }
  for (Point& candidate : candidates) try_as_ray(std::move(candidate), check);
}

void Search::report(const Errors& errors) const {
  if (!context_.options.progress || errors.worst() == kInfinity) return;
  const Work work = total_work();
  context_.options.progress(
      {name_of(stage()), work.iterations, work.passes, context_.deadline.elapsed(),
       chain_.input().sign() * errors.objective / preprocessing_.reformulation().objective_factor(), errors.primal,
       errors.dual, errors.gap, errors.worst() / (stage().is_polish() ? polishing_eps() : schedule_.target())});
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

void Search::abandon_device(std::string cause) {
  device_error_ = std::move(cause);
  best_.forget_device();
  stage_.abandon();
  if (context_.options.cache != nullptr) context_.options.cache->clear();
}

Outcome Search::conclude(std::optional<Status> limit) && {
  const auto submit_unless_settled = [&](const Point& point) {
    const bool exists = exists_on_any_rank(point, context_.ranks);
    if (exists && !keeper_.findings().verdict()) keeper_.submit(chain_.backward(with_trusted_duals(point)));
  };
  try {
    if (!keeper_.findings().verdict() && stage_.is_running()) {
      submit_unless_settled(stage_.point());
      best_.fetch();
    }
    if (context_.options.cache != nullptr) stage_.end();
  } catch (const DeviceError& error) {
    if (context_.ranks.are_several()) throw;
    abandon_device(error.what());
  }
  best_.forget_device();
  submit_unless_settled(best_.fetch());
  submit_unless_settled(best_.nearest());
  if (limit || device_error_ || keeper_.findings().verdict()) retry_.reset();
  if (!limit && !retry_ && !keeper_.findings().verdict()) {
    has_ended_ = false;
    try {
      const bool has_factored = stage_.effort().factorizations > 0;
      follow(ask(device_error_ ? Event::kGpuFails : Event::kNoVerdict, {}, {.has_factored = has_factored}), {});
    } catch (const Stopped&) {
      limit = context_.stop_status();
    }
  }
  if (keeper_.findings().proof == Status::kDualInfeasible) {
    if (const auto decision = ask(Event::kUnbounded, {}, {.iterations = total_work().iterations}))
      retry_ = std::get<Retry>(*decision);
  }
  Effort own = stage_.effort();
  if (since_seeking_zeros_) own.exact_zeros_seconds = since_seeking_zeros_->seconds();
  if (since_seeking_zeros_ && keeper_.findings().has_exact_zeros == false)
    context_.log(stage().is_finish() && !premises_.insists_on_exact_zeros
                     ? "not all zeros are exact; exact-zeros on searches longer"
                     : "not all zeros are exact; a tighter eps often helps");
  own.solve_seconds =
      std::max(0.0, watch_.seconds() - own.setup_seconds.value_or(0) - own.exact_zeros_seconds.value_or(0));
  attempt_.effort.add(own);
  warn_if_default_would_refuse();
  return {std::move(keeper_).release(), attempt_.effort, limit, retry_, device_error_};
}

// The approach comes first, because it is needed to rebuild the model that the rest belongs to.
void Search::transfer(Archive& archive) {
  attempt_.approach.transfer(archive);
  archive(attempt_.effort.work, attempt_.effort.factorizations, schedule_, history_, after_detour_);
  best_.transfer(archive);
  keeper_.transfer(archive);
  rays_.transfer(archive);
  tidying_.transfer(archive);
  stage_.transfer(archive);
  if (archive.is_loading() && stage().purpose == Stage::Purpose::kSharpen) {
    since_seeking_zeros_.emplace();
    keeper_.note_exact_zeros(false);
  }
}

}  // namespace cuabip
