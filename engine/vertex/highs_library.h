#pragma once

#include <string>

#include "core/model/basis.h"
#include "core/model/model.h"

namespace cuabip {

// One instance of HiGHS, whose C library is loaded when this is made. Every failure throws std::runtime_error.
class HighsLibrary {
 public:
  // Call before a fork, which can then use the library without the loader.
  static void require();

  // Minimizes in one thread, without output, to this absolute tolerance.
  explicit HighsLibrary(double tolerance);
  ~HighsLibrary();
  HighsLibrary(const HighsLibrary&) = delete;
  HighsLibrary& operator=(const HighsLibrary&) = delete;

  void load(const Model& model);
  // The rows must be equations, and the point exactly complementary.
  void cross_over(const Point& point, const Vector& reduced_costs);
  // Runs the simplex method from the basis to an optimal one.
  void clean_up(const Basis& basis);
  Basis basis() const;
  Point point() const;

 private:
  template <class Value = int, class... Arguments>
  Value call(const char* name, Arguments... arguments) const;
  template <class... Arguments>
  void demand(const char* name, Arguments... arguments) const;

  void* library_;
  void* highs_ = nullptr;
  void (*destroy_)(void*) = nullptr;
  Index columns_ = 0;
  Index rows_ = 0;
};

}  // namespace cuabip
