#include "core/io/nl/operators.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

namespace cuabip {

const NlOperator* find_nl_operator(int code) {
  using Values = std::span<const double>;
  static constexpr auto kOperators = std::to_array<NlOperator>({
      {0, 2, NlRole::kSum, [](Values x) { return x[0] + x[1]; }},
      {1, 2, NlRole::kDifference, [](Values x) { return x[0] - x[1]; }},
      {2, 2, NlRole::kProduct, [](Values x) { return x[0] * x[1]; }},
      {3, 2, NlRole::kQuotient, [](Values x) { return x[0] / x[1]; }},
      {4, 2, NlRole::kOther, [](Values x) { return std::fmod(x[0], x[1]); }},
      {5, 2, NlRole::kPower, [](Values x) { return std::pow(x[0], x[1]); }},
      {6, 2, NlRole::kOther, [](Values x) { return std::fdim(x[0], x[1]); }},
      {11, NlOperator::kCounted, NlRole::kOther, [](Values x) { return std::ranges::min(x); }},
      {12, NlOperator::kCounted, NlRole::kOther, [](Values x) { return std::ranges::max(x); }},
      {13, 1, NlRole::kOther, [](Values x) { return std::floor(x[0]); }},
      {14, 1, NlRole::kOther, [](Values x) { return std::ceil(x[0]); }},
      {15, 1, NlRole::kOther, [](Values x) { return std::abs(x[0]); }},
      {16, 1, NlRole::kNegation, [](Values x) { return -x[0]; }},
      {37, 1, NlRole::kOther, [](Values x) { return std::tanh(x[0]); }},
      {38, 1, NlRole::kOther, [](Values x) { return std::tan(x[0]); }},
      {39, 1, NlRole::kOther, [](Values x) { return std::sqrt(x[0]); }},
      {40, 1, NlRole::kOther, [](Values x) { return std::sinh(x[0]); }},
      {41, 1, NlRole::kOther, [](Values x) { return std::sin(x[0]); }},
      {42, 1, NlRole::kOther, [](Values x) { return std::log10(x[0]); }},
      {43, 1, NlRole::kOther, [](Values x) { return std::log(x[0]); }},
      {44, 1, NlRole::kOther, [](Values x) { return std::exp(x[0]); }},
      {45, 1, NlRole::kOther, [](Values x) { return std::cosh(x[0]); }},
      {46, 1, NlRole::kOther, [](Values x) { return std::cos(x[0]); }},
      {47, 1, NlRole::kOther, [](Values x) { return std::atanh(x[0]); }},
      {48, 2, NlRole::kOther, [](Values x) { return std::atan2(x[0], x[1]); }},
      {49, 1, NlRole::kOther, [](Values x) { return std::atan(x[0]); }},
      {50, 1, NlRole::kOther, [](Values x) { return std::asinh(x[0]); }},
      {51, 1, NlRole::kOther, [](Values x) { return std::asin(x[0]); }},
      {52, 1, NlRole::kOther, [](Values x) { return std::acosh(x[0]); }},
      {53, 1, NlRole::kOther, [](Values x) { return std::acos(x[0]); }},
      {54, NlOperator::kCounted, NlRole::kSum, [](Values x) { return std::accumulate(x.begin(), x.end(), 0.0); }},
      {55, 2, NlRole::kOther, [](Values x) { return std::trunc(x[0] / x[1]); }},
      {76, 2, NlRole::kPower, [](Values x) { return std::pow(x[0], x[1]); }},
      {77, 1, NlRole::kSquare, [](Values x) { return x[0] * x[0]; }},
      {78, 2, NlRole::kPower, [](Values x) { return std::pow(x[0], x[1]); }},
  });
  const auto* found = std::ranges::lower_bound(kOperators, code, {}, &NlOperator::code);
  return found != kOperators.end() && found->code == code ? found : nullptr;
}

}  // namespace cuabip
