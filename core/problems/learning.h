#pragma once

#include <array>
#include <cstdint>
#include <string>

#include "core/model/model.h"
#include "core/problems/dataset.h"

namespace cuabip {

// How the squared norm in the objective is written: with P, or with a rotated cone.
enum class LearningForm { kQp, kSocp };

struct LinearFit {
  Vector weights;
  double bias = 0;
};

// LASSO: minimize ||Xw - b||² + λ||w||₁, without an intercept.
double default_lasso_lambda(const Dataset& data);
Model lasso_model(const Dataset& data, double lambda, LearningForm form);
// With the weights that the multipliers prove to be zero set to exactly that, if the objective does not rise.
LinearFit lasso_fit(const Dataset& data, double lambda, const Point& solution);
double lasso_objective(const Dataset& data, double lambda, const LinearFit& fit);
double mean_squared_error(const Dataset& data, const LinearFit& fit);

// The two labels of a data set, as text. The second, which is the larger, is on the positive side.
using Classes = std::array<std::string, 2>;
// Both throw InputError: unless there are exactly two labels, and if a label is neither of them.
Classes classes_of(const Dataset& data);
Vector label_signs(const Dataset& data, const Classes& classes);

// SVM: minimize Σ max(0, 1 - y(x'w + bias)) + (λ/2)||w||². The usual C is 1/λ.
Model svm_model(const Dataset& data, double lambda, LearningForm form);
LinearFit svm_fit(const Dataset& data, const Point& solution);
double svm_objective(const Dataset& data, double lambda, const LinearFit& fit);
double accuracy(const Dataset& data, const Classes& classes, const LinearFit& fit);

}  // namespace cuabip
