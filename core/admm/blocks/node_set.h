#pragma once

#include <bit>
#include <cstdint>

#include "core/base/scalar_math.h"

namespace cuabip {

// A node's place in its group then takes one byte.
inline constexpr int kMostBlockRows = 256;

// Some of a group's nodes, a bit for each.
struct NodeSet {
  static constexpr int kWordBits = 64;
  static constexpr int kWords = kMostBlockRows / kWordBits;
  unsigned long long words[kWords];

  CUABIP_SHARED void insert(int node) { words[node / kWordBits] |= bit_of(node); }
  CUABIP_SHARED void erase(int node) { words[node / kWordBits] &= ~bit_of(node); }
  CUABIP_SHARED void unite(const NodeSet& other) {
    for (int word = 0; word < kWords; ++word) words[word] |= other.words[word];
  }
  CUABIP_SHARED int size() const {
    int count = 0;
    for (const unsigned long long word : words) count += ones_in(word);
    return count;
  }
  // Both go upward.
  template <class Visit>
  CUABIP_SHARED void for_each_in_word(int word, const Visit& visit) const {
    for (unsigned long long left = words[word]; left != 0; left &= left - 1)
      visit(word * kWordBits + ones_in(~left & (left - 1)));
  }
  template <class Visit>
  CUABIP_SHARED void for_each(const Visit& visit) const {
    for (int word = 0; word < kWords; ++word) for_each_in_word(word, visit);
  }

 private:
  CUABIP_SHARED static unsigned long long bit_of(int node) { return 1ULL << static_cast<unsigned>(node % kWordBits); }
  CUABIP_SHARED static int ones_in(unsigned long long word) {
#ifdef __CUDA_ARCH__
    return __popcll(word);
#else
    return std::popcount(word);
#endif
  }
};

}  // namespace cuabip
