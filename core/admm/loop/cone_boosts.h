#pragma once

#include "core/admm/kernels/boost_kernels.h"

namespace cuabip {

// The Nesterov-Todd part of the CG step's metric, for the round cones that one thread can do.
template <class Backend>
class ConeBoosts {
 public:
  explicit ConeBoosts(const DeviceProblem<Backend>& problem)
      : problem_(problem), backend_(problem.backend()), g_(backend_.zeros(problem.variables())) {
    std::vector<Index> triples;
    for (const Cone& cone : problem.cones())
      if (takes(cone)) append_triple(triples, cone);
    count_ = std::ssize(triples) / 3;
    triples_ = backend_.load_indices(triples);
  }

  static bool takes(const Cone& cone) {
    // Larger ones gain too, but a whole GPU would wait for their one thread.
    constexpr Index kLargestBoostedCone = 256;
    return cone.is_round() && cone.size > 1 && cone.size <= kLargestBoostedCone;
  }

  // Runs Kernel{boosts, arguments...} on each cone.
  template <class Kernel, class... Arguments>
  void run(Arguments... arguments) {
    backend_.for_each(count_, Kernel{Boosts{{triples_.data()}, g_.data(), problem_.apex()}, arguments...});
  }

  // Calls `work` with x and z in the model's coordinates. x may be null, and stays in those.
  template <class Work>
  void unboosted(double* x, double* z, const Work& work) {
    run<ChangeCoordinates>(1.0, x, z);
    work();
    run<ChangeCoordinates>(-1.0, nullptr, z);
  }

  void transfer(Archive& archive) { problem_.transfer(archive, g_.data(), problem_.variables()); }

 private:
  const DeviceProblem<Backend>& problem_;
  Backend& backend_;
  typename Backend::Buffer g_;
  Offset count_ = 0;
  typename Backend::Indices triples_;
};

}  // namespace cuabip
