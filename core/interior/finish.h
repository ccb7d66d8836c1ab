#pragma once

#include "core/base/deadline.h"
#include "core/linear/kkt_solver.h"
#include "core/method/method.h"
#include "core/scaling/scaling.h"

namespace cuabip {

// All references must outlive the finish.
struct FinishOptions {
  const Model& model;  // the device's, or the same without its objective
  const Scaling& scaling;
  KktSolver& kkt;
  ErrorScale error_scale;
  bool homogeneous = false;  // lets τ move, which is slower but also converges to rays
  Deadline deadline;
};

// Interior-point steps on one device. One step is one factorization.
class Finish : public Method {
 public:
  // Cold if the point is empty. One on the face of another objective is moved further inside.
  virtual void start(const Point& point, bool is_on_other_face = false) = 0;
};

template <class Backend>
class DeviceProblem;

// Defined in predictor_corrector.h, and instantiated once for each backend.
template <class Backend>
std::unique_ptr<Finish> make_predictor_corrector(const DeviceProblem<Backend>& problem, const FinishOptions& options);

}  // namespace cuabip
