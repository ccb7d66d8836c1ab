#pragma once

#include <atomic>
#include <future>

#include "core/model/model.h"
#include "cpu/factor/kkt_plan.h"

namespace cuabip {

struct PlanRequest {
  double most_flops = 0;
  OrderingMethod ordering = OrderingMethod::kAuto;
  bool is_for_host = false;  // no GPU can take the factor
};

// Orders the model, unless an earlier search has. Empty if every way takes more than the flops. A plan within them is
// also offered nested dissection, and is then final.
std::optional<KktPlan> search_for_plan(const Model& model, PlanRequest request, std::optional<KktPlan> earlier,
                                       const Deadline& deadline);

// The same on a thread of its own, so that a device can iterate meanwhile. The result is due at a count of passes and
// not when it is ready, so that a run repeats. Destroying it stops the search.
class BackgroundPlanSearch {
 public:
  // The model must outlive this, unchanged.
  BackgroundPlanSearch(const Model& model, PlanRequest request, std::optional<KktPlan> earlier, double due_passes);
  ~BackgroundPlanSearch();
  BackgroundPlanSearch(const BackgroundPlanSearch&) = delete;
  BackgroundPlanSearch& operator=(const BackgroundPlanSearch&) = delete;

  double most_flops() const { return most_flops_; }
  double due_passes() const { return due_passes_; }
  // Waits for the result. Throws what the search threw, or Stopped when the deadline passes.
  std::optional<KktPlan> take(const Deadline& deadline);

 private:
  double most_flops_;
  double due_passes_;
  std::atomic<bool> is_abandoned_ = false;
  std::future<std::optional<KktPlan>> result_;
};

}  // namespace cuabip
