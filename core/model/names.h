#pragma once

#include <algorithm>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "core/base/archive.h"
#include "core/base/types.h"

namespace cuabip {

// Names packed end to end: millions of std::string objects would outweigh the matrix.
class Names {
 public:
  Index size() const { return static_cast<Index>(starts_.size() - 1); }
  bool empty() const { return size() == 0; }
  std::string_view operator[](Index index) const {
    return {text_.data() + starts_[index], starts_[index + 1] - starts_[index]};
  }
  std::string_view text() const { return text_; }
  Offset start(Offset index) const { return static_cast<Offset>(starts_[index]); }
  void push_back(std::string_view name) {
    text_ += name;
    starts_.push_back(text_.size());
  }
  bool operator==(const Names&) const = default;

  void transfer(Archive& archive) { archive(text_, starts_); }
  // For names that were loaded.
  bool is_consistent() const {
    return !starts_.empty() && std::ranges::is_sorted(starts_) && starts_.back() == text_.size();
  }

 private:
  std::string text_;
  std::vector<std::size_t> starts_{0};
};

// Names that can be looked up. The hash table holds positions in the packed text and each name's first bytes, which
// spare a short name two more waits for memory.
class NameTable {
 public:
  // A name with its hash, which any thread can work out well before the look-up.
  struct Key {
    Key() = default;
    Key(std::string_view name);
    Key(const std::string& name) : Key(std::string_view(name)) {}
    std::string_view name;
    std::uint64_t head = 0;
    std::uint32_t hash = 0;
  };

  void prefetch(const Key& key) const { __builtin_prefetch(&slots_[key.hash & (slots_.size() - 1)]); }
  std::optional<Index> find(const Key& key) const;
  // Appends the name, or returns false if it is already there.
  bool add(const Key& key);
  const Names& names() const { return names_; }
  Names release() && { return std::move(names_); }

 private:
  struct Slot {
    std::uint64_t head = 0;
    std::uint32_t hash = 0;
    Index index = -1;
  };
  std::size_t locate(const Key& wanted) const;
  void grow();

  Names names_;
  std::vector<Slot> slots_ = std::vector<Slot>(64);
};

// The names with each repeat numbered by its place, as in x_7. Empty if none is repeated.
std::optional<Names> without_repeats(const Names& names);

}  // namespace cuabip
