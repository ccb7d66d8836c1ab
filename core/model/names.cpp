#include "core/model/names.h"
#include "core/base/large_array.h"

#include <functional>
#include <utility>

namespace cuabip {
namespace {

constexpr std::size_t kHeadBytes = 8;

}  // namespace

// The hash's top bits hold the length class, so that a name which fits its head is known by these two fields.
NameTable::Key::Key(std::string_view name) : name(name), head(1) {  // the 1 marks where fewer than eight bytes begin
  for (const char letter : name.substr(0, kHeadBytes)) head = head << 8U | static_cast<unsigned char>(letter);
  const std::size_t length_class = (name.size() >= kHeadBytes ? 1U : 0U) + (name.size() > kHeadBytes ? 1U : 0U);
  hash = static_cast<std::uint32_t>(length_class << 30U | std::hash<std::string_view>{}(name) >> 34U);
}

std::size_t NameTable::locate(const Key& wanted) const {
  const std::string_view name = wanted.name;
  const auto holds_name = [&](const Slot& slot) {
    return slot.hash == wanted.hash && slot.head == wanted.head &&
           (name.size() <= kHeadBytes || names_[slot.index] == name);
  };
  const std::size_t mask = slots_.size() - 1;
  std::size_t position = wanted.hash & mask;
  while (slots_[position].index >= 0 && !holds_name(slots_[position])) position = (position + 1) & mask;
  return position;
}

std::optional<Index> NameTable::find(const Key& key) const {
  const Index index = slots_[locate(key)].index;
  return index >= 0 ? std::optional(index) : std::nullopt;
}

bool NameTable::add(const Key& key) {
  Slot& slot = slots_[locate(key)];
  if (slot.index >= 0) return false;
  slot = {key.head, key.hash, names_.size()};
  names_.push_back(key.name);
  if (2 * static_cast<std::size_t>(names_.size()) > slots_.size()) grow();
  return true;
}

void NameTable::grow() {
  const std::vector<Slot> old = std::exchange(slots_, large_vector<Slot>(2 * slots_.size()));
  const std::size_t mask = slots_.size() - 1;
  for (const Slot& slot : old) {
    if (slot.index < 0) continue;
    std::size_t position = slot.hash & mask;
    while (slots_[position].index >= 0) position = (position + 1) & mask;
    slots_[position] = slot;
  }
}

std::optional<Names> without_repeats(const Names& names) {
  NameTable taken;
  std::vector<bool> is_repeat(names.size());
  for (Index k = 0; k < names.size(); ++k) is_repeat[k] = !taken.add(names[k]);
  if (taken.names().size() == names.size()) return std::nullopt;
  Names distinct;
  for (Index k = 0; k < names.size(); ++k) {
    std::string name(names[k]);
    if (is_repeat[k]) name += "_" + std::to_string(k + 1);
    while (is_repeat[k] && !taken.add(name)) name += '_';
    distinct.push_back(name);
  }
  return distinct;
}

}  // namespace cuabip
