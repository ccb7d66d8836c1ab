#pragma once

#include <algorithm>
#include <limits>
#include <optional>

#include "cuda/bucket_sorter.cuh"
#include "cuda/dense_library.cuh"
#include "cuda/graph_recorder.cuh"
#include "cuda/group_kernel.cuh"
#include "cuda/kernels.cuh"
#include "cuda/library_product.cuh"
#include "cuda/plugin.h"

namespace cuabip::gpu {

// Queues kernels on one stream of one device, which must be current while this is made.
class CudaBackend {
 public:
  static constexpr bool kIsHost = false;
  using Lines = MatrixView;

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
        recorder_(options.records_graphs, options.warn),
        most_blocks_(options.most_blocks > 0 ? options.most_blocks : resident_blocks(options)),
        partials_(Offset{2} * most_blocks_ * kMostTotals, stream()),
        arrivals_(1, stream()) {}

  void* native_stream() const { return stream(); }
  template <class Element = double>
  Buffer<Element> zeros(Offset size) const {
    const DeviceScope scope(options_.ordinal);
    return {DeviceArray<Element>(size, stream()).release(), size, Destroy<cudaFree>()};
  }

  template <class Element>
  void upload(std::span<const std::type_identity_t<Element>> source, View<Element> target) const {
    const DeviceScope scope(options_.ordinal);
    copy_to_device(source, target.first(std::ssize(source)).data(), stream());
  }
  template <class Element>
  void download(View<Element> source, std::span<std::remove_const_t<Element>> target) const {
    const DeviceScope scope(options_.ordinal);
    copy_to_host(source.first(std::ssize(target)).data(), target, stream());
  }

  Eigensolver make_eigensolver(Index order, Index count) {
    const DeviceScope scope(options_.ordinal);
    if (!dense_handles_) dense_handles_ = std::make_shared<DenseHandles>(options_.ordinal, stream());
    return {dense_handles_, order, count, stream()};
  }

  Matrices load(const SparseMatrix& by_column) const {
    const DeviceScope scope(options_.ordinal);
    const bool wide = options_.force_wide_offsets || by_column.nonzeros() > std::numeric_limits<Index>::max();
    auto [columns, rows] = upload_with_transpose(
        by_column, {wide, options_.codes_values && options_.use_cusparse != true, options_.profile}, stream());
    Matrices matrices{{std::move(rows)}, {std::move(columns)}};
    for (Matrix* matrix : {&matrices.by_row, &matrices.by_column}) {
      const MatrixView& view = matrix->storage.view;
      if (options_.use_cusparse.value_or(LibraryProduct::is_likely_faster(view, options_.profile)) &&
          LibraryProduct::suits(view))
        matrix->library.emplace(view, stream());
    }
    return matrices;
  }

  static Lines lines_of(const SparseMatrix& /*host*/, const Matrix& loaded) { return loaded.storage.view; }

  void sort_into_buckets(const BucketSort& sort) {
    const DeviceScope scope(options_.ordinal);
    sorter_.sort(sort, most_blocks_, stream());
  }

  template <class Scalars, class Kernel>
  void for_each_group(Scalars* scalars, Index groups, const Kernel& kernel) {
    const DeviceScope scope(options_.ordinal);
    launch(group_kernel<Scalars, Kernel>, blocks_for(groups), kBlock, stream(), groups, kernel, scalars);
  }

  template <class Scalars, class Kernel>
  void for_each(Scalars* scalars, Offset size, const Kernel& kernel) {
    const DeviceScope scope(options_.ordinal);
    const LoopHandle loop = std::is_base_of_v<EndsLoopBody, Kernel> ? recorder_.take_loop() : LoopHandle();
    launch(for_each_kernel<Scalars, Kernel>, blocks_for((size + kBlock - 1) / kBlock), kBlock, stream(), size, kernel,
           workspace(scalars), loop);
  }

  template <Entries kEntries = Entries::kPlain, class Scalars, class Kernel>
  void product(Scalars* scalars, const Matrix& matrix, ConstDoubles operand, const Kernel& kernel) {
    const DeviceScope scope(options_.ordinal);
    const MatrixView& view = matrix.storage.view;
    const double* x = operand.first(view.width);
    if constexpr (kEntries == Entries::kPlain) {
      if (matrix.library)
        return for_each(scalars, view.height, WithStoredDots<Kernel>{kernel, matrix.library->multiply(x, stream())});
    }
    const int blocks = blocks_for(view.task_count);
    launch(product_kernel<kEntries, Scalars, Kernel>, blocks, kBlock, stream(), view, x, kernel, workspace(scalars));
    if (view.huge_count <= kWarpsPerBlock) return;
    launch(huge_rows_kernel<kEntries, Scalars, Kernel>,
           blocks_for((view.huge_count + kWarpsPerBlock - 1) / kWarpsPerBlock), kBlock, stream(), view, kernel,
           workspace(scalars, blocks));
  }

  // In a recording the loop is a graph node, so the host never waits inside it.
  template <class Body>
  void repeat_while(const LoopFlag* flag, const Body& body) {
    if (recorder_.is_recording()) return recorder_.record_loop(flag, body);
    while (is_raised(*this, flag)) body();
  }

  // False if no graph can be made of the body. Runs nothing.
  template <class Body>
  bool record(Recording& recording, const Body& body) {
    const DeviceScope scope(options_.ordinal);
    if (!recording) recording = recorder_.record(body);
    return recording != nullptr;
  }

  template <class Body>
  void replay(Recording& recording, const Body& body) {
    const DeviceScope scope(options_.ordinal);
    record(recording, body) ? recorder_.launch_graph(recording) : body();
  }

  void stop_recording(const std::string& cause) { recorder_.give_up(cause); }

 private:
  cudaStream_t stream() const { return recorder_.stream(); }
  static int resident_blocks(const CudaOptions& options) {
    int multiprocessors = 0;
    check(cudaDeviceGetAttribute(&multiprocessors, cudaDevAttrMultiProcessorCount, options.ordinal),
          "query the device");
    return static_cast<int>(options.profile.blocks_per_multiprocessor) * multiprocessors;
  }
  int blocks_for(Offset tasks) const { return static_cast<int>(std::clamp<Offset>(tasks, 1, most_blocks_)); }
  template <class Scalars>
  GridWorkspace<Scalars> workspace(Scalars* scalars, unsigned earlier_blocks = 0) const {
    return {scalars, partials_.data(), arrivals_.data(), earlier_blocks};
  }

  CudaOptions options_;
  GraphRecorder recorder_;
  int most_blocks_;
  DeviceArray<double> partials_;
  DeviceArray<unsigned> arrivals_;
  BucketSorter sorter_;
  std::shared_ptr<DenseHandles> dense_handles_;
};

}  // namespace cuabip::gpu
