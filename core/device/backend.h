#pragma once

#include <concepts>
#include <span>

#include "core/device/entries.h"
#include "core/device/kernel.h"
#include "core/device/team.h"
#include "core/device/vector_kernels.h"
#include "core/device/view.h"
#include "core/model/sparse_matrix.h"

namespace cuabip {

// A stable sort of the numbers below `size` by their keys. All three arrays are on the device.
struct BucketSort {
  Index* keys;  // below `buckets`; lost in the sort
  Index size;
  Index buckets;
  Index* order;
  Index* starts;  // where each bucket starts in `order`, and then `size`
};

// Some rows and columns of a matrix, numbered anew. Both arrays are on the device.
struct Submatrix {
  const Index* columns;     // those that are kept
  const Index* row_places;  // for each row, or negative
  Index column_count;
  Index row_count;
  bool is_single;  // no product with it needs more digits than that
};

// Work is repeated on the device for as long as such a number is positive.
using LoopFlag = std::int64_t;

// For a backend that runs such a loop on the host.
template <class Backend>
bool is_raised(Backend& backend, const LoopFlag* flag) {
  LoopFlag value = 0;
  backend.download(View<const LoopFlag>(flag, 1), {&value, 1});
  return value > 0;
}

// A backend that holds a whole model can also load a part of it.
template <class B>
concept LoadsParts = requires(B backend, typename B::Lines columns) {
  { backend.load_part(columns, Submatrix{}) } -> std::same_as<typename B::Matrices>;
};

// All that any method asks of a machine. Work is queued in order, and only a download waits for it. Methods launch
// kernels through a Queue.
template <class B>
concept DeviceBackend = requires(B backend, const SparseMatrix& host_matrix, const typename B::Matrices& matrices,
                                 typename B::Recording& recording, std::span<double> host, Doubles device,
                                 NoScalars* scalars, const LoopFlag* flag, void (*body)()) {
  { backend.template zeros<Index>(Offset{}) } -> std::same_as<Buffer<Index>>;
  backend.upload(host, device);    // to the start of the view
  backend.download(device, host);  // from its start
  { backend.load(host_matrix) } -> std::same_as<typename B::Matrices>;
  { backend.lines_of(host_matrix, matrices.by_column) } -> std::same_as<typename B::Lines>;
  // The last argument is where a reduction's totals go instead of being finished, and may be left out or null.
  backend.for_each(scalars, Offset{}, Copy{}, device.data());
  backend.product(scalars, matrices.by_row, ConstDoubles{}, StoreProduct{});
  backend.product(scalars, matrices.by_column, ConstSingles{}, StoreProduct{});
  backend.sort_into_buckets(BucketSort{});
  backend.make_eigensolver(Index{}, Index{}).decompose(device, device);
  backend.make_eigensolver(Index{}, Index{}).outer_products(device, device);
  backend.repeat_while(flag, body);
  backend.replay(recording, body);
  { B::kIsHost } -> std::convertible_to<bool>;         // whether the host may look inside its buffers
  { backend.native_stream() } -> std::same_as<void*>;  // for a library on the same device; null on the host
};

}  // namespace cuabip
