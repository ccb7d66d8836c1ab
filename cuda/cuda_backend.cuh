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
#include "cuda/product_kernel.cuh"

namespace cuabip::gpu {

// Queues kernels on one stream of one device, which must be current while this is made.
class CudaBackend {
 public:
  static constexpr bool kIsHost = false;
  using Lines = LinesView;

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
        partials_(Offset{most_blocks_} * kMostTotals, stream()),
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
    return with_products(upload_with_transpose(
        by_column, {wide, options_.codes_values && options_.use_cusparse != true, options_.profile}, stream()));
  }

  Matrices load_part(const Lines& columns, const Submatrix& part) const {
    const DeviceScope scope(options_.ordinal);
    return with_products(part_with_transpose(columns, part, options_.profile, stream()));
  }

  // Only of a matrix by column.
  static Lines lines_of(const SparseMatrix& /*host*/, const Matrix& loaded) { return loaded.storage.lines(); }

  void sort_into_buckets(const BucketSort& sort) {
    const DeviceScope scope(options_.ordinal);
    sorter_.sort(sort, most_blocks_, stream());
  }

  template <class Scalars, class Kernel>
  void for_each_group(Scalars* scalars, Index groups, const Kernel& kernel) {
    const DeviceScope scope(options_.ordinal);
    launch(overlap_of<Kernel>(), group_kernel<Scalars, Kernel>, blocks_for(groups), kBlock, stream(), groups, kernel,
           scalars);
  }

  template <class Scalars, class Kernel>
  void for_each(Scalars* scalars, Offset size, const Kernel& kernel, double* target = nullptr) {
    const DeviceScope scope(options_.ordinal);
    const LoopHandle loop = std::is_base_of_v<EndsLoopBody, Kernel> ? recorder_.take_loop() : LoopHandle();
    launch(overlap_of<Kernel>(), for_each_kernel<Scalars, Kernel>, blocks_for((size + kBlock - 1) / kBlock), kBlock,
           stream(), size, kernel, workspace(scalars, target), loop);
  }

  // `addends` may have a term for each dot.
  template <Entries kEntries = Entries::kPlain, class Scalars, class Real, class Kernel>
  void product(Scalars* scalars, const Matrix& matrix, View<const Real> operand, const Kernel& kernel,
               double* target = nullptr, const std::type_identity_t<Real>* addends = nullptr) {
    const DeviceScope scope(options_.ordinal);
    const DeviceMatrix& stored = matrix.storage;
    const Real* x = operand.first(stored.width);
    if constexpr (kEntries == Entries::kPlain) {
      if (matrix.library)
        return for_each(scalars, stored.height,
                        WithStoredDots<Kernel, Real>{kernel, matrix.library->multiply(x, stream()), addends}, target);
    }
    launch(overlap_of<Kernel>(), product_kernel<kEntries, Scalars, Real, Kernel>,
           blocks_for((stored.sliced.slice_count + kWarpsPerBlock - 1) / kWarpsPerBlock), kBlock, stream(),
           stored.sliced, stored.view_of<Real>(stored.by_slice), x, addends, kernel, workspace(scalars, target));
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
  Matrices with_products(std::pair<DeviceMatrix, DeviceMatrix> columns_and_rows) const {
    auto& [columns, rows] = columns_and_rows;
    Matrices matrices{{std::move(rows)}, {std::move(columns)}};
    for (Matrix* matrix : {&matrices.by_row, &matrices.by_column}) {
      const LinesView view = matrix->storage.lines();
      if (options_.use_cusparse.value_or(LibraryProduct::is_likely_faster(view, options_.profile)) &&
          LibraryProduct::suits(view))
        matrix->library.emplace(view, stream());
    }
    if (!matrices.by_row.library) matrices.by_row.storage.drop_lines();
    return matrices;
  }
  static int resident_blocks(const CudaOptions& options) {
    int multiprocessors = 0;
    check(cudaDeviceGetAttribute(&multiprocessors, cudaDevAttrMultiProcessorCount, options.ordinal),
          "query the device");
    return static_cast<int>(options.profile.blocks_per_multiprocessor) * multiprocessors;
  }
  // Code for an older card, which this one may have compiled anew, would not wait for the launch before.
  static bool can_overlap_launches() {
    constexpr int kFirstVersion = 90;
    cudaFuncAttributes attributes{};
    check(cudaFuncGetAttributes(&attributes, reinterpret_cast<const void*>(for_each_kernel<NoScalars, Copy>)),
          "query a kernel");
    return attributes.ptxVersion >= kFirstVersion;
  }
  template <class Kernel>
  Overlap overlap_of() const {
    const bool overlaps = overlaps_launches_ && std::is_base_of_v<HotKernel, Kernel> && !recorder_.is_in_loop();
    return overlaps ? Overlap::kWithEarlier : Overlap::kNone;
  }
  int blocks_for(Offset tasks) const { return static_cast<int>(std::clamp<Offset>(tasks, 1, most_blocks_)); }
  template <class Scalars>
  GridWorkspace<Scalars> workspace(Scalars* scalars, double* target) const {
    return {scalars, partials_.data(), arrivals_.data(), target};
  }

  CudaOptions options_;
  GraphRecorder recorder_;
  int most_blocks_;
  bool overlaps_launches_ = options_.profile.overlaps_launches > 0 && can_overlap_launches();
  DeviceArray<double> partials_;
  DeviceArray<unsigned> arrivals_;
  BucketSorter sorter_;
  std::shared_ptr<DenseHandles> dense_handles_;
};

}  // namespace cuabip::gpu
