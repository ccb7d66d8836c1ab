#pragma once

#include <functional>
#include <memory>
#include <stdexcept>
#include <type_traits>
#include <utility>

#include "core/base/scalar_math.h"

namespace cuabip {

[[noreturn, gnu::noinline]] inline void refuse_view() { throw std::logic_error("a view reaches past its buffer"); }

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
    if (start < 0 || count < 0 || start + count > size_) refuse_view();
    return {data_ + start, count};
  }

 private:
  Element* data_ = nullptr;
  Offset size_ = 0;
};

using Doubles = View<double>;
using ConstDoubles = View<const double>;
using ConstSingles = View<const float>;

// A method has hundreds of buffers, and these members, inlined, would be most of its code.
class OwnedMemory {
 public:
  using Free = std::function<void(void*)>;

  OwnedMemory() = default;
  [[gnu::noinline]] OwnedMemory(void* memory, Free free) : memory_(memory, std::move(free)) {}
  [[gnu::noinline]] OwnedMemory(OwnedMemory&& other) noexcept : memory_(std::move(other.memory_)) {}
  [[gnu::noinline]] OwnedMemory& operator=(OwnedMemory&& other) noexcept {
    memory_ = std::move(other.memory_);
    return *this;
  }
  [[gnu::noinline]] ~OwnedMemory() { memory_.reset(); }

 private:
  std::unique_ptr<void, Free> memory_;
};

// A view that owns its memory. Only a backend makes one that is not empty.
template <class Element = double>
class Buffer : public View<Element> {
 public:
  Buffer() = default;
  Buffer(void* memory, Offset size, OwnedMemory::Free free)
      : View<Element>(static_cast<Element*>(memory), size), memory_(memory, std::move(free)) {}

 private:
  OwnedMemory memory_;
};

}  // namespace cuabip
