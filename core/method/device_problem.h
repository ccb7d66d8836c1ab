#pragma once

#include <memory>
#include <optional>

#include "core/cones/device_cones.h"
#include "core/device/queue.h"
#include "core/model/model.h"

namespace cuabip {

// The bounds of the variables: first the columns, then one slack for each row, which equals its activity.
struct Box {
  const double* lower;
  const double* upper;
};

template <DeviceBackend Backend>
auto load_model_matrix(Backend& backend, const SparseMatrix& by_column, [[maybe_unused]] const Halo& halo) {
  if constexpr (requires { backend.load_share(by_column, halo); }) {
    return backend.load_share(by_column, halo);
  } else {
    return backend.load(by_column);
  }
}

// The model on a device, or one rank's share of it. The model must outlive this, or its next update().
template <class Backend>
class DeviceProblem {
 public:
  DeviceProblem(Backend& backend, const Model& model)
      : queue_(backend),
        ranks_(model.ranks()),
        whole_(model.whole()),
        columns_(model.columns()),
        rows_(model.rows()),
        matrices_(load_model_matrix(backend, model.by_column, model.row_halo())),
        cones_(model.variable_cones()) {
    update(model);
    if (model.is_linear()) return;
    if (model.has_quadratic()) {
      quadratic_.emplace(load_model_matrix(backend, model.quadratic, model.column_halo()));
      quadratic_entries_ = backend.lines_of(model.quadratic, quadratic_->by_column);
      curvature_bound_ = queue_.uploaded(model.curvature_bound());
    }
    if (!cones_.empty()) device_cones_ = std::make_unique<DeviceCones<Backend>>(queue_, cones_, columns_, variables());
    is_recordable_ = ranks_.all_reduce_all(!device_cones_ || device_cones_->is_recordable());
    Vector members(variables());
    for (const Cone& cone : cones_) std::fill_n(members.begin() + cone.first, cone.size, 1.0);
    member_ = queue_.uploaded(members);
  }

  void update(const Model& model) {
    column_entries_ = backend().lines_of(model.by_column, matrices_.by_column);
    cost_ = queue_.uploaded(model.cost);
    lower_ = joined(model.column_lower, model.row_lower);
    upper_ = joined(model.column_upper, model.row_upper);
    equations_ = 0;
    for (Index row = 0; row < model.rows(); ++row) equations_ += model.row_lower[row] == model.row_upper[row] ? 1 : 0;
    equations_ = ranks_.all_reduce_sum(equations_);
    if (!model.is_linear())
      cone_rhs_ = joined(Vector(columns_), model.cone_rhs.empty() ? Vector(rows_) : model.cone_rhs);
  }

  Backend& backend() const { return queue_.backend(); }
  // For kernels that need no scalars.
  const Queue<Backend>& queue() const { return queue_; }

  Offset columns() const { return columns_; }
  Offset rows() const { return rows_; }
  Offset variables() const { return columns_ + rows_; }
  // These two count the whole model's. The slack of an equation never moves.
  Offset all_variables() const { return Offset{whole_.columns} + whole_.rows; }
  Offset moving_variables() const { return all_variables() - equations_; }
  const Ranks& ranks() const { return ranks_; }
  Offset numbers_sent_per_pass() const {
    if constexpr (requires { matrices_.numbers_per_pass; }) return matrices_.numbers_per_pass;
    return 0;
  }

  // For Queue::product().
  const auto& a() const { return matrices_.by_row; }
  const auto& a_transposed() const { return matrices_.by_column; }
  const auto& p() const { return quadratic_->by_column; }
  // Rows from rows() on belong to other ranks, and may be left out.
  typename Backend::Lines column_entries() const { return column_entries_; }

  typename Backend::Lines quadratic_entries() const { return quadratic_entries_; }

  ConstDoubles cost() const { return cost_; }
  Box box() const { return {lower_, upper_}; }
  Box row_box() const { return {lower_.from(columns_), upper_.from(columns_)}; }
  bool has_quadratic() const { return quadratic_.has_value(); }
  ConstDoubles curvature_bound() const { return curvature_bound_; }
  bool is_linear() const { return !quadratic_ && whole_.cones == 0; }
  const std::vector<Cone>& cones() const { return cones_; }
  // Both cover the variables, and are empty for an LP. `member` is 1 inside a cone and 0 outside.
  ConstDoubles cone_rhs() const { return cone_rhs_; }
  ConstDoubles member() const { return member_; }
  bool is_recordable() const { return is_recordable_; }

  void map_cones(const ConeMap& map) const {
    if (device_cones_) device_cones_->apply(map);
  }
  // For positive values over the variables.
  void share_within_cones(Doubles values, Mean mean) const {
    if (device_cones_) device_cones_->share(values, mean);
  }

  Buffer<> joined(std::span<const double> head, std::span<const double> tail) const {
    Buffer<> buffer = queue_.zeros(std::ssize(head) + std::ssize(tail));
    backend().upload(head, buffer);
    backend().upload(tail, buffer.from(std::ssize(head)));
    return buffer;
  }
  // For buffers whose content is no longer needed. On the host, their memory and the products' then serve the verifier.
  void discard([[maybe_unused]] std::initializer_list<Doubles> buffers) const {
    if constexpr (Backend::kIsHost) {
      for (const Doubles scratch : buffers) backend().discard(scratch);
      backend().discard_scratch_of(a());
    }
  }

  // From x followed by y.
  Point downloaded_point(ConstDoubles values) const {
    return {queue_.downloaded(values.first(columns_)), queue_.downloaded(values.part(columns_, rows_))};
  }

 private:
  using Matrices = decltype(load_model_matrix(std::declval<Backend&>(), {}, {}));

  Queue<Backend> queue_;
  Ranks ranks_;
  ModelSize whole_;
  bool is_recordable_ = true;
  Offset columns_;
  Offset rows_;
  Offset equations_ = 0;
  Matrices matrices_;
  typename Backend::Lines column_entries_{}, quadratic_entries_{};
  std::optional<Matrices> quadratic_;
  std::vector<Cone> cones_;
  std::unique_ptr<DeviceCones<Backend>> device_cones_;
  Buffer<> cost_, lower_, upper_, curvature_bound_, cone_rhs_, member_;
};

}  // namespace cuabip
