#pragma once

#include "core/model/model.h"

namespace cuabip {

// The cost model that sets factoring against iterating. Its unit is the time of one matrix pass.

// How many flops dense kernels do in that time.
double flops_per_pass(const Model& model);
// How many nonzeros an LP would have whose pass takes as long, with P and the cones' eigenvalues counted.
Offset nonzeros_of_equal_work(const Model& model);
// One step with a factor that has `nonzeros` in L.
double factor_cost_in_passes(const Model& model, double flops, double nonzeros);

}  // namespace cuabip
