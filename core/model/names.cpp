#include "core/model/names.h"

#include <functional>
#include <utility>

namespace cuabip {
namespace {

std::uint32_t hash_of(std::string_view name) { return static_cast<std::uint32_t>(std::hash<std::string_view>{}(name)); }

}  // namespace

std::size_t NameTable::locate(std::string_view name, std::uint32_t hash) const {
  const std::size_t mask = slots_.size() - 1;
  std::size_t position = hash & mask;
  while (slots_[position].index >= 0 && (slots_[position].hash != hash || names_[slots_[position].index] != name)) {
    position = (position + 1) & mask;
  }
  return position;
}

std::optional<Index> NameTable::find(std::string_view name) const {
  const Index index = slots_[locate(name, hash_of(name))].index;
  return index >= 0 ? std::optional(index) : std::nullopt;
}

bool NameTable::add(std::string_view name) {
  const std::uint32_t hash = hash_of(name);
  Slot& slot = slots_[locate(name, hash)];
  if (slot.index >= 0) return false;
  slot = {hash, names_.size()};
  names_.push_back(name);
  if (2 * static_cast<std::size_t>(names_.size()) > slots_.size()) grow();
  return true;
}

void NameTable::grow() {
  const std::vector<Slot> old = std::exchange(slots_, std::vector<Slot>(2 * slots_.size()));
  const std::size_t mask = slots_.size() - 1;
  for (const Slot& slot : old) {
    if (slot.index < 0) continue;
    std::size_t position = slot.hash & mask;
    while (slots_[position].index >= 0) position = (position + 1) & mask;
    slots_[position] = slot;
  }
}

}  // namespace cuabip
