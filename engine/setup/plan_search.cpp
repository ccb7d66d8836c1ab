#include "engine/setup/plan_search.h"

namespace cuabip {

std::optional<KktPlan> search_for_plan(const Model& model, PlanRequest request, std::optional<KktPlan> earlier,
                                       const Deadline& deadline) {
  std::optional<KktPlan> plan =
      earlier ? std::move(earlier)
              : (request.is_for_host ? plan_kkt_for_host : plan_kkt)(model, request.most_flops, deadline);
  if (plan && plan->ordering.flops <= request.most_flops)
    try_dissection(plan->pattern, request.ordering, plan->ordering, deadline, plan->capacity_rows != nullptr);
  return plan;
}

BackgroundPlanSearch::BackgroundPlanSearch(const Model& model, PlanRequest request, std::optional<KktPlan> earlier,
                                           double due_passes)
    : most_flops_(request.most_flops),
      due_passes_(due_passes),
      result_(std::async(std::launch::async, [this, &model, request, plan = std::move(earlier)]() mutable {
        return search_for_plan(model, request, std::move(plan), Deadline(kInfinity, &is_abandoned_));
      })) {}

// The future then waits for its thread.
BackgroundPlanSearch::~BackgroundPlanSearch() { is_abandoned_ = true; }

std::optional<KktPlan> BackgroundPlanSearch::take(const Deadline& deadline) {
  constexpr std::chrono::milliseconds kBetweenLooks(5);
  while (result_.wait_for(kBetweenLooks) != std::future_status::ready) deadline.enforce();
  return result_.get();
}

}  // namespace cuabip
