#pragma once

#include <memory>

#include "core/admm/loop/step.h"
#include "core/base/deadline.h"
#include "core/interior/finish.h"

namespace cuabip {

// A model that has been loaded onto a device. Its steps share the matrix, and only one may run at a time.
class Device {
 public:
  virtual ~Device() = default;
  // The direct step needs `kkt`. All arguments and this device must outlive the step.
  virtual std::unique_ptr<Step> make_step(const Tuning& tuning, const Scaling& scaling, KktSolver* kkt) = 0;
  // Not for a share. The model may have no cone that scales_on_host() unless this is the CPU.
  virtual std::unique_ptr<Finish> make_finish(const FinishOptions& options) = 0;
  // Leaves the two sizes to measure_sizes().
  virtual Scaling equilibrate(const ScalingPlan& plan, const Deadline& deadline) = 0;
  // Takes new costs and bounds for the same matrix. No step may exist.
  virtual void update(const Model& model) = 0;
  virtual bool is_host() const = 0;
  // What this rank sends to the others in one matrix pass.
  virtual Offset numbers_sent_per_pass() const = 0;
};

}  // namespace cuabip
