#pragma once

#include <array>

#include "engine/setup/current_solve.h"

namespace cuabip {

// The copies of a model on the CPU and on a GPU. Each is loaded when a stage first needs it.
class DeviceStore {
 public:
  DeviceStore(const Model& model, CurrentSolve& solve) : model_(model), solve_(solve) {}

  Device& cpu();
  // For an ADMM step with this factor, or without one. One that factors on the host keeps no other off the GPU.
  Device& for_step(const KktSolver* factor);
  // The GPU if this factor is there and every cone can be, and otherwise the CPU.
  Device& for_finish(KktSolver& factor);
  // Call after the model's costs or bounds have changed.
  void follow_model();

 private:
  bool chooses_gpu(const KktSolver* factor);

  const Model& model_;
  CurrentSolve& solve_;
  std::unique_ptr<Device> cpu_, gpu_;
  std::string gpu_name_;                       // "cpu" if it has failed to load
  std::array<std::optional<bool>, 2> on_gpu_;  // without a factor, and with one
};

}  // namespace cuabip
