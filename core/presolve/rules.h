#pragma once

#include "core/presolve/workspace.h"

namespace cuabip {

// Each rule makes one sweep. A rule that meets a contradiction or an unbounded column leaves it in place: only a ray,
// found by the solver and passed by the verifier, may settle that.

// Empty, singleton, redundant and forcing rows, and bound propagation.
void reduce_rows(Workspace& work);
// Fixed and empty columns, and dual fixing.
void fix_columns(Workspace& work);
void eliminate_singleton_columns(Workspace& work);
void eliminate_doubleton_equations(Workspace& work);
// Columns of equations whose bounds follow from the rows, where that adds no entries.
void substitute_implied_free_columns(Workspace& work);
void merge_parallel_rows(Workspace& work);
void merge_parallel_columns(Workspace& work);

// A longer equation would make the rows that it is added to slow to converge.
inline constexpr Index kLongestSubstitutedRow = 32;

// Whether the row may be solved for the column that has this coefficient in it.
bool is_sound_pivot(Workspace& work, Index row, double coefficient);

// A semidefinite cone's rows take no substitution, which could tie them to another such cone's columns.
bool may_substitute(Workspace& work, Index column);

// Spreads a key's bits, for the hashes that find parallel lines.
inline std::uint64_t mixed(std::uint64_t bits) {
  bits *= 0x9e3779b97f4a7c15ULL;
  bits ^= bits >> 32U;
  return bits * 0xd6e8feb86659fd93ULL;
}

}  // namespace cuabip
