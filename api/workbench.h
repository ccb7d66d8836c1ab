#pragma once

#include "api/device_choice.h"
#include "api/setup.h"
#include "core/drive/strategy.h"

namespace cuabip {

// Makes each part of a model's Setup when a method first asks for it.
class Workbench {
 public:
  // Works on `kept` if there is one, and on a Setup of its own otherwise.
  Workbench(const Model& model, const Strategy& strategy, Session& session, Setup* kept = nullptr);
  ~Workbench();
  Workbench(const Workbench&) = delete;
  Workbench& operator=(const Workbench&) = delete;

  const Model& model() const { return model_; }
  Setup& setup() { return setup_; }
  const Scaling& scaling(StepKind step);
  Device& device(StepKind step);
  // One factorization in matrix passes; infinite if it is far above the budget or would not fit in memory.
  double factor_cost(double budget);
  // Throws InputError if the factor does not fit in memory.
  KktSolver& kkt();

  // Stores what was asked for, and asks again when loading. end_resume() then restores the counts.
  void transfer(Archive& archive);
  void end_resume();

 private:
  bool plan_dense_factorization();
  void plan_factorization(double most_flops);
  std::int64_t factorizations() const {
    return factorization_offset_ + (setup_.kkt ? setup_.kkt->factorizations() : 0);
  }

  const Model& model_;
  const Strategy& strategy_;
  Session& session_;
  Setup own_;
  Setup& setup_;
  std::int64_t factorization_offset_ = 0;
  std::int64_t stored_factorizations_ = 0;
};

}  // namespace cuabip
