#include "tests/simt/memory.h"

#include <sys/mman.h>

#include <cstdint>
#include <cstring>
#include <map>
#include <new>

#include "tests/simt/simt.h"

namespace simt {
namespace {

constexpr std::size_t kPage = 4096;
constexpr std::size_t kArenaBytes = std::size_t{1} << 36U;

struct Allocation {
  char* pages;
  std::size_t page_bytes;
  std::size_t bytes;
};

// Addresses are never reused, so a stale pointer always faults.
char* const arena =
    static_cast<char*>(mmap(nullptr, kArenaBytes, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0));
std::size_t arena_used = kPage;
std::map<const char*, Allocation> allocations;
int open_accesses = 0;

void protect(const Allocation& allocation, bool open) {
  mprotect(allocation.pages, allocation.page_bytes, open ? PROT_READ | PROT_WRITE : PROT_NONE);
}

void protect_all(bool open) {
  for (const auto& entry : allocations) protect(entry.second, open);
}

}  // namespace

void* allocate(std::size_t bytes) {
  const Allocation allocation{arena + arena_used, (bytes + kPage - 1) / kPage * kPage, bytes};
  arena_used += allocation.page_bytes + kPage;
  if (arena_used > kArenaBytes) throw std::bad_alloc();
  protect(allocation, true);
  std::memset(allocation.pages, 0xFF, allocation.page_bytes);
  protect(allocation, open_accesses > 0);
  char* memory = allocation.pages + allocation.page_bytes - bytes;
  allocations[memory] = allocation;
  return memory;
}

bool release(void* memory) {
  const auto found = allocations.find(static_cast<char*>(memory));
  if (found == allocations.end()) return false;
  protect(found->second, false);
  madvise(found->second.pages, found->second.page_bytes, MADV_DONTNEED);
  allocations.erase(found);
  return true;
}

bool is_device_range(const void* memory, std::size_t bytes) {
  const auto* begin = static_cast<const char*>(memory);
  auto found = allocations.upper_bound(begin);
  if (found == allocations.begin()) return false;
  --found;
  return begin + bytes <= found->first + found->second.bytes;
}

void check_pointer(const void* pointer) {
  if (pointer != nullptr && !is_device_range(pointer, 0))
    throw Fault("a kernel argument does not point to live device memory");
}

DeviceAccess::DeviceAccess() {
  if (open_accesses++ == 0) protect_all(true);
}

DeviceAccess::~DeviceAccess() {
  if (--open_accesses == 0) protect_all(false);
}

HiddenDeviceMemory::HiddenDeviceMemory() { protect_all(false); }

HiddenDeviceMemory::~HiddenDeviceMemory() { protect_all(open_accesses > 0); }

}  // namespace simt
