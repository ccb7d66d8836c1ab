#pragma once

#include <string_view>

namespace cuabip {

enum class InstructionSet { kBaseline, kAvx2, kAvx512 };

InstructionSet best_instruction_set();
std::string_view name_of(InstructionSet set);

// Each runner inlines all that `work` calls, so the same source is compiled once for each instruction set and no
// function outside these wrappers needs more than the baseline.
template <class Work>
[[gnu::flatten]] void run_baseline(const Work& work) {
  work();
}

#ifdef __x86_64__
template <class Work>
[[gnu::target("avx2,fma"), gnu::flatten]] void run_avx2(const Work& work) {
  work();
}

template <class Work>
[[gnu::target("avx512f,avx512dq,avx512vl,avx512bw,fma"), gnu::flatten]] void run_avx512(const Work& work) {
  work();
}
#endif

template <class Work>
void run_with([[maybe_unused]] InstructionSet set, const Work& work) {
#ifdef __x86_64__
  if (set == InstructionSet::kAvx512) return run_avx512(work);
  if (set == InstructionSet::kAvx2) return run_avx2(work);
#endif
  run_baseline(work);
}

}  // namespace cuabip
