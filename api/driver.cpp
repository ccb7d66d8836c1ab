#include "api/driver.h"

#include <fmt/core.h>

#include "core/base/scalar_math.h"
#include "core/base/vector_math.h"

namespace cuabip {
namespace {

Yardstick yardstick_for(const Reduction& reduction, const Strategy& strategy, Norm norm) {
  return {norm, rhs_norm(reduction.original()), cost_norm(reduction.original()), reduction.model().constant,
          strategy.tests_rows_only()};
}

}  // namespace

Driver::Driver(const Reduction& reduction, Session& session)
    : reduction_(reduction),
      session_(session),
      strategy_(session.settings, reduction.model()),
      judge_(reduction, session.tolerance, session.options.extra_test, session.findings),
      runner_(reduction.model(), strategy_, yardstick_for(reduction, strategy_, session.tolerance.norm), session),
      pilot_(strategy_, reduction.model(), [this](double budget) { return runner_.workbench().factor_cost(budget); }),
      state_{.target = session.tolerance.eps} {}

void Driver::run() {
  const Stopwatch watch;
  session_.blames_presolve = false;
  try {
    if (!session_.state_to_resume.empty()) {
      load_bytes(std::exchange(session_.state_to_resume, {}), [this](Archive& archive) { transfer(archive); });
      iterate();
    } else if (!solve_without_iterating()) {
      begin();
      iterate();
    }
  } catch (const Stopped&) {
    wrap_up(watch);
    throw;
  }
  wrap_up(watch);
}

// With no nonzeros left, each column and row settles alone.
bool Driver::solve_without_iterating() {
  const Model& model = reduction_.model();
  if (!session_.start.x.empty()) {
    best_ = reduction_.reduce(session_.start);
    if (judge_.review(best_).excess <= 1) return true;
  }
  if (!model.is_linear() || max_magnitude(model.by_column.values) > 0) return false;
  Point point{Vector(model.columns()), Vector(model.rows())};
  Point ray = point;
  for (Index j = 0; j < model.columns(); ++j) {
    const double bound = pressed_bound(model.cost[j], model.column_lower[j], model.column_upper[j]);
    point.x[j] = clip(model.cost[j] != 0 ? finite_or_zero(bound) : 0.0, model.column_lower[j], model.column_upper[j]);
    ray.x[j] = is_finite(bound) ? 0.0 : -model.cost[j];
  }
  for (Index i = 0; i < model.rows(); ++i) ray.y[i] = clip(0, model.row_lower[i], model.row_upper[i]);
  judge_.review(std::move(point));
  judge_.review_as_ray(ray, runner_.scaling());
  session_.result.device = "cpu";
  session_.blames_presolve = reduction_.is_presolved() && !session_.findings.verdict();
  return true;
}

void Driver::transfer(Archive& archive) {
  Result& result = session_.result;
  archive(session_.has_dropped_presolve, result.iterations, result.matrix_passes, result.factorizations);
  session_.findings.transfer(archive);
  archive(state_, best_.x, best_.y, at_ray_search_.x, at_ray_search_.y);
  pilot_.transfer(archive);
  runner_.transfer(archive);
}

// Only reads the state, so a run goes the same way whenever the clock makes this happen.
void Driver::keep_checkpoint(bool is_stopping) {
  if (!session_.checkpoint) return;
  Checkpoint& checkpoint = *session_.checkpoint;
  if (!is_stopping && !checkpoint.wants_snapshot()) return;
  checkpoint.snapshot([this] { return reduction_.restore(runner_.point()); },
                      [this](Archive& archive) { transfer(archive); });
  if (!is_stopping && checkpoint.is_write_due()) session_.write_checkpoint();
}

void Driver::begin() {
  const Features& features = strategy_.features();
  session_.log(fmt::format(
      "recipe: {} (columns_per_row {:.3g}, entries_per_column {:.3g}, equation_share {:.3g}, "
      "cost_share {:.3g}, boxed_share {:.3g}, magnitude_spread {:.3g}, digits {:.3g})",
      strategy_.recipe().name, features.columns_per_row, features.entries_per_column, features.equation_share,
      features.cost_share, features.boxed_share, features.magnitude_spread, features.digits));
  runner_.begin(pilot_.first_stage(!best_.x.empty()), best_);
}

void Driver::iterate() {
  while (!is_done()) {
    const bool is_at_limit =
        session_.result.iterations + runner_.total_work().iterations >= session_.settings.iteration_limit;
    const bool is_stopped = session_.deadline.passed();
    keep_checkpoint(is_at_limit || is_stopped);
    if (is_stopped) throw Stopped();
    if (is_at_limit) {
      session_.result.status = Status::kIterationLimit;
      return;
    }
    const std::optional<Errors> errors = runner_.method().advance(state_.target);
    if (errors || runner_.method().is_stuck()) react(errors.value_or(Errors{}));
  }
}

// The tolerance says little about the objective when multipliers are large, and a barely infeasible model can meet
// it. Where steps are as strong as with a factorization, a few more settle both.
bool Driver::is_done() const {
  const Findings& findings = session_.findings;
  if (findings.proof || session_.blames_presolve || pilot_.has_given_up()) return true;
  if (!findings.verdict() || !findings.verification) return false;
  if (!runner_.stage().factors() || strategy_.is_paper() || state_.reviews_since_optimal > 100) return true;
  const double eps = session_.tolerance.eps;
  // With cones, the last digits are the ones that rounding makes dear.
  if (reduction_.model().has_cones() || runner_.stage().kind != Stage::Kind::kFinish)
    return findings.verification->objective_uncertainty <= 5 * eps;
  return findings.verification->doubt() <= larger(eps, 1e-8);
}

void Driver::react(const Errors& errors) {
  report(errors);
  if (runner_.stage().kind == Stage::Kind::kPolish) return polish(errors);
  review(errors);
  if (is_done() || runner_.stage().kind == Stage::Kind::kPolish) return;
  Method& method = runner_.method();
  const std::optional<Stage> next =
      pilot_.steer(runner_.stage(), method.work(), errors, state_.target, method.is_stuck());
  remember_if_best(errors, next.has_value());
  search_for_rays(errors, next && (method.is_stuck() || method.work().passes > 1000));
  if (!next || is_done()) return;
  if (session_.findings.verdict() && next->kind != Stage::Kind::kFinish) {
    state_.reviews_since_optimal = std::numeric_limits<int>::max();
    return;
  }
  // The paper's two kinds of step share one iterate. Five Newton steps often find a better face at a larger error.
  const bool is_switch = !next->factors() && !runner_.stage().embedded;
  const bool goes_on = (strategy_.is_paper() || is_switch) && !method.is_stuck();
  runner_.begin(*next, goes_on ? runner_.point() : best_);
  at_ray_search_ = {};
}

Point Driver::answer_from(Point point) const {
  if (strategy_.tests_rows_only()) std::fill(point.y.begin(), point.y.end(), 0.0);
  return point;
}

void Driver::review(const Errors& errors) {
  const double passes = runner_.total_work().passes;
  const double eps = session_.tolerance.eps;
  const bool is_finish = runner_.stage().kind == Stage::Kind::kFinish;
  const bool is_overdue = errors.worst() <= eps && passes > 1.5 * state_.passes_at_review + 100;
  if (errors.worst() > (is_finish ? larger(10 * eps, state_.passes_at_review > 0 ? 1e-2 : 0) : state_.target) &&
      !is_overdue && !session_.findings.verdict())
    return;
  state_.passes_at_review = passes;
  const auto [excess, verification] = judge_.review(answer_from(runner_.point()));
  if (session_.findings.verdict()) {
    ++state_.reviews_since_optimal;
    return;
  }
  if (is_finish) return;
  const Tolerance loose{eps, session_.tolerance.norm};
  if (session_.tolerance.primal_eps < eps && verification.is_optimal(loose) && !strategy_.tests_rows_only()) {
    remember_if_best(errors, true);
    state_.stage_before_polish = runner_.stage();
    state_.polish_budget = 500 + passes;
    state_.target = std::min(state_.target, errors.worst()) / 2;
    return runner_.begin({Stage::Kind::kPolish, runner_.stage().step}, {best_.x, Vector(best_.y.size())});
  }
  state_.target = std::min(state_.target, errors.worst() * clip(0.9 / excess, 1e-6, 0.9));
  session_.blames_presolve = reduction_.is_presolved() && errors.worst() < 1e-6 * eps && verification.excess(loose) > 1;
}

// With the objective dropped, the rows converge much faster, and to a point near the start. That point is paired
// with the earlier multipliers; if the gap has opened too far, the main stage goes on and tries again later.
void Driver::polish(const Errors& errors) {
  Method& method = runner_.method();
  if (errors.primal <= session_.tolerance.primal_eps) {
    const Judge::Ruling ruling = judge_.review({runner_.point().x, best_.y});
    if (ruling.excess <= 1) return;
    if (ruling.verification.primal_excess(session_.tolerance) <= 1) state_.polish_budget = 0;
  }
  if (method.is_stuck() || method.work().passes > state_.polish_budget) {
    state_.stage_before_polish.cold = false;
    state_.passes_at_review = runner_.total_work().passes;
    runner_.begin(state_.stage_before_polish, best_);
  }
}

// Copying the point off a device is dear, so it happens only as the run grows.
void Driver::remember_if_best(const Errors& errors, bool now) {
  const double passes = runner_.total_work().passes;
  const bool is_due =
      now || runner_.stage().kind == Stage::Kind::kFinish || passes > 1.25 * state_.passes_at_best + 100;
  if (!is_due || errors.worst() >= state_.best_error) return;
  best_ = runner_.point();
  state_.best_error = errors.worst();
  state_.passes_at_best = passes;
}

// Without an optimum the iterates run off along a ray. They are tried as they are and as differences, whenever they
// have grown a lot or the error has stood still.
void Driver::search_for_rays(const Errors& errors, bool now) {
  const double passes = runner_.total_work().passes;
  const bool is_window_over = passes > 1.5 * state_.passes_at_ray_search + (runner_.stage().factors() ? 50 : 200);
  const bool has_grown = errors.size > 30 * state_.size_at_ray_search;
  state_.size_at_ray_search = std::min(state_.size_at_ray_search, errors.size);
  if (!now && !is_window_over && !has_grown) return;
  const bool has_stalled = std::exchange(state_.error_at_ray_search, state_.best_error) < 2 * state_.best_error;
  state_.passes_at_ray_search = passes;
  state_.size_at_ray_search = errors.size;
  if (!now && !has_stalled && !has_grown) return;
  Point point = runner_.point();
  const Scaling& scaling = runner_.scaling();
  Point move = std::exchange(at_ray_search_, point);
  if (move.x.size() == point.x.size()) {
    for (std::size_t j = 0; j < move.x.size(); ++j) move.x[j] = point.x[j] - move.x[j];
    for (std::size_t i = 0; i < move.y.size(); ++i) move.y[i] = point.y[i] - move.y[i];
    judge_.review_as_ray(move, scaling);
  }
  judge_.review_as_ray(point, scaling);
}

void Driver::report(const Errors& errors) {
  if (!session_.options.progress || errors.worst() == kInfinity) return;
  const Work work = runner_.total_work();
  const bool polishes = runner_.stage().kind == Stage::Kind::kPolish;
  session_.options.progress({runner_.stage_name(), work.iterations, work.passes, session_.deadline.elapsed(),
                             reduction_.original().sign() * errors.objective, errors.primal, errors.dual, errors.gap,
                             errors.worst() / (polishes ? session_.tolerance.primal_eps : state_.target)});
}

void Driver::wrap_up(const Stopwatch& watch) {
  if (!session_.findings.verdict()) {
    if (runner_.is_running()) judge_.review(answer_from(runner_.point()));
    if (!best_.x.empty()) judge_.review(answer_from(best_));
  }
  if (session_.options.cache != nullptr) runner_.end_stage();
  Result& result = session_.result;
  const Work work = runner_.total_work();
  result.iterations += work.iterations;
  result.matrix_passes += work.passes;
  result.seconds.solve =
      std::max(0.0, result.seconds.solve.value_or(0) + watch.seconds() - result.seconds.setup.value_or(0));
}

}  // namespace cuabip
