#pragma once

#include <cstdint>
#include <span>
#include <type_traits>
#include <vector>

namespace cuabip {

// Saves or loads, so that one function describes an object's stored form in both directions.
class Archive {
 public:
  virtual ~Archive() = default;
  virtual bool is_loading() const = 0;
  virtual void bytes(std::span<char> memory) = 0;

  // Plain structs, and vectors and strings of them.
  template <class... Values>
  void operator()(Values&... values) {
    (transfer(values), ...);
  }

 private:
  template <class Value>
  void transfer(Value& value) {
    if constexpr (std::is_trivially_copyable_v<Value>) {
      bytes({reinterpret_cast<char*>(&value), sizeof(Value)});
    } else {
      using Element = typename Value::value_type;
      static_assert(std::is_trivially_copyable_v<Element>);
      std::uint64_t size = value.size();
      transfer(size);
      if (is_loading()) {
        admit(size, sizeof(Element));
        value.clear();
        value.reserve(size);
      }
      // In pieces, so that a false size meets the end of the file before it has touched much memory.
      constexpr std::uint64_t kPiece = (std::uint64_t{1} << 20U) / sizeof(Element);
      for (std::uint64_t done = 0; done < size; done += kPiece) {
        const std::uint64_t count = size - done < kPiece ? size - done : kPiece;
        if (is_loading()) value.resize(done + count);
        bytes({reinterpret_cast<char*>(value.data() + done), count * sizeof(Element)});
      }
    }
  }

  // Throws if that many elements cannot be loaded.
  virtual void admit(std::uint64_t count, std::size_t element_bytes) = 0;
};

}  // namespace cuabip
