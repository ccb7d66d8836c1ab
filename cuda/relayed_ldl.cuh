#pragma once

#include "core/linear/ldl.h"
#include "cuda/runtime.cuh"

namespace cuabip::gpu {

// A factor on the host behind the interface of one on the GPU. The device must be current while this is made.
class RelayedLdl final : public DeviceLdl {
 public:
  RelayedLdl(SparseMatrix triangle, std::unique_ptr<Ldl> host)
      : triangle_(std::move(triangle)), host_(std::move(host)) {
    // Later work comes on other streams.
    check(cudaStreamSynchronize(stream_.get()), "clear device memory");
  }

  bool factor(const SparseMatrix& triangle) override { return host_->factor(triangle); }
  void solve(std::span<double> x) override { host_->solve(x); }
  double* values() override { return values_.data(); }

  bool factor_in_place(void* stream) override {
    const DeviceScope scope(ordinal_);
    copy_to_host<double>(values_.data(), triangle_.values, static_cast<cudaStream_t>(stream));
    return factor(triangle_);
  }

  void solve_in_place(double* x, void* stream) override {
    const DeviceScope scope(ordinal_);
    Vector copy(triangle_.height());
    copy_to_host<double>(x, copy, static_cast<cudaStream_t>(stream));
    solve(copy);
    copy_to_device<double>(copy, x, static_cast<cudaStream_t>(stream));
  }

 private:
  int ordinal_ = DeviceScope::innermost();
  SparseMatrix triangle_;
  std::unique_ptr<Ldl> host_;
  Stream stream_ = make_stream();
  DeviceArray<double> values_{triangle_.nonzeros(), stream_.get()};
};

}  // namespace cuabip::gpu
