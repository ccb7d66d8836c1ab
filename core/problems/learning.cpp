#include "core/problems/learning.h"

#include <fmt/core.h>

#include <map>

#include "core/base/errors.h"
#include "core/base/machine_limits.h"
#include "core/base/scalar_math.h"
#include "core/base/vector_math.h"
#include "core/io/text.h"

namespace cuabip {
namespace {

void end_column(Model& model, double cost, double lower) {
  model.by_column.end_row();
  model.cost.push_back(cost);
  model.column_lower.push_back(lower);
  model.column_upper.push_back(kInfinity);
}

// Adds (weight/2)||v||² for `count` free columns, which add_entries(k) fills. In the cone (u, t, v), a last row fixes u
// at `size`, the expected norm of v, which keeps u and t alike.
template <class AddEntries>
void add_squared_norm(Model& model, Index count, double weight, double size, LearningForm form,
                      const AddEntries& add_entries) {
  const Index first = model.columns();
  if (form == LearningForm::kSocp) {
    model.column_cones.push_back({ConeKind::kRotated, first, count + 2});
    model.by_column.append(model.rows(), 1);
    model.row_lower.push_back(size);
    model.row_upper.push_back(size);
    end_column(model, 0, -kInfinity);
    end_column(model, weight * size, -kInfinity);
  } else {
    model.quadratic.starts.assign(first + 1, 0);
    model.quadratic.width = first + count;
  }
  for (Index k = 0; k < count; ++k) {
    add_entries(k);
    end_column(model, 0, -kInfinity);
    if (form == LearningForm::kSocp) continue;
    model.quadratic.append(first + k, weight);
    model.quadratic.end_row();
  }
  model.by_column.width = model.rows();
}

void require_memory_for(const Dataset& data, double columns_per_feature) {
  const double bytes = kLeastBytesPerLine * columns_per_feature * data.samples.width;
  if (bytes <= usable_memory_bytes()) return;
  throw InputError(fmt::format("a model with {} features needs {:.3g} GB, and memory holds {:.3g} GB",
                               data.samples.width, bytes / 1e9, usable_memory_bytes() / 1e9));
}

std::string label_text(const Dataset& data, double label) {
  return data.label_texts.empty() ? fmt::format("{}", label + 0.0)
                                  : std::string(data.label_texts[static_cast<Index>(label)]);
}

}  // namespace

double default_lasso_lambda(const Dataset& data) {
  Vector correlations(data.samples.width);
  multiply_transposed(data.samples, data.labels, correlations);
  return max_magnitude(correlations) / 5;
}

// The columns are each weight's positive and negative part, and then the residuals.
Model lasso_model(const Dataset& data, double lambda, LearningForm form) {
  if (!(lambda >= 0 && is_finite(lambda))) throw InputError("lambda must be finite and at least 0");
  require_memory_for(data, 2);
  Model model{.name = "lasso", .row_lower = data.labels, .row_upper = data.labels};
  const SparseMatrix features = transpose(data.samples);
  for (Index feature = 0; feature < features.height(); ++feature) {
    for (const double sign : {1.0, -1.0}) {
      features.for_each_in(feature, [&](Index i, double value) { model.by_column.append(i, sign * value); });
      end_column(model, lambda, 0);
    }
  }
  const double size = norm(data.labels) > 0 ? norm(data.labels) / 2 : 1;
  add_squared_norm(model, data.samples.height(), 2, size, form, [&](Index i) { model.by_column.append(i, 1); });
  return model;
}

LinearFit lasso_fit(const Dataset& data, double lambda, const Point& solution) {
  const Index features = data.samples.width;
  LinearFit fit;
  for (Offset k = 0; k < features; ++k) fit.weights.push_back(solution.x[2 * k] - solution.x[2 * k + 1]);
  Vector pulls(features);
  multiply_transposed(data.samples, solution.y, pulls);
  const double largest = max_magnitude(fit.weights);
  LinearFit sparse = fit;
  for (Index k = 0; k < features; ++k) {
    // At the optimum a weight or its slack is zero; the smaller of the two is taken to be the one.
    if (std::abs(fit.weights[k]) * lambda <= (lambda - std::abs(pulls[k])) * std::max(largest, 1e-6))
      sparse.weights[k] = 0;
  }
  return lasso_objective(data, lambda, sparse) <= (1 + 1e-9) * lasso_objective(data, lambda, fit) ? sparse : fit;
}

double mean_squared_error(const Dataset& data, const LinearFit& fit) {
  Vector errors = data.predictions(fit.weights, fit.bias);
  add_scaled(errors, -1, data.labels);
  return dot(errors, errors) / data.samples.height();
}

double lasso_objective(const Dataset& data, double lambda, const LinearFit& fit) {
  double objective = mean_squared_error(data, fit) * data.samples.height();
  for (const double weight : fit.weights) objective += lambda * std::abs(weight);
  return objective;
}

Classes classes_of(const Dataset& data) {
  std::map<double, std::string> found;
  for (std::size_t i = 0; i < data.labels.size() && found.size() <= 2; ++i)
    found.try_emplace(data.labels[i], label_text(data, data.labels[i]));
  if (found.size() != 2)
    throw InputError(fmt::format("an SVM needs two labels, and the data has {}", found.size() < 2 ? "one" : "more"));
  Classes classes{found.begin()->second, found.rbegin()->second};
  if (!data.label_texts.empty() && classes[1] < classes[0]) std::swap(classes[0], classes[1]);
  return classes;
}

Vector label_signs(const Dataset& data, const Classes& classes) {
  Vector signs;
  for (const double label : data.labels) {
    const std::string text = label_text(data, label);
    if (text != classes[0] && text != classes[1]) {
      throw InputError(fmt::format("sample {} has the label {}, which the training data lacks", signs.size() + 1,
                                   quoted_text(text)));
    }
    signs.push_back(text == classes[1] ? 1 : -1);
  }
  return signs;
}

// The columns are the hinge losses, the bias, and then the weights.
Model svm_model(const Dataset& data, double lambda, LearningForm form) {
  if (!(lambda > 0 && is_finite(lambda))) throw InputError("lambda must be finite and above 0");
  const Vector signs = label_signs(data, classes_of(data));
  require_memory_for(data, 1);
  const Index samples = data.samples.height();
  Model model{.name = "svm", .row_lower = Vector(samples, 1), .row_upper = Vector(samples, kInfinity)};
  for (Index i = 0; i < samples; ++i) {
    model.by_column.append(i, 1);
    end_column(model, 1, 0);
  }
  for (Index i = 0; i < samples; ++i) model.by_column.append(i, signs[i]);
  end_column(model, 0, -kInfinity);
  const SparseMatrix features = transpose(data.samples);
  add_squared_norm(model, features.height(), lambda, 1, form, [&](Index feature) {
    features.for_each_in(feature, [&](Index i, double value) { model.by_column.append(i, signs[i] * value); });
  });
  return model;
}

LinearFit svm_fit(const Dataset& data, const Point& solution) {
  return {Vector(solution.x.end() - data.samples.width, solution.x.end()), solution.x[data.samples.height()]};
}

double svm_objective(const Dataset& data, double lambda, const LinearFit& fit) {
  const Vector signs = label_signs(data, classes_of(data));
  const Vector predictions = data.predictions(fit.weights, fit.bias);
  double objective = lambda / 2 * dot(fit.weights, fit.weights);
  for (std::size_t i = 0; i < signs.size(); ++i) objective += larger(0, 1 - signs[i] * predictions[i]);
  return objective;
}

double accuracy(const Dataset& data, const Classes& classes, const LinearFit& fit) {
  const Vector signs = label_signs(data, classes);
  const Vector predictions = data.predictions(fit.weights, fit.bias);
  double right = 0;
  for (std::size_t i = 0; i < signs.size(); ++i) right += (predictions[i] > 0) == (signs[i] > 0) ? 1 : 0;
  return right / data.samples.height();
}

}  // namespace cuabip
