// All use of Thrust is in this file, because its sorts are slow to compile.
#include <thrust/binary_search.h>
#include <thrust/execution_policy.h>
#include <thrust/for_each.h>
#include <thrust/iterator/counting_iterator.h>
#include <thrust/iterator/transform_iterator.h>
#include <thrust/scan.h>
#include <thrust/sequence.h>
#include <thrust/sort.h>
#include <thrust/transform.h>

#include <algorithm>
#include <array>
#include <vector>

#include "core/base/large_array.h"
#include "core/device/search.h"
#include "cuda/device_matrix.cuh"
#include "cuda/slicing.cuh"

namespace cuabip::gpu {
namespace {

struct RowOfEntry {
  const Offset* starts;
  Index height;
  CUABIP_SHARED Index operator()(Offset entry) const { return row_of_entry(starts, height, entry); }
};

struct Narrow {
  CUABIP_SHARED Index operator()(Offset offset) const { return static_cast<Index>(offset); }
};

struct Round {
  CUABIP_SHARED float operator()(double value) const { return static_cast<float>(value); }
};

using Counter = thrust::counting_iterator<Index>;

// Returns where each key came from.
DeviceArray<Offset> sort_keys(Index* keys, Offset size, cudaStream_t stream) {
  DeviceArray<Offset> sources(size, stream);
  thrust::sequence(thrust::cuda::par.on(stream), sources.data(), sources.data() + size);
  thrust::stable_sort_by_key(thrust::cuda::par.on(stream), keys, keys + size, sources.data());
  return sources;
}

template <class Source, class Function>
auto mapped(Source source, Offset size, const Function& function, cudaStream_t stream) {
  DeviceArray<decltype(function(*source))> result(size, stream);
  thrust::transform(thrust::cuda::par.on(stream), source, source + size, result.data(), function);
  return result;
}

// Returns 0 and each running sum of the function, and the last of those.
template <class Element, class Function>
auto summed_up(const Element* elements, Offset size, const Function& function, cudaStream_t stream) {
  using Sum = decltype(function(*elements));
  DeviceArray<Sum> sums(Offset{size} + 1, stream);
  thrust::transform(thrust::cuda::par.on(stream), elements, elements + size, sums.data(), function);
  thrust::exclusive_scan(thrust::cuda::par.on(stream), sums.data(), sums.data() + size + 1, sums.data());
  Sum total = 0;
  copy_to_host(sums.data() + size, std::span(&total, 1), stream);
  return std::pair(std::move(sums), total);
}

// Sorts the rows, and says which places and slices each bin has.
DescribeSlice plan_slices(DeviceMatrix& matrix, const SliceRule& rule, cudaStream_t stream) {
  const DeviceArray<Index> keys = mapped(Counter(0), matrix.height, SortKeyOfRow{rule}, stream);
  matrix.rows = mapped(sort_keys(keys.data(), matrix.height, stream).data(), matrix.height, Narrow{}, stream);
  DescribeSlice plan{rule};
  const DeviceArray<Index> places(SliceRule::kBins + 1, stream);
  const auto first_keys = thrust::make_transform_iterator(Counter(0), FirstKeyOfBin{});
  thrust::lower_bound(thrust::cuda::par.on(stream), keys.data(), keys.data() + matrix.height, first_keys,
                      first_keys + SliceRule::kBins + 1, places.data());
  copy_to_host(places.data(), std::span<Index>(plan.first_places), stream);
  const Index cut_count = plan.first_places[1];
  std::tie(matrix.piece_starts, plan.first_slices[1]) =
      summed_up(matrix.rows.data(), cut_count, PiecesOfRow{rule}, stream);
  for (int bin = 1; bin < SliceRule::kBins; ++bin) {
    const Offset lanes = Offset{plan.first_places[bin + 1] - plan.first_places[bin]} << SliceRule::lane_bits(bin);
    plan.first_slices[bin + 1] = plan.first_slices[bin] + static_cast<Index>((lanes + kWarp - 1) / kWarp);
  }
  plan.sliced = {.rows = matrix.rows.data(),
                 .slice_count = plan.first_slices[SliceRule::kBins],
                 .piece_count = plan.first_slices[1],
                 .cut_count = cut_count,
                 .piece_starts = matrix.piece_starts.data()};
  return plan;
}

void lay_out_slices(DeviceMatrix& matrix, const MachineProfile& profile, cudaStream_t stream) {
  const double most_depth = clip(static_cast<double>(matrix.nonzeros) / profile.least_threads,
                                 profile.entries_of_a_thread, std::numeric_limits<std::uint16_t>::max());
  const SliceRule rule{matrix.wide_starts.data(), static_cast<Offset>(profile.entries_of_a_thread),
                       static_cast<Offset>(most_depth)};
  const DescribeSlice plan = plan_slices(matrix, rule, stream);
  SlicesView& sliced = matrix.sliced = plan.sliced;
  matrix.slices = mapped(Counter(0), sliced.slice_count, plan, stream);
  matrix.arrivals = DeviceArray<unsigned>(sliced.cut_count, stream);
  matrix.cut_totals = DeviceArray<double>(Offset{kMostTotals} * sliced.cut_count, stream);
  matrix.piece_dots = DeviceArray<double>(sliced.piece_count, stream);
  sliced.slices = matrix.slices.data();
  sliced.arrivals = matrix.arrivals.data();
  sliced.cut_totals = matrix.cut_totals.data();
  sliced.piece_dots = matrix.piece_dots.data();

  const auto [starts, depths] = summed_up(sliced.slices, sliced.slice_count, DepthOfSlice{}, stream);
  const Offset size = Offset{depths} * kWarp;
  const EntriesView<double> source = matrix.lines().entries;
  StoredEntries& stored = matrix.by_slice;
  stored.indices = DeviceArray<Index>(size, stream);
  if (source.values != nullptr) stored.values = DeviceArray<double>(size, stream);
  if (source.values != nullptr) stored.single_values = DeviceArray<float>(size, stream);
  if (source.byte_codes != nullptr) stored.byte_codes = DeviceArray<std::uint8_t>(size, stream);
  if (source.short_codes != nullptr) stored.short_codes = DeviceArray<std::uint16_t>(size, stream);
  thrust::for_each_n(
      thrust::cuda::par.on(stream), thrust::counting_iterator<Offset>(0), Offset{sliced.slice_count} * kWarp,
      FillSlices{rule, sliced, source, starts.data(), matrix.slices.data(), stored.indices.data(), stored.values.data(),
                 stored.single_values.data(), stored.byte_codes.data(), stored.short_codes.data()});
}

void narrow_offsets(DeviceMatrix& matrix, cudaStream_t stream) {
  matrix.narrow_starts = mapped(matrix.wide_starts.data(), Offset{matrix.height} + 1, Narrow{}, stream);
  matrix.wide_starts = {};
}

template <class Element>
struct ElementAt {
  const Element* elements;
  CUABIP_SHARED Element operator()(Offset place) const { return elements[place]; }
};

template <class Element>
DeviceArray<Element> gathered(const Element* elements, const DeviceArray<Offset>& sources, Offset size,
                              cudaStream_t stream) {
  return elements != nullptr ? mapped(sources.data(), size, ElementAt<Element>{elements}, stream)
                             : DeviceArray<Element>();
}

StoredEntries gathered_values(const EntriesView<double>& entries, const DeviceArray<Offset>& sources, Offset size,
                              cudaStream_t stream) {
  return {.values = gathered(entries.values, sources, size, stream),
          .byte_codes = gathered(entries.byte_codes, sources, size, stream),
          .short_codes = gathered(entries.short_codes, sources, size, stream)};
}

template <class Element>
DeviceArray<Element> copied(const Element* elements, Offset size, cudaStream_t stream) {
  DeviceArray<Element> copy(size, stream);
  check(cudaMemcpyAsync(copy.data(), elements, size * sizeof(Element), cudaMemcpyDeviceToDevice, stream),
        "copy the matrix");
  return copy;
}

template <class Code>
DeviceArray<Code> uploaded_codes(const ValueCodes& codes, const Vector& values, cudaStream_t stream) {
  LargeArray<Code> coded(std::ssize(values));
  codes.encode(values, coded.data());
  return {std::span<const Code>(coded.data(), values.size()), stream};
}

// The sort is stable, so each row of the result has ascending indices.
DeviceMatrix transposed(const DeviceMatrix& matrix, cudaStream_t stream) {
  const Offset nonzeros = matrix.nonzeros;
  DeviceMatrix result{.height = matrix.width, .width = matrix.height, .nonzeros = nonzeros};
  DeviceArray<Index> indices = copied(matrix.by_line.indices.data(), nonzeros, stream);
  Index* keys = indices.data();
  const DeviceArray<Offset> sources = sort_keys(keys, nonzeros, stream);
  result.wide_starts = DeviceArray<Offset>(Offset{result.height} + 1, stream);
  thrust::lower_bound(thrust::cuda::par.on(stream), keys, keys + nonzeros, Counter(0), Counter(result.height) + 1,
                      result.wide_starts.data());
  result.by_line = gathered_values(matrix.lines().entries, sources, nonzeros, stream);
  result.by_line.indices = std::move(indices);
  thrust::transform(thrust::cuda::par.on(stream), sources.data(), sources.data() + nonzeros, keys,
                    RowOfEntry{matrix.wide_starts.data(), matrix.height});
  return result;
}

// `matrix` has its lines, with wide offsets, and any table.
std::pair<DeviceMatrix, DeviceMatrix> with_transpose(DeviceMatrix matrix, bool wide_offsets,
                                                     const MachineProfile& profile, cudaStream_t stream) {
  DeviceMatrix turned = transposed(matrix, stream);
  turned.codes = matrix.codes;
  if (matrix.codes > 0) turned.table = copied(matrix.table.data(), matrix.codes, stream);
  for (DeviceMatrix* side : {&matrix, &turned}) {
    if (side->codes > 0) side->single_table = rounded(side->table.data(), side->codes, stream);
    lay_out_slices(*side, profile, stream);
    if (!wide_offsets) narrow_offsets(*side, stream);
  }
  return {std::move(matrix), std::move(turned)};
}

struct LengthOfLine {
  LinesView lines;
  CUABIP_SHARED Offset operator()(Index line) const { return lines.start(line + 1) - lines.start(line); }
};

// The entries of a part's columns are its candidates. This finds one in the whole matrix.
struct EntryOfCandidate {
  LinesView columns;
  Submatrix part;
  const Offset* starts;
  CUABIP_SHARED Offset operator()(Offset candidate) const {
    const Index place = row_of_entry(starts, part.column_count, candidate);
    return columns.start(part.columns[place]) + (candidate - starts[place]);
  }
};

struct PlaceOfRow {
  const Index* indices;
  const Index* row_places;
  CUABIP_SHARED Index operator()(Offset entry) const { return row_places[indices[entry]]; }
};

struct IsKept {
  PlaceOfRow place_of_row;
  CUABIP_SHARED Offset operator()(Offset entry) const { return place_of_row(entry) >= 0 ? 1 : 0; }
};

struct ListKept {
  const Offset* entries;
  const Offset* kept_before;
  Offset* kept;
  CUABIP_SHARED void operator()(Offset k) const {
    if (kept_before[k + 1] > kept_before[k]) kept[kept_before[k]] = entries[k];
  }
};

}  // namespace

DeviceArray<float> rounded(const double* values, Offset size, cudaStream_t stream) {
  return mapped(values, size, Round{}, stream);
}

std::pair<DeviceMatrix, DeviceMatrix> upload_with_transpose(const SparseMatrix& matrix, const MatrixFormat& format,
                                                            cudaStream_t stream) {
  require_sortable(matrix.nonzeros());
  cudaGetLastError();  // Thrust would take an error that an earlier call has left for its own
  DeviceMatrix uploaded{.height = matrix.height(), .width = matrix.width, .nonzeros = matrix.nonzeros()};
  uploaded.wide_starts = DeviceArray<Offset>(matrix.starts, stream);
  StoredEntries& entries = uploaded.by_line;
  entries.indices = DeviceArray<Index>(matrix.indices, stream);
  const std::optional<ValueCodes> codes = format.may_code_values ? ValueCodes::of(matrix.values) : std::nullopt;
  if (!codes) {
    entries.values = DeviceArray<double>(matrix.values, stream);
  } else if (codes->fit_one_byte()) {
    entries.byte_codes = uploaded_codes<std::uint8_t>(*codes, matrix.values, stream);
  } else {
    entries.short_codes = uploaded_codes<std::uint16_t>(*codes, matrix.values, stream);
  }
  if (codes) uploaded.codes = static_cast<Index>(codes->table().size());
  if (codes) uploaded.table = DeviceArray<double>(codes->table(), stream);
  return with_transpose(std::move(uploaded), format.wide_offsets, format.profile, stream);
}

std::pair<DeviceMatrix, DeviceMatrix> part_with_transpose(const LinesView& columns, const Submatrix& part,
                                                          const MachineProfile& profile, cudaStream_t stream) {
  cudaGetLastError();
  const thrust::counting_iterator<Offset> first(0);
  const PlaceOfRow place_of_row{columns.entries.indices, part.row_places};
  const auto [starts, candidates] = summed_up(part.columns, part.column_count, LengthOfLine{columns}, stream);
  const DeviceArray<Offset> entries = mapped(first, candidates, EntryOfCandidate{columns, part, starts.data()}, stream);
  const auto [kept_before, nonzeros] = summed_up(entries.data(), candidates, IsKept{place_of_row}, stream);
  const DeviceArray<Offset> kept(nonzeros, stream);
  thrust::for_each_n(thrust::cuda::par.on(stream), first, candidates,
                     ListKept{entries.data(), kept_before.data(), kept.data()});

  DeviceMatrix matrix{
      .height = part.column_count, .width = part.row_count, .nonzeros = nonzeros, .codes = columns.codes};
  matrix.wide_starts = gathered<Offset>(kept_before.data(), starts, Offset{part.column_count} + 1, stream);
  matrix.by_line = gathered_values(columns.entries, kept, nonzeros, stream);
  matrix.by_line.indices = mapped(kept.data(), nonzeros, place_of_row, stream);
  if (columns.codes > 0) matrix.table = copied(columns.entries.table, columns.codes, stream);
  return with_transpose(std::move(matrix), columns.wide_starts != nullptr, profile, stream);
}

}  // namespace cuabip::gpu
