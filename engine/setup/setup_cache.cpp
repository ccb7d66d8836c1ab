#include "engine/setup/setup_cache.h"

namespace cuabip {

std::shared_ptr<PreparedModel> SetupCache::adopt(const Model& model, bool scales_logarithms) {
  const bool is_same_matrix = prepared_ && model.by_column == model_.by_column && model.quadratic == model_.quadratic &&
                              model.variable_cones() == model_.variable_cones();
  if (!is_same_matrix || prepared_->scales_logarithms() != scales_logarithms) {
    clear();
    model_ = model;
    return prepared_ = std::make_shared<PreparedModel>(model_, scales_logarithms);
  }
  bool has_same_equations = true;
  for (Index i = 0; i < model.rows() && has_same_equations; ++i)
    has_same_equations = (model.row_lower[i] == model.row_upper[i]) == (model_.row_lower[i] == model_.row_upper[i]);
  const bool has_same_bounds = model.row_lower == model_.row_lower && model.row_upper == model_.row_upper &&
                               model.column_lower == model_.column_lower && model.column_upper == model_.column_upper;
  model_.constant = model.constant;
  for (const auto field : {&Model::cost, &Model::column_lower, &Model::column_upper, &Model::row_lower,
                           &Model::row_upper, &Model::cone_rhs}) {
    model_.*field = model.*field;
  }
  prepared_->follow_model(has_same_equations, has_same_bounds);
  return prepared_;
}

std::shared_ptr<PreparedModel> prepare(const Model& model, bool scales_logarithms, const MethodChoices& choices,
                                       const SolveContext& context) {
  SetupCache* cache = context.options.cache;
  std::shared_ptr<PreparedModel> prepared = cache != nullptr
                                                ? cache->adopt(model, scales_logarithms)
                                                : std::make_shared<PreparedModel>(model, scales_logarithms);
  prepared->begin_solve(choices, context);
  return prepared;
}

}  // namespace cuabip
