#pragma once

#include <array>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "core/device/machine_profile.h"
#include "core/dispatch/device.h"
#include "core/linear/gram_solver.h"
#include "core/linear/ldl.h"

namespace cuabip {

// What the CUDA plug-in offers. This header needs no CUDA, and both sides come from one build.

struct CudaOptions {
  int ordinal = 0;
  std::optional<bool> use_cusparse;  // if empty, each matrix's shape decides
  bool force_wide_offsets = false;   // lets small tests reach the 64-bit kernels
  bool codes_values = true;          // where the matrix has few distinct ones
  int most_blocks = 0;               // 0 fits the grid to the device
  bool records_graphs = true;
  MachineProfile profile;
  Deadline deadline;                             // for the loops that ranks run on the host
  std::function<void(const std::string&)> warn;  // told of what slows the run down; may be empty
};

struct CudssOptions {
  int ordinal = 0;
  int threads = 1;  // for its work on the host
  Deadline deadline;
};

struct GpuInfo {
  std::string name;
  double memory_bytes = 0;
  std::string obstacle;       // empty if this build can use it
  std::array<char, 16> id{};  // the same under any ordinal
};

class CudaPlugin {
 public:
  virtual ~CudaPlugin() = default;
  virtual std::string version() const = 0;
  // Empty if cuDSS can be loaded.
  virtual std::string cudss_obstacle() const = 0;
  virtual std::string nccl_obstacle() const = 0;
  // Each throws DeviceError with CUDA's reason.
  virtual std::vector<GpuInfo> list_gpus() const = 0;
  virtual std::unique_ptr<Device> load(const Model& model, const CudaOptions& options) const = 0;
  virtual std::unique_ptr<GramSolver> load_dense(const DenseMatrix& matrix, int ordinal) const = 0;
  // The triangle's rows must be ascending.
  virtual std::unique_ptr<DeviceLdl> load_ldl(const SparseMatrix& triangle, const CudssOptions& options) const = 0;
  // Takes its vectors on the GPU as cuDSS does, and has `host` factor. It lets a GPU without cuDSS test the kernels
  // around it.
  virtual std::unique_ptr<DeviceLdl> load_relayed_ldl(const SparseMatrix& triangle, std::unique_ptr<Ldl> host,
                                                      int ordinal) const = 0;
  // Copies a block within device memory `times` times and waits, for measuring bandwidth.
  virtual void copy_on_device(int ordinal, std::size_t bytes, int times) const = 0;
};

}  // namespace cuabip

extern "C" [[gnu::visibility("default")]] const cuabip::CudaPlugin* cuabip_cuda_plugin();
