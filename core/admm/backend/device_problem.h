#pragma once

#include <span>

#include "core/admm/backend/device_cones.h"
#include "core/model/model.h"

namespace cuabip {

// The bounds of the variables: first the columns, then one slack for each row, which equals its activity.
struct Box {
  const double* lower;
  const double* upper;
};

template <LoopBackend Backend>
auto load_model_matrix(Backend& backend, const SparseMatrix& by_column, [[maybe_unused]] const Halo& halo) {
  if constexpr (requires { backend.load_share(by_column, halo); }) {
    return backend.load_share(by_column, halo);
  } else {
    return backend.load(by_column);
  }
}

// The model on a device, or one rank's share of it. The model must outlive this, or its next update().
template <LoopBackend Backend>
class DeviceProblem {
 public:
  using Buffer = typename Backend::Buffer;

  DeviceProblem(Backend& backend, const Model& model)
      : backend_(backend),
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
      curvature_bound_ = joined(model.curvature_bound(), {});
    }
    if (!cones_.empty()) device_cones_ = std::make_unique<DeviceCones<Backend>>(backend, model);
    is_recordable_ = ranks_.all(!device_cones_ || device_cones_->is_recordable());
    Vector members(variables());
    for (const Cone& cone : cones_) std::fill_n(members.begin() + cone.first, cone.size, 1.0);
    member_ = joined(members, {});
  }

  void update(const Model& model) {
    column_entries_ = backend_.lines_of(model.by_column, matrices_.by_column);
    cost_ = joined(model.cost, {});
    lower_ = joined(model.column_lower, model.row_lower);
    upper_ = joined(model.column_upper, model.row_upper);
    equations_ = 0;
    for (Index row = 0; row < model.rows(); ++row) equations_ += model.row_lower[row] == model.row_upper[row] ? 1 : 0;
    equations_ = ranks_.sum(equations_);
    if (!model.is_linear()) apex_ = joined(Vector(columns_), model.row_apex.empty() ? Vector(rows_) : model.row_apex);
  }

  template <class Element>
  std::vector<Element> downloaded(const Element* source, Offset size) const {
    std::vector<Element> values(size);
    backend_.download(source, values);
    return values;
  }

  template <class Element>
  void transfer(Archive& archive, Element* buffer, Offset size) const {
    std::vector<Element> values = archive.is_loading() ? std::vector<Element>(size) : downloaded(buffer, size);
    archive.bytes({reinterpret_cast<char*>(values.data()), values.size() * sizeof(Element)});
    if (archive.is_loading()) backend_.upload(values, buffer);
  }

  void transfer_scalars(Archive& archive) const {
    LoopScalars scalars = backend_.read();
    archive(scalars);
    if (archive.is_loading()) backend_.write(scalars);
  }

  Backend& backend() const { return backend_; }
  Offset columns() const { return columns_; }
  Offset rows() const { return rows_; }
  Offset variables() const { return columns_ + rows_; }
  // These two count over all ranks. The slack of an equation never moves.
  Offset all_variables() const { return Offset{whole_.columns} + whole_.rows; }
  Offset moving_variables() const { return all_variables() - equations_; }
  const Ranks& ranks() const { return ranks_; }
  Offset bytes_per_pass() const {
    if constexpr (requires { matrices_.bytes_per_pass; }) return matrices_.bytes_per_pass;
    return 0;
  }
  // Rows from rows() on belong to other ranks, and may be left out.
  typename Backend::Lines column_entries() const { return column_entries_; }
  const double* cost() const { return cost_.data(); }
  Box box() const { return {lower_.data(), upper_.data()}; }
  Box row_box() const { return {lower_.data() + columns_, upper_.data() + columns_}; }

  bool has_quadratic() const { return quadratic_.has_value(); }
  const double* curvature_bound() const { return curvature_bound_.data(); }
  bool is_linear() const { return !quadratic_ && whole_.cones == 0; }
  const std::vector<Cone>& cones() const { return cones_; }
  // Both cover the variables, and are null for an LP. `member` is 1 inside a cone and 0 outside.
  const double* apex() const { return apex_.data(); }
  const double* member() const { return member_.data(); }
  // The length of z's buffer; see quadratic_kernels.h.
  Offset dual_state_size() const { return variables() + (has_quadratic() ? 2 * columns_ : 0); }
  bool is_recordable() const { return is_recordable_; }

  void map_cones(const ConeMap& map) const {
    if (device_cones_) device_cones_->apply(map);
  }

  // For positive values over the variables.
  void share_within_cones(double* values, Mean mean) const {
    if (device_cones_) device_cones_->share(values, mean);
  }

  // Calls kernel(scalars, column, (Px)[column]).
  template <class Kernel>
  void quadratic_times(const double* x, const Kernel& kernel) const {
    if (quadratic_) backend_.template product<Entries::kPlain>(quadratic_->by_column, x, kernel);
  }

  Buffer joined(std::span<const double> head, std::span<const double> tail) const {
    Buffer buffer = backend_.zeros(std::ssize(head) + std::ssize(tail));
    backend_.upload(head, buffer.data());
    backend_.upload(tail, buffer.data() + head.size());
    return buffer;
  }

  // Calls kernel(scalars, row, (Ax)[row]).
  template <Entries kEntries = Entries::kPlain, class Kernel>
  void times(const double* x, const Kernel& kernel) const {
    backend_.template product<kEntries>(matrices_.by_row, x, kernel);
  }

  // Calls kernel(scalars, column, (A'y)[column]).
  template <Entries kEntries = Entries::kPlain, class Kernel>
  void transposed_times(const double* y, const Kernel& kernel) const {
    backend_.template product<kEntries>(matrices_.by_column, y, kernel);
  }

 private:
  using Matrices = decltype(load_model_matrix(std::declval<Backend&>(), {}, {}));

  Backend& backend_;
  Ranks ranks_;
  ModelSize whole_;
  bool is_recordable_ = true;
  Offset columns_;
  Offset rows_;
  Offset equations_ = 0;
  Matrices matrices_;
  typename Backend::Lines column_entries_{};
  Buffer cost_;
  Buffer lower_;
  Buffer upper_;
  std::optional<Matrices> quadratic_;
  Buffer curvature_bound_;
  std::vector<Cone> cones_;
  std::unique_ptr<DeviceCones<Backend>> device_cones_;
  Buffer apex_;
  Buffer member_;
};

}  // namespace cuabip
