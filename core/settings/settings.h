#pragma once

#include <cstdint>
#include <limits>
#include <optional>
#include <string>

#include "core/admm/loop/tuning.h"
#include "core/linear/ldl.h"
#include "core/verify/verifier.h"

namespace cuabip {

enum class LinearSolver { kAuto, kDirect, kIterative, kCg, kLinearized };
enum class Preset { kAuto, kPaper };
enum class Factorization { kAuto, kCpu, kCudss };
enum class CudaProduct { kAuto, kFused, kCusparse };

inline constexpr std::string_view kEstimatedProfile = "estimates";

// Empty leaves the choice to the preset and the problem.
using Switch = std::optional<bool>;

// core/settings/catalog.cpp gives each field its name, range and help.
struct Settings {
  double eps = 1e-6;
  Norm norm = Norm::kAuto;
  double feasibility_eps = kInfinity;
  double objective_slack = 0;
  double time_limit = kInfinity;
  std::int64_t iteration_limit = std::numeric_limits<std::int64_t>::max();

  bool relax_integers = false;
  Switch exact_zeros;
  bool crossover = false;
  bool ranging = false;

  std::string device = "auto";
  std::int64_t threads = 0;
  CudaProduct cuda_product = CudaProduct::kAuto;
  bool cuda_graphs = true;
  Factorization factorization = Factorization::kAuto;
  std::string machine_profile = "auto";

  LinearSolver linear_solver = LinearSolver::kAuto;
  OrderingMethod ordering = OrderingMethod::kAuto;
  Preset preset = Preset::kAuto;
  Switch presolve;
  Switch finish;
  Switch embedding;
  std::optional<BarrierRule> mu_rule;
  Switch halpern;
  Switch adaptive_sigma;
  Switch barrier_metric;
  Switch travel_weights;
  Switch skip_idle;
  Switch single_precision;
  Switch forest;
  Switch blocks;
  Switch chordal;
  Switch nesterov_todd;
  Switch average_restart;
  Switch average_stop;
  Switch early_check;
  Switch half_update;
  Switch null_objective;
  Switch geometric_scaling;
  Switch ruiz_scaling;
  Switch euclidean_scaling;
  Switch pock_chambolle_scaling;
  Switch switching;
  std::string recipe = "auto";

  bool seeks_vertex() const { return crossover || ranging; }
};

}  // namespace cuabip
