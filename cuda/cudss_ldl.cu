#include "cuda/cudss_ldl.cuh"

#include "cuda/runtime.cuh"

#ifdef CUABIP_HAS_CUDSS

#include <algorithm>
#include <array>
#include <cmath>
#include <functional>

#include "core/device/search.h"
#include "core/device/team.h"
#include "cuda/cudss_library.cuh"
#include "cuda/interrupt_flag.cuh"

namespace cuabip::gpu {
namespace {

constexpr int kScalingThreads = 256;

__global__ void scale_vector(const double* source, const double* factors, Offset size, double* target) {
  for (Offset k = Offset{blockIdx.x} * kScalingThreads + threadIdx.x; k < size;
       k += Offset{gridDim.x} * kScalingThreads)
    target[k] = source[k] * factors[k];
}

// Also counts the positive diagonal entries.
__global__ void find_factors(const Index* starts, const double* values, Index size, double* factors,
                             unsigned* positives) {
  for (Offset row = Offset{blockIdx.x} * kScalingThreads + threadIdx.x; row < size;
       row += Offset{gridDim.x} * kScalingThreads) {
    const double diagonal = values[starts[row + 1] - 1];
    factors[row] = 1 / std::sqrt(std::fabs(diagonal));
    if (diagonal > 0) add_atomically(positives, 1);
  }
}

// This one runs over the entries, since a row may be long.
__global__ void scale_triangle(const Index* starts, const Index* indices, const double* factors, Index size,
                               double* values) {
  for (Offset k = Offset{blockIdx.x} * kScalingThreads + threadIdx.x; k < starts[size];
       k += Offset{gridDim.x} * kScalingThreads)
    values[k] *= factors[row_of_entry(starts, size, k)] * factors[indices[k]];
}

__global__ void set_diagonal_magnitude(const Index* starts, Index size, double magnitude, double* values) {
  for (Offset row = Offset{blockIdx.x} * kScalingThreads + threadIdx.x; row < size;
       row += Offset{gridDim.x} * kScalingThreads) {
    double& diagonal = values[starts[row + 1] - 1];
    diagonal = diagonal > 0 ? magnitude : -magnitude;
  }
}

template <class Handle>
using CudssOwned = std::unique_ptr<std::remove_pointer_t<Handle>, std::function<void(Handle)>>;

// Symmetric, without pivoting or matching, and analysed once. The matrix is scaled to a unit diagonal, so that cuDSS's
// absolute test for a tiny pivot is the relative one that the CPU's factorization makes.
//
// cuDSS orders it anew, because it shares out its work by the tree of its own dissection, and a given order has none.
// A quasi-definite matrix can be factored in any order.
class CudssLdl final : public DeviceLdl {
 public:
  CudssLdl(const SparseMatrix& triangle, const CudssOptions& options)
      : ordinal_(options.ordinal),
        interrupt_(options.deadline),
        size_(triangle.height()),
        entries_(static_cast<Index>(triangle.nonzeros())),
        starts_(std::vector<Index>(triangle.starts.begin(), triangle.starts.end()), stream_.get()),
        indices_(triangle.indices, stream_.get()),
        values_(triangle.nonzeros(), stream_.get()),
        factors_(size_, stream_.get()),
        rhs_(size_, stream_.get()),
        solution_(size_, stream_.get()),
        staging_(size_, stream_.get()) {
    handle_ = made<cudssHandle_t>(library_.create, library_.destroy);
    config_ = made<cudssConfig_t>(library_.create_config, library_.destroy_config);
    data_ = made<cudssData_t>([&](cudssData_t* data) { return library_.create_data(handle_.get(), data); },
                              [this](cudssData_t data) { library_.destroy_data(handle_.get(), data); });
    // Without its threading layer cuDSS is only slower.
    if (library_.set_threading_layer(handle_.get(), library_.threading_layer().c_str()) == CUDSS_STATUS_SUCCESS)
      configure(CUDSS_CONFIG_HOST_NTHREADS, options.threads);
    check_cudss(library_.set_data(handle_.get(), data_.get(), CUDSS_DATA_USER_HOST_INTERRUPT, interrupt_.address(),
                                  sizeof(std::int32_t)),
                "take a setting");
    configure(CUDSS_CONFIG_DETERMINISTIC_MODE, 1);
    configure(CUDSS_CONFIG_PIVOT_TYPE, CUDSS_PIVOT_NONE);
    configure(CUDSS_CONFIG_MATCHING_ALG, CUDSS_MATCHING_ALG_NONE);
    configure(CUDSS_CONFIG_PIVOT_EPSILON, kBrokenPivot);
    const auto describe = [&](cudssMatrix_t* matrix) {
      return library_.create_sparse(matrix, size_, size_, triangle.nonzeros(), starts_.data(), nullptr, indices_.data(),
                                    values_.data(), CUDA_R_32I, CUDA_R_32I, CUDA_R_64F, CUDSS_MTYPE_SYMMETRIC,
                                    CUDSS_MVIEW_LOWER, CUDSS_BASE_ZERO);
    };
    matrix_ = made<cudssMatrix_t>(describe, library_.destroy_matrix);
    rhs_matrix_ = described(rhs_.data());
    solution_matrix_ = described(solution_.data());
    // Later work comes on other streams.
    check(cudaStreamSynchronize(stream_.get()), "clear device memory");
  }

  bool factor(const SparseMatrix& triangle) override {
    const DeviceScope scope(ordinal_);
    copy_to_device<double>(triangle.values, values_.data(), stream_.get());
    return factor_in_place(stream_.get());
  }

  double* values() override { return values_.data(); }

  bool factor_in_place(void* native_stream) override {
    const DeviceScope scope(ordinal_);
    auto* stream = static_cast<cudaStream_t>(native_stream);
    const auto positives = static_cast<Index>(scale_to_unit_diagonal(stream));
    if (factor_with_inertia(positives, stream)) return true;
    for (const double regularization : kRegularizations) {
      launch(set_diagonal_magnitude, blocks(), kScalingThreads, stream, starts_.data(), size_, 1 + regularization,
             values_.data());
      if (factor_with_inertia(positives, stream)) return true;
    }
    return false;
  }

  void solve(std::span<double> x) override {
    const DeviceScope scope(ordinal_);
    copy_to_device<double>(x, staging_.data(), stream_.get());
    solve_in_place(staging_.data(), stream_.get());
    copy_to_host<double>(staging_.data(), x, stream_.get());
  }

  void solve_in_place(double* x, void* native_stream) override {
    const DeviceScope scope(ordinal_);
    auto* stream = static_cast<cudaStream_t>(native_stream);

    launch(scale_vector, blocks(), kScalingThreads, stream, x, factors_.data(), size_, rhs_.data());
    execute(CUDSS_PHASE_SOLVE, stream, "solve");
    launch(scale_vector, blocks(), kScalingThreads, stream, solution_.data(), factors_.data(), size_, x);
  }

 private:
  static constexpr double kBrokenPivot = 1e-15;
  // After a broken pivot the diagonal grows by these shares in turn. The caller's refinement takes that out again.
  static constexpr std::array kRegularizations{1e-14, 1e-12, 1e-10, 1e-8};

  bool factor_with_inertia(Index positives, cudaStream_t stream) {
    // cuDSS never clears this word, so one failure would stand for all later ones.
    const int no_error = 0;
    check_cudss(library_.set_data(handle_.get(), data_.get(), CUDSS_DATA_INFO, &no_error, sizeof(no_error)), "factor");
    interrupt_.watch_during([&] {
      if (!is_analysed_) execute(CUDSS_PHASE_ANALYSIS, stream, "analyse");
      is_analysed_ = true;
      execute(std::exchange(is_factored_, false) ? CUDSS_PHASE_REFACTORIZATION : CUDSS_PHASE_FACTORIZATION, stream,
              "factor");
    });
    check(cudaStreamSynchronize(stream), "factor");
    if (datum<int>(CUDSS_DATA_INFO) != 0) return false;
    is_factored_ = true;
    const auto inertia = datum<std::array<Index, 2>>(CUDSS_DATA_INERTIA);
    return datum<Index>(CUDSS_DATA_NPIVOTS) == 0 && inertia[0] == positives && inertia[1] == size_ - positives;
  }

  template <class Handle, class Create>
  static CudssOwned<Handle> made(const Create& create, std::function<void(Handle)> destroy) {
    Handle handle = nullptr;
    check_cudss(create(&handle), "set up");
    return {handle, [ordinal = DeviceScope::innermost(), destroy = std::move(destroy)](Handle made) {
              const DeviceScope scope(ordinal, std::nothrow);
              destroy(made);
            }};
  }

  CudssOwned<cudssMatrix_t> described(double* vector) const {
    return made<cudssMatrix_t>(
        [&](cudssMatrix_t* matrix) {
          return library_.create_dense(matrix, size_, 1, size_, vector, CUDA_R_64F, CUDSS_LAYOUT_COL_MAJOR);
        },
        library_.destroy_matrix);
  }

  template <class Value>
  void configure(cudssConfigParam_t parameter, Value value) {
    check_cudss(library_.set_config(config_.get(), parameter, &value, sizeof(value)), "take a setting");
  }

  template <class Value>
  Value datum(cudssDataParam_t parameter) const {
    Value value{};
    std::size_t written = 0;
    check_cudss(library_.get_data(handle_.get(), data_.get(), parameter, &value, sizeof(value), &written), "report");
    return value;
  }

  void execute(int phase, cudaStream_t stream, const char* action) {
    check_cudss(library_.set_stream(handle_.get(), stream), action);
    check_cudss(library_.execute(handle_.get(), phase, config_.get(), data_.get(), matrix_.get(),
                                 solution_matrix_.get(), rhs_matrix_.get()),
                action);
  }

  // Returns how many diagonal entries are positive.
  unsigned scale_to_unit_diagonal(cudaStream_t stream) {
    check(cudaMemsetAsync(positives_.data(), 0, sizeof(unsigned), stream), "clear device memory");
    launch(find_factors, blocks(), kScalingThreads, stream, starts_.data(), values_.data(), size_, factors_.data(),
           positives_.data());
    launch(scale_triangle, blocks_for(entries_), kScalingThreads, stream, starts_.data(), indices_.data(),
           factors_.data(), size_, values_.data());
    unsigned positives = 0;
    copy_to_host<unsigned>(positives_.data(), {&positives, 1}, stream);
    return positives;
  }

  static int blocks_for(Index items) {
    constexpr Index kMostBlocks = 4096;
    return std::min(items / kScalingThreads + 1, kMostBlocks);
  }
  int blocks() const { return blocks_for(size_); }

  CudssLibrary library_;
  int ordinal_;
  InterruptFlag interrupt_;
  Index size_;
  Index entries_;
  Stream stream_ = make_stream();
  DeviceArray<Index> starts_, indices_;
  DeviceArray<double> values_, factors_, rhs_, solution_, staging_;
  DeviceArray<unsigned> positives_{1, stream_.get()};
  CudssOwned<cudssHandle_t> handle_;
  CudssOwned<cudssConfig_t> config_;
  CudssOwned<cudssData_t> data_;
  CudssOwned<cudssMatrix_t> matrix_, rhs_matrix_, solution_matrix_;
  bool is_analysed_ = false;
  bool is_factored_ = false;
};

}  // namespace

std::string cudss_obstacle() {
  try {
    int major = 0;
    check_cudss(CudssLibrary().get_property(MAJOR_VERSION, &major), "give its version");
    return major == CUDSS_VERSION_MAJOR ? ""
                                        : "cuDSS has version " + std::to_string(major) + ", and this build is for " +
                                              std::to_string(CUDSS_VERSION_MAJOR);
  } catch (const DeviceError& error) {
    return error.what();
  }
}

std::unique_ptr<DeviceLdl> make_cudss_ldl(const SparseMatrix& triangle, const CudssOptions& options) {
  if (triangle.height() == 0 || triangle.nonzeros() > std::numeric_limits<Index>::max())
    throw DeviceError("the system is empty or has too many entries for cuDSS");
  return std::make_unique<CudssLdl>(triangle, options);
}

}  // namespace cuabip::gpu

#else

namespace cuabip::gpu {

std::string cudss_obstacle() { return "this build had no cuDSS headers; ./run build fetches them"; }

std::unique_ptr<DeviceLdl> make_cudss_ldl(const SparseMatrix& /*triangle*/, const CudssOptions& /*options*/) {
  throw DeviceError(cudss_obstacle());
}

}  // namespace cuabip::gpu

#endif
