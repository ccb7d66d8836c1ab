#pragma once

#include <span>

#include "core/admm/backend.h"
#include "core/model/model.h"

namespace cuabip {

// The bounds of the variables: first the columns, then one slack for each row, which equals its activity.
struct Box {
  const double* lower;
  const double* upper;
};

// The model on a device. All products go through it, so that none goes uncounted.
template <LoopBackend Backend>
class DeviceProblem {
 public:
  using Buffer = typename Backend::Buffer;

  DeviceProblem(Backend& backend, const Model& model)
      : backend_(backend),
        columns_(model.columns()),
        rows_(model.rows()),
        matrices_(backend.load(model.by_column)),
        cost_(joined(model.cost, {})),
        lower_(joined(model.column_lower, model.row_lower)),
        upper_(joined(model.column_upper, model.row_upper)) {
    for (Index row = 0; row < model.rows(); ++row) equations_ += model.row_lower[row] == model.row_upper[row] ? 1 : 0;
  }

  Backend& backend() const { return backend_; }
  Offset columns() const { return columns_; }
  Offset rows() const { return rows_; }
  Offset variables() const { return columns_ + rows_; }
  // The slack of an equation never moves.
  Offset moving_variables() const { return variables() - equations_; }
  const double* cost() const { return cost_.data(); }
  Box box() const { return {lower_.data(), upper_.data()}; }
  Box row_box() const { return {lower_.data() + columns_, upper_.data() + columns_}; }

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
  Backend& backend_;
  Offset columns_;
  Offset rows_;
  Offset equations_ = 0;
  typename Backend::Matrices matrices_;
  Buffer cost_;
  Buffer lower_;
  Buffer upper_;
};

}  // namespace cuabip
