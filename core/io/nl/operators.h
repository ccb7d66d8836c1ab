#pragma once

#include <span>

namespace cuabip {

// What an operator of an .nl file does to polynomials. Any other is of use only on constants.
enum class NlRole { kSum, kDifference, kNegation, kProduct, kQuotient, kPower, kSquare, kOther };

struct NlOperator {
  static constexpr int kCounted = -1;  // the number of operands follows

  int code;
  int operands;
  NlRole role;
  double (*evaluate)(std::span<const double>);
};

// Null for a logical or conditional operator, a piecewise-linear term, and a code that has no meaning.
const NlOperator* find_nl_operator(int code);

}  // namespace cuabip
