#include "engine/rules/table.h"

#include "engine/rules/detour_rules.h"
#include "engine/rules/ending_rules.h"
#include "engine/rules/retry_rules.h"
#include "engine/rules/stage_rules.h"

namespace cuabip {
namespace {

constexpr std::optional<Preset> kBoth;
constexpr std::optional kOurs = Preset::kAuto;
constexpr std::optional kPapers = Preset::kPaper;

struct Rule {
  Event event;
  std::optional<Preset> preset;
  std::optional<Decision> (*apply)(const Situation&);
  void (*note)(History&, const Situation&) = nullptr;
  std::string_view reason = {};  // a retry has its own
};

template <auto kRule>
std::optional<Decision> by(const Situation& now) {
  auto decision = kRule(now);
  return decision ? std::optional<Decision>(std::move(*decision)) : std::nullopt;
}

template <int History::*kCount>
void counts(History& history, const Situation& /*now*/) {
  ++(history.*kCount);
}

constexpr Rule kTable[] = {
    {Event::kPoint, kBoth, by<rules::with_far_bounds_once_reached>},
    {Event::kPoint, kBoth, by<rules::with_penalties_once_paid>},

    {Event::kRefusal, kBoth, by<rules::polish_for_feasibility_eps>, rules::budget_for_feasibility_eps,
     "only the rows still miss their own tolerance"},
    {Event::kRefusal, kBoth, by<rules::with_less_changed_once_postsolve_fails>},
    {Event::kRefusal, kBoth, by<rules::polish_lagging_rows>, rules::budget_for_lagging_side,
     "a few rows lag behind the other errors"},

    {Event::kVerified, kOurs, by<rules::accept_settled_optimum>},
    {Event::kVerified, kPapers, by<rules::accept_any_optimum>},

    {Event::kCheck, kOurs, by<rules::recentre_stalled_finish>, counts<&History::recentrings>,
     "the steps have stalled near the optimum, so they start again from the best point"},
    {Event::kCheck, kOurs, by<rules::embed_stalled_finish>, nullptr,
     "the steps have stalled, as they do on a model without an optimum"},
    {Event::kCheck, kOurs, by<rules::leave_losing_factorization>, nullptr, "factoring has not paid off"},
    {Event::kCheck, kBoth, by<rules::leave_stalled_finish>, nullptr, "the interior-point steps have stalled"},
    {Event::kCheck, kPapers, by<rules::leave_finish_after_burst>},
    {Event::kCheck, kBoth, by<rules::restart_after_breakdown>, counts<&History::breakdowns>,
     "the iterates have overflowed, so it starts again"},
    {Event::kCheck, kBoth, by<rules::finish_slow_tail>, counts<&History::finishes>,
     "ADMM has slowed down, and interior-point steps can use the same factor"},
    {Event::kCheck, kOurs, by<rules::factor_and_finish>, counts<&History::finishes>,
     "at this rate, iterating would take longer than factoring"},
    {Event::kCheck, kBoth, by<rules::factor_and_go_on>, nullptr,
     "at this rate, iterating would take longer than factoring"},
    {Event::kCheck, kOurs, by<rules::leave_fruitless_embedding>, nullptr,
     "no sign has shown that the model lacks an optimum"},
    {Event::kCheck, kOurs, by<rules::embed_after_stall>, counts<&History::embeddings>,
     "the errors have stopped falling, as they do on a model without an optimum"},
    {Event::kCheck, kBoth, by<rules::switch_after_stall>, counts<&History::switches>,
     "the errors have stopped falling with the other step"},

    {Event::kRay, kBoth, by<rules::with_far_bounds_that_may_stop_the_ray>},
    {Event::kRay, kBoth, by<rules::with_penalties_that_may_void_the_ray>},
    {Event::kRay, kBoth, by<rules::with_wider_rows>},

    {Event::kReview, kBoth, by<rules::give_up>},
    {Event::kReview, kBoth, by<rules::with_outliers_reviewed>},
    {Event::kReview, kBoth, by<rules::seek_faint_ray>, nullptr, "the rows may be infeasible by very little"},
    {Event::kReview, kBoth, by<rules::with_whole_blocks>},
    {Event::kReview, kBoth, by<rules::finish_in_quadruple_precision>, nullptr,
     "double precision has stalled, and the model is small enough for more digits"},
    {Event::kReview, kBoth, by<rules::with_balanced_cones>},
    {Event::kReview, kOurs, by<rules::with_sigma_held>},
    {Event::kReview, kBoth, by<rules::keep_optimum_from_weaker_stage>},
    {Event::kReview, kBoth, by<rules::go_on_with_next_stage>},
    {Event::kReview, kBoth, by<rules::polish_lagging_multipliers>, rules::budget_for_lagging_side,
     "the multipliers lag behind the other errors"},

    {Event::kDetourEnds, kBoth, by<rules::finish_in_quadruple_precision>, nullptr,
     "double precision has stalled, and the model is small enough for more digits"},
    {Event::kDetourEnds, kBoth, by<rules::keep_optimum_from_weaker_stage>},
    {Event::kDetourEnds, kBoth, by<rules::go_on_with_next_stage>},

    {Event::kOptimum, kBoth, by<rules::tighten_for_crossover>, nullptr, "crossover is quicker from a more exact point"},
    {Event::kOptimum, kBoth, by<rules::sharpen_for_exact_zeros>},

    {Event::kNothingToRun, kBoth, by<rules::with_less_changed>},

    {Event::kNoVerdict, kBoth, by<rules::with_far_bounds>},
    {Event::kNoVerdict, kBoth, by<rules::with_penalties>},
    {Event::kNoVerdict, kOurs, by<rules::with_the_other_linear_solver>},
    {Event::kNoVerdict, kOurs, by<rules::with_logarithms_scaled>},
    {Event::kNoVerdict, kOurs, by<rules::without_presolve>},

    {Event::kUnbounded, kBoth, by<rules::with_rows_alone>},

    {Event::kGpuFails, kBoth, by<rules::on_the_cpu>},
};

}  // namespace

std::optional<Decision> decide(Event event, const Situation& now, History& history, std::string_view* reason) {
  for (const Rule& rule : kTable) {
    if (rule.event != event || rule.preset.value_or(now.premises.preset) != now.premises.preset) continue;
    std::optional<Decision> decision = rule.apply(now);
    if (!decision) continue;
    if (rule.note != nullptr) rule.note(history, now);
    if (reason != nullptr && !rule.reason.empty()) *reason = rule.reason;
    // In the paper both kinds of step share one iterate. A burst often finds a better face at a larger error.
    if (event == Event::kCheck && now.premises.preset == Preset::kPaper && !now.check.is_stuck)
      std::get<Stage>(*decision).origin = Stage::Origin::kLastPoint;
    return decision;
  }
  return std::nullopt;
}

}  // namespace cuabip
