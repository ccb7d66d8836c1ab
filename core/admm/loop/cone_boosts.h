#pragma once

#include "core/admm/kernels/boost_kernels.h"
#include "core/admm/loop/projector.h"

namespace cuabip {

// The Nesterov-Todd part of the CG step's metric, for the second-order cones that one thread can do.
template <class Backend>
class ConeBoosts {
 public:
  ConeBoosts(const DeviceProblem<Backend>& problem, const AdmmQueue<Backend>& queue)
      : problem_(problem), queue_(queue), g_(queue_.zeros(problem.variables())) {
    std::vector<SecondOrderRun> runs;
    for (const Cone& cone : problem.cones())
      if (takes(cone)) runs.push_back(SecondOrderRun::of(cone));
    cones_ = queue.uploaded(runs);
  }

  static bool takes(const Cone& cone) {
    // Larger ones gain too, but a whole GPU would wait for their one thread.
    constexpr Index kLargestBoostedCone = 256;
    return is_second_order(cone) && cone.size > 1 && cone.size <= kLargestBoostedCone;
  }

  // Runs Kernel{boosts, arguments...} on each cone.
  template <class Kernel, class... Arguments>
  void run(Arguments... arguments) {
    queue_.for_each(cones_.size(), Kernel{Boosts{cones_, g_, problem_.cone_rhs()}, arguments...});
  }

  // Calls `work` with x and z in the model's coordinates. x may be null, and stays in those.
  template <class Work>
  void unboosted(double* x, double* z, const Work& work) {
    // x ← Wx, and z ← W⁻¹z
    run<ChangeCoordinates>(1.0, x, z);
    work();
    // z ← Wz
    run<ChangeCoordinates>(-1.0, nullptr, z);
  }

  void transfer(Archive& archive) { queue_.transfer(archive, g_); }

 private:
  const DeviceProblem<Backend>& problem_;
  const AdmmQueue<Backend>& queue_;

  Buffer<> g_;
  Buffer<SecondOrderRun> cones_;
};

}  // namespace cuabip
