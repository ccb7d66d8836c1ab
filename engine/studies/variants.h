#pragma once

#include "core/model/variant.h"
#include "engine/solve.h"

namespace cuabip {

// Is given each variant's number, its model and its result.
using VariantTaker = std::function<void(std::size_t, const Model&, Result)>;

// Solves each variant of a model that no ranks share, all within one time limit. Throws InputError before any solve if
// one is not a valid model; later failures end only their own variant, as a numerical error.
//
// Small ones are solved side by side, so `take` and the options' callbacks may come from other threads, one at a time.
// The results depend on the number of threads, and not on their timing.
void solve_variants(const Model& model, std::span<const VariedValues> variants, const Settings& settings,
                    const SolveOptions& options, const VariantTaker& take);

}  // namespace cuabip
