#pragma once

#include <memory>
#include <variant>

#include "core/base/large_array.h"
#include "core/model/value_codes.h"

namespace cuabip {

// The fewest bytes that hold each of a matrix's entries exactly.
struct ValueFormat {
  std::shared_ptr<const ValueCodes> codes;  // null to store numbers
  bool is_single = false;                   // rounds any that it does not hold

  static ValueFormat of(std::span<const double> values, bool may_code);
};

// A layout's entries in that format. All start as 0.
class StoredValues {
 public:
  StoredValues() = default;
  StoredValues(const ValueFormat& format, Offset size);

  // Calls work(values), where values[k] is an entry and values.stored + k its address.
  template <class Real, class Work>
  void read(const Work& work) const {
    std::visit(
        [&]<class Element>(const LargeArray<Element>& array) {
          if constexpr (std::is_integral_v<Element>) {
            work(CodedValues<Element, Real>{array.data(), table<Real>()});
          } else {
            work(PlainValues<Element, Real>{array.data()});
          }
        },
        array_);
  }

  // Calls work(store), where store(k, value) sets an entry.
  template <class Work>
  void write(const Work& work) {
    std::visit(
        [&]<class Element>(LargeArray<Element>& array) {
          work([stored = array.data(), codes = codes_.get()](Offset k, double value) {
            stored[k] =
                std::is_integral_v<Element> ? static_cast<Element>(codes->code(value)) : static_cast<Element>(value);
          });
        },
        array_);
  }

 private:
  template <class Real>
  const Real* table() const {
    if constexpr (std::is_same_v<Real, float>) {
      return single_table_.data();
    } else {
      return codes_->table().data();
    }
  }

  std::shared_ptr<const ValueCodes> codes_;
  std::vector<float> single_table_;
  std::variant<LargeArray<double>, LargeArray<float>, LargeArray<std::uint16_t>, LargeArray<std::uint8_t>> array_;
};

}  // namespace cuabip
