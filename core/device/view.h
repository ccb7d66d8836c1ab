#pragma once

#include <functional>
#include <memory>
#include <stdexcept>
#include <type_traits>
#include <utility>

#include "core/base/scalar_math.h"

namespace cuabip {

// A run of elements in a device's memory. The host passes views around, and only kernels may look inside. A view
// converts to its pointer, which is all that a kernel needs to keep.
template <class Element>
class View {
 public:
  View() = default;
  CUABIP_SHARED View(Element* data, Offset size) : data_(data), size_(size) {}
  template <class Other>
  requires std::is_same_v<const Other, Element> CUABIP_SHARED View(const View<Other>& other)
      : data_(other.data()), size_(other.size()) {}

  CUABIP_SHARED operator Element*() const { return data_; }
  CUABIP_SHARED Element* data() const { return data_; }
  CUABIP_SHARED Offset size() const { return size_; }

  // These three throw std::logic_error if they reach past the end.
  View first(Offset count) const { return part(0, count); }
  View from(Offset start) const { return part(start, size_ - start); }
  View part(Offset start, Offset count) const {
    if (start < 0 || count < 0 || start + count > size_) throw std::logic_error("a view reaches past its buffer");
    return {data_ + start, count};
  }

 private:
  Element* data_ = nullptr;
  Offset size_ = 0;
};

using Doubles = View<double>;
using ConstDoubles = View<const double>;
using ConstSingles = View<const float>;

// A view that owns its memory. Only a backend makes one that is not empty.
template <class Element = double>
class Buffer : public View<Element> {
 public:
  using Free = std::function<void(void*)>;

  Buffer() = default;
  Buffer(void* memory, Offset size, Free free)
      : View<Element>(static_cast<Element*>(memory), size), memory_(memory, std::move(free)) {}

 private:
  std::unique_ptr<void, Free> memory_;
};

}  // namespace cuabip
