#pragma once

#include <cstddef>
#include <cstdlib>
#include <memory>

#include "core/base/types.h"

namespace cuabip {

// Zeroed memory on a cache-line boundary. Large blocks ask for huge pages, without which a sparse product's
// scattered reads mostly wait for the page table.
void* allocate_zeroed(std::size_t bytes);

template <class Element>
class LargeArray {
 public:
  LargeArray() = default;
  explicit LargeArray(Offset size) : data_(static_cast<Element*>(allocate_zeroed(size * sizeof(Element)))) {}

  Element* data() { return data_.get(); }
  const Element* data() const { return data_.get(); }
  Element& operator[](Offset i) { return data_.get()[i]; }
  const Element& operator[](Offset i) const { return data_.get()[i]; }

 private:
  struct Free {
    void operator()(Element* data) const { std::free(data); }
  };
  std::unique_ptr<Element, Free> data_;
};

}  // namespace cuabip
