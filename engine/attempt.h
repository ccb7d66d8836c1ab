#pragma once

#include <optional>
#include <string>

#include "engine/approach.h"
#include "engine/effort.h"
#include "engine/search/findings.h"

namespace cuabip {

// One run of the pipeline. Most solves need one; another follows if the approach proves to be at fault.
struct Attempt {
  Approach approach;
  Point start;  // on the user's model; may be empty
  // From the attempts before.
  Findings findings;
  Effort effort;
  std::string stored_state;  // from a checkpoint, in place of all but the approach
};

struct Outcome {
  Findings findings;
  Effort effort;
  std::optional<Status> limit;              // if one ended the attempt
  std::optional<Retry> retry;               // what to try next, if this approach was at fault
  std::optional<std::string> device_error;  // if one ended the attempt
};

}  // namespace cuabip
