#pragma once

#include <memory>
#include <utility>

#include "core/admm/loop/admm_step.h"
#include "core/admm/loop/linearized_step.h"
#include "core/dispatch/device.h"
#include "core/scaling/equilibrate.h"

namespace cuabip {

// The one place where the methods' templates meet a backend.
template <DeviceBackend Backend>
class BackendDevice final : public Device {
 public:
  template <class Options>
  BackendDevice(const Model& model, const Options& options) : backend_(options), problem_(backend_, model) {}

  std::unique_ptr<Step> make_step(const Tuning& tuning, const Scaling& scaling, KktSolver* kkt) override {
    if (tuning.step == StepKind::kLinearized)
      return std::make_unique<LinearizedStep<Backend>>(problem_, tuning, scaling);
    return std::make_unique<AdmmStep<Backend>>(problem_, tuning, scaling, kkt);
  }

  std::unique_ptr<Finish> make_finish([[maybe_unused]] const FinishOptions& options) override {
    if constexpr (requires { typename Backend::SharedMatrices; }) {
      throw std::logic_error("a factorization cannot be split over ranks");
    } else {
      return make_predictor_corrector(problem_, options);
    }
  }

  Scaling equilibrate(const ScalingPlan& plan, const Deadline& deadline) override {
    return equilibrate_on_device(problem_, plan, deadline);
  }

  void update(const Model& model) override { problem_.update(model); }
  bool is_host() const override { return Backend::kIsHost; }
  Offset numbers_sent_per_pass() const override { return problem_.numbers_sent_per_pass(); }

 private:
  Backend backend_;
  DeviceProblem<Backend> problem_;
};

}  // namespace cuabip
