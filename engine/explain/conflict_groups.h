#pragma once

#include "engine/explain/conflict.h"

namespace cuabip {

// The rows, or the columns, of a conflict whose names differ only in their numbers or indices.
struct ConflictGroup {
  std::string pattern;  // such as balance_*, or the name of a single member
  Limit heaviest;
  Offset members = 0;
  double share = 0;  // of the proof's weight
};

// The heaviest member first.
std::vector<ConflictGroup> group_conflict(const Model& model, const Conflict& conflict);

// A line for each member of a small conflict, and for each of the first groups of a large one.
std::string describe_conflict(const Model& model, const Conflict& conflict);

}  // namespace cuabip
