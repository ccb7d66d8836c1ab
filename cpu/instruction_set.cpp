#include "cpu/instruction_set.h"

namespace cuabip {

InstructionSet best_instruction_set() {
#ifdef __x86_64__
  if (__builtin_cpu_supports("avx512vl") && __builtin_cpu_supports("avx512dq") && __builtin_cpu_supports("avx512bw")) {
    return InstructionSet::kAvx512;
  }
  if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) return InstructionSet::kAvx2;
#endif
  return InstructionSet::kBaseline;
}

std::string_view name_of(InstructionSet set) {
  if (set == InstructionSet::kAvx512) return "AVX-512";
  if (set == InstructionSet::kAvx2) return "AVX2";
#ifdef __aarch64__
  return "NEON";  // which every such processor has, so the baseline is compiled for it
#else
  return "baseline";
#endif
}

}  // namespace cuabip
