#pragma once

#include <functional>
#include <limits>
#include <optional>
#include <string>
#include <vector>

#include "cuda/plugin.h"
#include "doctor/twin_models.h"

namespace cuabip {

// A short run that a GPU and the CPU both make.
struct Twin {
  // What the run leaves, each vector of which is compared relative to its largest entry.
  using Trace = std::vector<Vector>;

  std::string name;
  Model model;
  std::function<Trace(Device&, const Model&)> run;
  bool must_repeat = false;                                  // a second run on the GPU has to give the same bits
  double last_bit = std::numeric_limits<double>::epsilon();  // of the precision that it runs in
};

struct TwinResult {
  // A run that rounding moves by more than this could hide a wrong kernel.
  static constexpr double kLoosestLimit = 1e-3;

  std::string name;
  double difference = 0;  // relative
  double limit = 0;       // from how far the CPU's run moves when the model's last bits change
  std::optional<bool> repeats;

  bool passed() const { return difference <= limit && limit <= kLoosestLimit && repeats.value_or(true); }
};

TwinResult run_twin(const Twin& twin, const CudaPlugin& plugin, const CudaOptions& options);

// Each kind of step through a start, two epochs and a check, which between them launch most kernels.
std::vector<Twin> step_twins(const Model& model);

// The linearized step through the growth of a forest, which the model should have chains for.
Twin forest_twin(const Model& model, bool is_single = false);
// The forest's steps on a working set, to which it adds columns that never move.
Twin packing_twin(const Model& model);

// CG through the growth of blocks. In single precision it also renumbers the model by them.
Twin blocks_twin(const Model& model, bool is_single);

// The steps that never factor, on an LP of so many rows. With a million, a launch fills the grid of a large GPU.
std::vector<Twin> large_twins(Index rows);

// Where the GPU's side of a twin of the finish has its factor.
enum class TwinFactor {
  kOnHost,
  kRelayed,  // the GPU assembles and gathers as for cuDSS, and the host factors
  kCudss,
};

// A cold start and two steps of the finish. The model may have no semidefinite block, and the plug-in must outlive
// this.
Twin finish_twin(const Model& model, bool homogeneous, TwinFactor factor, const CudaPlugin& plugin, int ordinal);

}  // namespace cuabip
