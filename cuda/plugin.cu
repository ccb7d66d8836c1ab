#include <array>
#include <cstdio>

#include "core/dispatch/backend_device.h"
#include "core/model/value_codes.h"
#include "core/split/distributed.h"
#include "cuda/cuda_backend.cuh"
#include "cuda/cudss_ldl.cuh"
#include "cuda/nccl_transport.cuh"
#include "cuda/plugin.h"
#include "cuda/relayed_ldl.cuh"

namespace cuabip::gpu {
namespace {

// The larger of two peaks: sorting and slicing the transpose, and running the step with the most vectors.
double bytes_needed(const Model& model, bool has_codes) {
  const auto nonzeros = static_cast<double>(model.nonzeros() + model.quadratic.nonzeros());
  const double variables = static_cast<double>(model.rows()) + model.columns();
  return std::max((has_codes ? 48 : 64) * nonzeros + 40 * variables,
                  (has_codes ? 24 : 52) * nonzeros + (model.is_linear() ? 240 : 400) * variables);
}

void require_memory_for(const Model& model) {
  std::size_t available = 0;
  std::size_t total = 0;
  check(cudaMemGetInfo(&available, &total), "query device memory");
  if (bytes_needed(model, false) <= static_cast<double>(available)) return;
  const double needed = bytes_needed(model, ValueCodes::of(model.by_column.values).has_value());
  if (needed <= static_cast<double>(available)) return;
  std::array<char, 128> message{};
  std::snprintf(message.data(), message.size(), "the problem needs %.3g GB of GPU memory and %.3g GB are free",
                needed / 1e9, static_cast<double>(available) / 1e9);
  throw DeviceError(message.data());
}

std::string capability_obstacle(const cudaDeviceProp& properties) {
  constexpr int kLeastCapability = 75;
  if (10 * properties.major + properties.minor >= kLeastCapability) return {};
  return std::string(properties.name) + " has compute capability " + std::to_string(properties.major) + "." +
         std::to_string(properties.minor) + ", and cuabip needs 7.5";
}

std::unique_ptr<Device> make_share_device(const Model& share, const CudaOptions& options) {
  const auto connect = [&](void* stream) {
    return connect_over_nccl(share.ranks(), static_cast<cudaStream_t>(stream), options.deadline);
  };
  return std::make_unique<BackendDevice<Distributed<CudaBackend>>>(
      share, DistributedOptions<CudaOptions>{options, connect, options.deadline, share.ranks()});
}

class Plugin final : public CudaPlugin {
 public:
  std::string version() const override { return CUABIP_VERSION; }

  std::vector<GpuInfo> list_gpus() const override {
    int count = 0;
    const cudaError_t status = cudaGetDeviceCount(&count);
    if (status == cudaErrorInsufficientDriver)
      throw DeviceError("the NVIDIA driver is missing or too old for CUDA " + std::to_string(CUDART_VERSION / 1000) +
                        "; update it, or build with an older CUDA Toolkit from 12.6 on");
    check(status, "find a GPU");
    std::vector<GpuInfo> gpus;
    for (int ordinal = 0; ordinal < count; ++ordinal) {
      cudaDeviceProp properties{};
      check(cudaGetDeviceProperties(&properties, ordinal), "query the device");
      gpus.push_back({properties.name, static_cast<double>(properties.totalGlobalMem), capability_obstacle(properties),
                      std::to_array(properties.uuid.bytes)});
    }
    return gpus;
  }

  std::unique_ptr<GramSolver> load_dense(const DenseMatrix& matrix, int ordinal) const override {
    const DeviceScope scope(ordinal);
    return make_gpu_gram_solver(matrix, ordinal);
  }

  std::string cudss_obstacle() const override { return gpu::cudss_obstacle(); }
  std::string nccl_obstacle() const override { return gpu::nccl_obstacle(); }

  std::unique_ptr<DeviceLdl> load_ldl(const SparseMatrix& triangle, const CudssOptions& options) const override {
    const DeviceScope scope(options.ordinal);
    return make_cudss_ldl(triangle, options);
  }

  std::unique_ptr<DeviceLdl> load_relayed_ldl(const SparseMatrix& triangle, std::unique_ptr<Ldl> host,
                                              int ordinal) const override {
    const DeviceScope scope(ordinal);
    return std::make_unique<RelayedLdl>(triangle, std::move(host));
  }

  void copy_on_device(int ordinal, std::size_t bytes, int times) const override {
    const DeviceScope scope(ordinal);
    const Stream stream = make_stream();
    const DeviceArray<char> memory(static_cast<Offset>(2 * bytes), stream.get());
    for (int k = 0; k < times; ++k) {
      check(cudaMemcpyAsync(memory.data(), memory.data() + bytes, bytes, cudaMemcpyDeviceToDevice, stream.get()),
            "copy");
    }
    check(cudaStreamSynchronize(stream.get()), "copy");
  }

  std::unique_ptr<Device> load(const Model& model, const CudaOptions& options) const override {
    const DeviceScope scope(options.ordinal);
    require_memory_for(model);
    try {
      if (model.split) return make_share_device(model, options);
      return std::make_unique<BackendDevice<CudaBackend>>(model, options);
    } catch (const DeviceError&) {
      throw;
    } catch (const std::exception& error) {
      throw DeviceError(std::string("setting up the GPU failed: ") + error.what());  // Thrust has its own exceptions
    }
  }
};

}  // namespace
}  // namespace cuabip::gpu

extern "C" const cuabip::CudaPlugin* cuabip_cuda_plugin() {
  static const cuabip::gpu::Plugin plugin;
  return &plugin;
}
