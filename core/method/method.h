#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <optional>

#include "core/model/model.h"
#include "core/verify/verifier.h"

namespace cuabip {

struct Work {
  std::int64_t iterations = 0;
  double passes = 0;
  Work operator+(const Work& other) const { return {iterations + other.iterations, passes + other.passes}; }
};

// A gap is at most 1. Near that it says nothing, and hides all other errors.
inline constexpr double kMuteGap = 0.9;

// A method's own estimate of the relative errors. It decides when to ask the verifier, and nothing else.
struct Errors {
  double primal = kInfinity;
  double dual = kInfinity;
  double gap = kInfinity;
  double objective = 0;
  double size = 0;  // of x and y together; it explodes when there is no optimum

  double worst() const { return std::isnan(primal + dual + gap) ? kInfinity : std::max({primal, dual, gap}); }
};

// What makes errors relative. The norms are those of the user's model, not of the presolved one.
struct ErrorScale {
  Norm norm = Norm::kL2;
  double rhs_norm = 0;
  double cost_norm = 0;
  double constant = 0;
  bool rows_only = false;  // with no objective, y = 0 is always optimal

  double gap(double primal, double dual) const {
    return std::abs(primal - dual) / (1 + std::abs(primal + constant) + std::abs(dual + constant));
  }
};

// Something that moves a point toward the optimum of a minimization.
class Method {
 public:
  virtual ~Method() = default;
  // Does a small piece of work, and returns the errors if it measured them. It measures more often near `target`.
  virtual std::optional<Errors> advance(double target) = 0;
  virtual Point point() = 0;
  // Keeps a copy of point() on the device, in place of the last, until it is taken.
  virtual void keep_point() = 0;
  virtual Point take_kept_point() = 0;
  // Lends the host the memory that holds nothing between two calls of advance().
  virtual void discard_scratch() {}
  virtual Work work() const = 0;
  virtual bool is_stuck() const = 0;
  // The whole state between two calls of advance(). Loading takes the place of starting.
  virtual void transfer(Archive& archive) = 0;
};

}  // namespace cuabip
