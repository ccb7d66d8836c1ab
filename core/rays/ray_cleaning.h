#pragma once

#include <optional>

#include "core/rays/ray_budget.h"
#include "core/verify/certificate.h"
#include "core/verify/status.h"

// A computed ray carries noise that a proof cannot bear. These correct it in extended precision until the verifier
// accepts it as a proof of `verdict`, and return it rounded, or nothing. They throw Stopped when the deadline passes.
namespace cuabip {

// First drops the entries that look like noise.
std::optional<Vector> clean_ray(const Model& model, Status verdict, std::span<const double> ray, RayBudget& budget);

// For a ray that has been cleaned before.
std::optional<Vector> refine_ray(const Model& model, Status verdict, std::span<const double> ray, RayBudget& budget);

}  // namespace cuabip
