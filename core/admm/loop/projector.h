#pragma once

#include "core/admm/kernels/projection_kernels.h"

namespace cuabip {

template <class Backend>
using AdmmQueue = Queue<Backend, AdmmScalars>;

// The seam between the ADMM step and its linear solvers.
class Projector {
 public:
  virtual ~Projector() = default;
  // Call after the metric changes.
  virtual void refresh() = 0;
  virtual void project(const Projection& projection) = 0;
  // CG's preconditioner. Both return its layers of blocks. Those that are grown must be factored before the next
  // projection, which cannot be replayed from an earlier recording.
  virtual int grow_blocks_on_all_ranks(Offset /*rows_worth_renumbering*/) { return 0; }
  virtual int factor_blocks() { return 0; }
  // What refresh() does not restore. After loading, call that.
  virtual void transfer(Archive& /*archive*/) {}
  virtual Offset bytes_of_a_number() const { return sizeof(double); }
  // A buffer that holds nothing between two projections.
  virtual Doubles scratch() { return {}; }
  // Whether project() stays on the device, and so can be recorded.
  virtual bool is_recordable() const = 0;
  // Not counting CG steps, which the device counts.
  virtual double passes_per_projection() const = 0;
  virtual double passes_per_refresh() const = 0;
};

}  // namespace cuabip
