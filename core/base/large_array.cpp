#include "core/base/large_array.h"

#include <sys/mman.h>

#include <cstring>
#include <new>

namespace cuabip {
namespace {

constexpr std::size_t kHugePage = std::size_t{1} << 21U;

}  // namespace

void prefer_huge_pages(void* memory, std::size_t bytes) {
  if (std::align(kHugePage, kHugePage, memory, bytes) != nullptr)
    madvise(memory, bytes - bytes % kHugePage, MADV_HUGEPAGE);
}

void* allocate_zeroed(std::size_t bytes) {
  constexpr std::size_t kCacheLine = 64;
  const std::size_t alignment = bytes >= kHugePage ? kHugePage : kCacheLine;
  const std::size_t rounded = (bytes / alignment + 1) * alignment;
  void* memory = std::aligned_alloc(alignment, rounded);
  if (memory == nullptr) throw std::bad_alloc();
  prefer_huge_pages(memory, rounded);
  std::memset(memory, 0, bytes);
  return memory;
}

}  // namespace cuabip
