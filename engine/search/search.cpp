#include "engine/search/search.h"

#include "core/base/errors.h"
#include "core/base/vector_math.h"
#include "core/io/sealed_file.h"
#include "core/presolve/separable.h"
#include "engine/model_summary.h"
#include "engine/setup/setup_cache.h"

namespace cuabip {
namespace {

// A presolved model that is solved this far below the tolerance, to no avail, has lost its accuracy in postsolve.
constexpr double kErrorThatBlamesPresolve = 1e-6;
constexpr double kLeastPolishingPasses = 500;
// Polishing for single rows ends in a few hundred passes if it works at all, so it gets short and rare tries.
constexpr double kShareOfARowPolish = 0.1;
constexpr double kRunBetweenRowPolishes = 1.3;
// Rows that fail by less pass soon enough without.
constexpr double kExcessWorthPolishing = 30;
// A stage that ends sooner has not run far enough to show a ray.
constexpr double kPassesWorthARaySearch = 1000;
// The first iterates under a new balance of the cones overshoot, and their tilt would undo it.
constexpr double kPassesToSettleAfterBalancing = 200;
// Copying the point off a device is dear, so it happens only as the run grows.
constexpr double kGrowthBetweenCopies = 1.25;
constexpr double kPassesBetweenCopies = 100;

// Whether a stage gives way because it has failed, and not because a factorization now pays.
bool is_remedy(const Stage& current, const Stage& next) {
  return next.embedded != current.embedded || !next.factors() || current.kind == Stage::Kind::kFinish;
}

Yardstick yardstick_for(const Reduction& reduction, const MethodChoices& choices, Norm norm) {
  const Model& whole = reduction.reformulation().model();
  return {base_norm(whole, norm), rhs_norm(whole), cost_norm(whole), reduction.model().constant,
          choices.tests_rows_only()};
}

}  // namespace

Search::Search(const Reduction& reduction, const MethodChoices& choices, PreparedModel& prepared,
               const SolveContext& context, Attempt attempt)
    : reduction_(reduction),
      choices_(choices),
      context_(context),
      attempt_(std::move(attempt)),
      keeper_(reduction, context, std::move(attempt_.findings)),
      stage_(prepared, choices, yardstick_for(reduction, choices, context.tolerance.norm), context),
      policy_(choices.make_policy([&prepared](double budget) { return prepared.factor_cost(budget); })),
      schedule_(context.tolerance.eps) {}

void Search::begin_first_stage() {
  if (!attempt_.stored_state.empty())
    return load_bytes(std::exchange(attempt_.stored_state, {}), [this](Archive& archive) { transfer(archive); });
  if (exists(attempt_.start, context_.ranks)) {
    best_.point = reduction_.reduce(std::move(attempt_.start));
    has_ended_ = keeper_.submit(reduction_.restore(best_.point)).excess <= 1;
    if (has_ended_) return;
  }
  if (is_separable(reduction_.model())) return settle_without_entries();
  context_.log(choices_.describe());
  stage_.begin(policy_->first_stage(exists(best_.point, context_.ranks)), best_.point);
}

void Search::settle_without_entries() {
  SeparableAnswer answer = solve_separable(reduction_.model());
  keeper_.submit(reduction_.restore(std::move(answer.point)));
  try_as_ray(std::move(answer.ray));
  attempt_.effort.device = "cpu";
  has_ended_ = true;
  if (!retry_ && !keeper_.findings().verdict()) retry_ = retry::with_less_changed(attempt_.formulation, reduction_);
}

AnswerKeeper::RunSoFar Search::run_so_far() const {
  return {attempt_.effort.work.passes + stage_.total_work().passes + stage_.factorization_work(),
          choices_.may_factor()};
}

void Search::try_as_ray(Point candidate) {
  const AnswerKeeper::RayHints hints = keeper_.submit_as_ray(std::move(candidate), stage_.scaling(), run_so_far());
  if (!retry_ && hints.looks_unbounded) retry_ = retry::with_far_bounds(attempt_.formulation, reduction_);
  if (!retry_ && hints.looks_infeasible) retry_ = retry::with_penalties(attempt_.formulation, reduction_);
  if (!retry_) retry_ = retry::with_wider_rows(attempt_.formulation, hints.widening_needed);
}

bool Search::is_over() const {
  const Findings& findings = keeper_.findings();
  if (has_ended_ || retry_ || findings.proof || policy_->has_given_up()) return true;
  return findings.verdict() && findings.verification &&
         policy_->is_content(stage_.stage(), *findings.verification, verdicts_since_optimal_);
}

std::optional<Status> Search::reached_limit() const {
  if (context_.deadline.passed()) return context_.stop_status();
  const std::int64_t iterations = attempt_.effort.work.iterations + stage_.total_work().iterations;
  return iterations >= context_.settings.iteration_limit ? std::optional(Status::kIterationLimit) : std::nullopt;
}

std::optional<Errors> Search::advance() {
  const std::optional<Errors> errors = stage_.method().advance(schedule_.target());
  if (errors) report(*errors);
  return errors || !stage_.method().is_stuck() ? errors : Errors{};
}

bool Search::wants_verdict(const Errors& errors) const {
  if (is_polishing()) return errors.primal <= std::min(context_.tolerance.primal_eps, schedule_.target());
  return keeper_.findings().verdict() || schedule_.is_due(stage_.stage(), errors, stage_.total_work().passes);
}

Point Search::with_trusted_duals(Point point) const {
  if (choices_.tests_rows_only()) std::fill(point.y.begin(), point.y.end(), 0.0);
  return point;
}

Point Search::answer() {
  return is_polishing() ? Point{stage_.point().x, best_.point.y} : with_trusted_duals(stage_.point());
}

void Search::verify(Point point, const Errors& errors) {
  retry_ = retry::with_outliers_in_use(attempt_.formulation, reduction_, point);
  const auto [excess, verification] = keeper_.submit(std::move(point));
  const Tolerance& tolerance = context_.tolerance;
  if (is_polishing()) {
    if (excess > 1 && verification.primal_excess(tolerance) <= 1) polishing_.budget = 0;
    if (excess <= 1) polishing_.budget = kInfinity;
    return;
  }
  const double passes = stage_.total_work().passes;
  schedule_.note_asked(passes);
  if (keeper_.findings().verdict()) {
    ++verdicts_since_optimal_;
    return;
  }
  if (stage_.stage().kind == Stage::Kind::kFinish) return;
  const Tolerance loose{tolerance.eps, tolerance.norm};
  polishing_.is_wanted =
      tolerance.primal_eps < tolerance.eps && verification.is_optimal(loose) && !choices_.tests_rows_only();
  polishing_.budget = kLeastPolishingPasses + passes;
  if (polishing_.is_wanted) return schedule_.halve_target(errors);
  schedule_.note_refusal(errors, excess);
  explain_refusal(verification);
  if (is_worth_polishing(verification))
    polishing_ = {
        .is_wanted = true, .budget = kShareOfARowPolish * passes, .next_for_rows = kRunBetweenRowPolishes * passes};
  if (reduction_.is_presolved() && errors.worst() < kErrorThatBlamesPresolve * tolerance.eps &&
      verification.excess(loose) > 1)
    retry_ = retry::with_less_changed(attempt_.formulation, reduction_);
}

// A few rows can lag far behind the norms. Without the objective they catch up at once, if the gap has room for that.
bool Search::is_worth_polishing(const Verification& verification) const {
  return stage_.can_pause() && !choices_.tests_rows_only() && stage_.total_work().passes >= polishing_.next_for_rows &&
         verification.primal_excess(context_.tolerance) > kExcessWorthPolishing &&
         verification.excess_beyond_primal(context_.tolerance) <= 1;
}

void Search::begin_polishing(const Errors& errors) {
  remember_if_best(errors, true);
  polishing_.is_wanted = false;
  polishing_.stage_before = stage_.stage();
  polishing_.stage_before.origin = Stage::Origin::kBestPoint;
  if (stage_.can_pause()) stage_.pause();
  stage_.begin({Stage::Kind::kPolish, stage_.stage().step}, {best_.point.x, Vector(best_.point.y.size())});
}

void Search::end_polishing_if_spent() {
  if (!stage_.method().is_stuck() && stage_.method().work().passes <= polishing_.budget) return;
  schedule_.note_asked(stage_.total_work().passes);
  stage_.is_paused() ? stage_.resume(polishing_.stage_before) : stage_.begin(polishing_.stage_before, best_.point);
}

// A far solution at the end of a long chain takes more digits than a factor in double precision has.
void Search::finish_in_quadruple_precision() {
  constexpr double kErrorWorthAVerdict = 1e-2;
  stage_.finish_in_quadruple_precision([&](const Point& point, const Errors& errors) {
    if (errors.worst() > kErrorWorthAVerdict) return false;
    const auto [excess, verification] = keeper_.submit(reduction_.restore(with_trusted_duals(point)));
    return excess <= 1 && verification.doubt() <= context_.tolerance.eps;
  });
  has_ended_ = keeper_.findings().verdict().has_value();
}

// Either the outliers that are in the model are to blame for a stall, or those that were left out are missed.
std::optional<Retry> Search::retry_for_outliers() {
  const Formulation& used = attempt_.formulation;
  if (auto retry = retry::with_outliers_in_use(used, reduction_, reduction_.restore(stage_.point()))) return retry;
  if (!exists(best_.point, context_.ranks)) return std::nullopt;
  return retry::without_outliers(used, reduction_.original(), reduction_.restore(best_.point));
}

void Search::choose_next_stage(const Errors& errors) {
  if (is_over()) return;
  if (polishing_.is_wanted) return begin_polishing(errors);
  if (is_polishing()) return end_polishing_if_spent();
  const Method& method = stage_.method();
  const std::optional<Stage> next =
      policy_->next_stage({stage_.stage(), method.work(), errors, schedule_.target(), method.is_stuck()});
  remember_if_best(errors, next.has_value());
  const bool is_last_chance = next && (method.is_stuck() || method.work().passes > kPassesWorthARaySearch);
  const bool has_stalled =
      rays_.is_due(stage_.stage(), errors, stage_.total_work().passes, best_.error, is_last_chance);
  if (has_stalled) {
    for (Point& candidate : rays_.candidates(stage_.point(), context_.ranks)) try_as_ray(std::move(candidate));
  }
  if (next && (method.is_stuck() || is_remedy(stage_.stage(), *next)) && is_undecided()) retry_ = retry_for_outliers();
  // Both finishes have found no point within the tolerance, so any exact proof that there is none will do.
  const bool has_exhausted_finish = next && attempt_.formulation.widening == 0 &&
                                    stage_.stage().kind == Stage::Kind::kFinish && stage_.stage().embedded;
  if (has_exhausted_finish && reduction_.model().is_linear() && is_undecided())
    keeper_.submit_as_ray(stage_.solve_rows_alone(), stage_.scaling(), run_so_far(), false);
  if (has_exhausted_finish && !reduction_.model().has_cones() && is_undecided()) finish_in_quadruple_precision();
  // The finish deserves its whole run, and ADMM that will hand over to it is no judge.
  const bool is_spent = stage_.stage().kind == Stage::Kind::kFinish
                            ? next && method.is_stuck()
                            : has_stalled && !(stage_.stage().factors() && choices_.may_finish());
  const bool has_settled = attempt_.formulation.balancings == 0 || stage_.stage().factors() ||
                           method.work().passes >= kPassesToSettleAfterBalancing;
  if (is_spent && has_settled && reduction_.model().has_cones() && is_undecided())
    retry_ =
        retry::with_balanced_cones(attempt_.formulation, reduction_.original(), reduction_.restore(stage_.point()));
  if (!next || is_over()) return;
  // Only the finish is strong enough to be worth starting for an answer that is optimal already.
  has_ended_ = keeper_.findings().verdict() && next->kind != Stage::Kind::kFinish;
  if (has_ended_) return;
  stage_.begin(*next, next->origin == Stage::Origin::kLastPoint ? stage_.point() : best_.point);
  rays_.forget_last_point();
}

void Search::remember_if_best(const Errors& errors, bool now) {
  const double passes = stage_.total_work().passes;
  const bool is_due = now || stage_.stage().kind == Stage::Kind::kFinish ||
                      passes > kGrowthBetweenCopies * best_.passes + kPassesBetweenCopies;
  if (is_due && errors.worst() < best_.error) best_ = {stage_.point(), errors.worst(), passes};
}

void Search::report(const Errors& errors) const {
  if (!context_.options.progress || errors.worst() == kInfinity) return;
  const Work work = stage_.total_work();
  context_.options.progress(
      {name_of(stage_.stage()), work.iterations, work.passes, context_.deadline.elapsed(),
       reduction_.original().sign() * errors.objective / reduction_.reformulation().objective_factor(), errors.primal,
       errors.dual, errors.gap,
       errors.worst() / (is_polishing() ? context_.tolerance.primal_eps : schedule_.target())});
}

// Once for each doubling of the run, so that a long wait has a reason in the log and a short one adds nothing.
void Search::explain_refusal(const Verification& verification) {
  const double passes = stage_.total_work().passes;
  if (!context_.options.log || passes < next_explanation_) return;
  next_explanation_ = 2 * passes;
  context_.log("not optimal yet: " + describe_failure(reduction_.original(), verification, context_.tolerance));
}

void Search::warn_if_default_would_refuse() {
  const Findings& findings = keeper_.findings();
  const Tolerance by_default{context_.tolerance.eps};
  if (!context_.options.log || findings.verdict() != Status::kOptimal || context_.tolerance.norm == Norm::kAuto) return;
  const Verification verification = keeper_.verify_by_default();
  if (verification.is_optimal(by_default)) return;
  context_.log("warning: this answer would fail the default test, norm auto: " +
               describe_failure(reduction_.original(), verification, by_default));
}

void Search::abandon_device(std::string cause) {
  device_error_ = std::move(cause);
  stage_.abandon();
  if (context_.options.cache != nullptr) context_.options.cache->clear();
}

Outcome Search::conclude(std::optional<Status> limit) && {
  try {
    if (!keeper_.findings().verdict() && stage_.is_running())
      keeper_.submit(reduction_.restore(with_trusted_duals(stage_.point())));
    if (context_.options.cache != nullptr) stage_.end();
  } catch (const DeviceError& error) {
    if (context_.ranks.are_several()) throw;
    abandon_device(error.what());
  }
  if (!keeper_.findings().verdict() && exists(best_.point, context_.ranks))
    keeper_.submit(reduction_.restore(with_trusted_duals(best_.point)));
  Effort own = stage_.effort();
  own.solve_seconds = std::max(0.0, watch_.seconds() - own.setup_seconds.value_or(0));
  attempt_.effort.add(own);
  if (!retry_ && !limit) retry_ = retry::with_outliers(attempt_.formulation, reduction_);
  if (limit || device_error_ || keeper_.findings().verdict()) retry_.reset();
  warn_if_default_would_refuse();
  return {std::move(keeper_).release(), attempt_.effort, limit, retry_, device_error_};
}

// The formulation comes first, because it is needed to rebuild the model that the rest belongs to.
void Search::transfer(Archive& archive) {
  attempt_.formulation.transfer(archive);
  archive(attempt_.effort.work, attempt_.effort.factorizations, schedule_, polishing_, verdicts_since_optimal_);
  archive(best_.point.x, best_.point.y, best_.error, best_.passes);
  keeper_.transfer(archive);
  rays_.transfer(archive);
  policy_->transfer(archive);
  stage_.transfer(archive);
}

}  // namespace cuabip
