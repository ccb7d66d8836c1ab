#pragma once

#include <vector>

#include "core/base/archive.h"
#include "core/device/backend.h"

namespace cuabip {

// A method's way to a backend. It owns the method's block of scalars, which stays on the device, so that recorded work
// follows their changes. The block starts as zeros.
template <DeviceBackend Backend, class Scalars = NoScalars>
class Queue {
 public:
  explicit Queue(Backend& backend)
      : backend_(backend), scalars_(backend.template zeros<Scalars>(1)), results_(zeros(kMostTotals)) {}

  Backend& backend() const { return backend_; }

  template <class Element = double>
  Buffer<Element> zeros(Offset size) const {
    return backend_.template zeros<Element>(size);
  }
  template <class Element>
  Buffer<Element> uploaded(const std::vector<Element>& values) const {
    Buffer<Element> buffer = zeros<Element>(std::ssize(values));
    backend_.upload(values, buffer);
    return buffer;
  }
  template <class Element>
  auto downloaded(View<Element> source) const {
    std::vector<std::remove_const_t<Element>> values(source.size());
    backend_.download(source, values);
    return values;
  }
  template <class Element>
  void transfer(Archive& archive, View<Element> view) const {
    std::vector<Element> values = archive.is_loading() ? std::vector<Element>(view.size()) : downloaded(view);
    archive.bytes({reinterpret_cast<char*>(values.data()), values.size() * sizeof(Element)});
    if (archive.is_loading()) backend_.upload(values, view);
  }

  // On the device.
  View<Scalars> scalars() const { return scalars_; }
  Scalars read() const {
    Scalars copy;
    backend_.download(scalars(), {&copy, 1});
    return copy;
  }
  void write(const Scalars& values) const { backend_.upload({&values, 1}, scalars()); }

  // `size` is at most that of some buffer.
  template <class Kernel>
  void for_each(Offset size, const Kernel& kernel) const {
    static_assert(Finishes<Kernel, Scalars, MapResult<Kernel, Scalars>>);
    backend_.for_each(scalars_.data(), size, kernel);
  }
  // Calls the kernel with each entry of matrix · x.
  template <Entries kEntries = Entries::kPlain, class Matrix, class Kernel>
  void product(const Matrix& matrix, ConstDoubles x, const Kernel& kernel) const {
    static_assert(Finishes<Kernel, Scalars, ProductResult<Kernel, Scalars>>);
    backend_.template product<kEntries>(scalars_.data(), matrix, x, kernel);
  }
  // The same with entries, terms and sums rounded to single precision.
  template <class Matrix, class Kernel>
  void product(const Matrix& matrix, ConstSingles x, const Kernel& kernel) const {
    static_assert(Finishes<Kernel, Scalars, ProductResult<Kernel, Scalars>>);
    backend_.template product<Entries::kPlain>(scalars_.data(), matrix, x, kernel);
  }
  template <class Kernel>
  void for_each_group(Index groups, const Kernel& kernel) const {
    backend_.for_each_group(scalars_.data(), groups, kernel);
  }

  // Reductions whose results go to the host, which waits for them.
  template <class Kernel>
  auto reduce(Offset size, const Kernel& kernel) const {
    backend_.for_each(scalars_.data(), size, kernel, results_.data());
    return result<MapResult<Kernel, Scalars>>();
  }
  template <class Matrix, class Kernel>
  auto reduce_product(const Matrix& matrix, ConstDoubles x, const Kernel& kernel) const {
    backend_.template product<Entries::kPlain>(scalars_.data(), matrix, x, kernel, results_.data());
    return result<ProductResult<Kernel, Scalars>>();
  }

 private:
  template <class Result>
  Result result() const {
    Totals<Result> totals;
    backend_.download(results_, totals.values);
    return totals.named();
  }

  Backend& backend_;
  Buffer<Scalars> scalars_;
  Buffer<> results_;
};

}  // namespace cuabip
