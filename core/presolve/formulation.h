#pragma once

#include "core/base/archive.h"

namespace cuabip {

// How the user's model is turned into the one that the solver sees.
struct Formulation {
  bool presolves = true;  // if it is an LP

  Formulation without_presolve() const { return {false}; }
  void transfer(Archive& archive) { archive(presolves); }
};

}  // namespace cuabip
