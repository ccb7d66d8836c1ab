#pragma once

#include <algorithm>
#include <limits>
#include <optional>

#include "cuda/dense_library.cuh"
#include "cuda/graph_recorder.cuh"
#include "cuda/kernels.cuh"
#include "cuda/library_product.cuh"
#include "cuda/plugin.h"

namespace cuabip::gpu {

// Queues kernels on one stream of the current device.
class CudaBackend {
 public:
  using Buffer = DeviceArray<double>;
  using Indices = DeviceArray<Index>;
  using Eigensolver = GpuEigensolver;
  using Recording = Graph;
  struct Matrix {
    DeviceMatrix storage;
    std::optional<LibraryProduct> library;
  };
  struct Matrices {
    Matrix by_row;
    Matrix by_column;
  };

  explicit CudaBackend(const CudaOptions& options)
      : options_(options),
        most_blocks_(options.most_blocks > 0 ? options.most_blocks : resident_blocks(options.ordinal)),
        scalars_(1, stream()),
        partials_(Offset{most_blocks_} * LoopScalars::kMostTotals, stream()),
        arrivals_(1, stream()) {}

  cudaStream_t stream() const { return recorder_.stream(); }
  Buffer zeros(Offset size) const { return {size, stream()}; }
  void upload(std::span<const double> source, double* target) const { copy_to_device(source, target, stream()); }
  void download(const double* source, std::span<double> target) const { copy_to_host(source, target, stream()); }
  void write(const LoopScalars& scalars) const { copy_to_device(std::span(&scalars, 1), scalars_.data(), stream()); }
  LoopScalars read() const {
    LoopScalars scalars;
    copy_to_host<LoopScalars>(scalars_.data(), {&scalars, 1}, stream());
    return scalars;
  }

  Indices load_indices(const std::vector<Index>& indices) const { return {indices, stream()}; }
  Eigensolver make_eigensolver(Index order, Index count) {
    if (!dense_handles_) dense_handles_ = std::make_shared<DenseHandles>(stream());
    return {dense_handles_, order, count, stream()};
  }

  Matrices load(const SparseMatrix& by_column) const {
    const bool wide = options_.force_wide_offsets || by_column.nonzeros() > std::numeric_limits<Index>::max();
    auto [columns, rows] =
        upload_with_transpose(by_column, {wide, options_.codes_values && !options_.use_cusparse}, stream());
    Matrices matrices{{std::move(rows)}, {std::move(columns)}};
    for (Matrix* matrix : {&matrices.by_row, &matrices.by_column}) {
      const MatrixView& view = matrix->storage.view;
      if (options_.use_cusparse && LibraryProduct::suits(view)) matrix->library.emplace(view, stream());
    }
    return matrices;
  }

  template <class Kernel>
  void for_each(Offset size, const Kernel& kernel) const {
    launch(for_each_kernel<Kernel>, blocks_for((size + kBlock - 1) / kBlock), kBlock, stream(), size, kernel,
           meeting());
  }

  template <Entries kEntries = Entries::kPlain, class Kernel>
  void product(const Matrix& matrix, const double* x, const Kernel& kernel) const {
    const MatrixView& view = matrix.storage.view;
    if constexpr (kEntries == Entries::kPlain) {
      if (matrix.library)
        return for_each(view.height, WithStoredDots<Kernel>{kernel, matrix.library->multiply(x, stream())});
    }
    launch(product_kernel<kEntries, Kernel>, blocks_for(view.task_count), kBlock, stream(), view, x, kernel, meeting());
  }

  // The loop is always a graph node, so the host never waits inside it.
  template <class Body>
  void repeat(const Body& body) {
    const auto loop = [&] { recorder_.record_loop(scalars_.data(), body); };
    if (recorder_.is_recording()) return loop();
    single_use_ = recorder_.record(loop);
    recorder_.launch_graph(single_use_);
  }

  template <class Body>
  void replay(Recording& recording, const Body& body) {
    if (!recording) recording = recorder_.record(body);
    recorder_.launch_graph(recording);
  }

 private:
  static int resident_blocks(int ordinal) {
    constexpr int kBlocksPerMultiprocessor = 8;
    int multiprocessors = 0;
    check(cudaDeviceGetAttribute(&multiprocessors, cudaDevAttrMultiProcessorCount, ordinal), "query the device");
    return kBlocksPerMultiprocessor * multiprocessors;
  }
  int blocks_for(Offset tasks) const { return static_cast<int>(std::clamp<Offset>(tasks, 1, most_blocks_)); }
  Meeting meeting() const { return {scalars_.data(), partials_.data(), arrivals_.data()}; }

  CudaOptions options_;
  GraphRecorder recorder_;
  int most_blocks_;
  DeviceArray<LoopScalars> scalars_;
  DeviceArray<double> partials_;
  DeviceArray<unsigned> arrivals_;
  Graph single_use_;
  std::shared_ptr<DenseHandles> dense_handles_;
};

}  // namespace cuabip::gpu
