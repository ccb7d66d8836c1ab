#include "engine/vertex/highs_library.h"

#include <dlfcn.h>
#include <fmt/format.h>

#include <cstdlib>
#include <stdexcept>

#include "core/base/plugin_places.h"
#include "core/base/vector_math.h"

namespace cuabip {
namespace {

// highspy can make the symbols of its own HiGHS global, and the library would call into that other version. Binding
// deeply cures that, but is kept to this case because it also bypasses a program's own allocator and streams.
int binding_flags() {
  const bool has_another_highs = dlsym(RTLD_DEFAULT, "_Z12highsVersionv") != nullptr;
  return RTLD_NOW | RTLD_LOCAL | (has_another_highs ? RTLD_DEEPBIND : 0);
}

void* open_highs() {
  std::vector<std::filesystem::path> places;
  if (const char* named = std::getenv("CUABIP_HIGHS_LIBRARY")) {
    places = {named};
  } else {
    // From lib/ in the Python package, this is PyPI's highsbox.
    places = plugin_places("../../highsbox/highs_dist/lib/libhighs.so");
    places.insert(places.end(), {"libhighs.so.1", "libhighs.so"});
  }
  for (const std::filesystem::path& place : places) {
    if (void* library = dlopen(place.c_str(), binding_flags())) return library;
  }
  throw std::runtime_error(fmt::format(
      "HiGHS's library did not load ({}); install cuabip[crossover], or name libhighs.so in CUABIP_HIGHS_LIBRARY",
      dlerror()));
}

}  // namespace

template <class Value, class... Arguments>
Value HighsLibrary::call(const char* name, Arguments... arguments) const {
  void* function = dlsym(library_, name);
  if (function == nullptr) throw std::runtime_error(fmt::format("HiGHS's library is too old: it has no {}", name));
  return reinterpret_cast<Value (*)(Arguments...)>(function)(arguments...);
}

template <class... Arguments>
void HighsLibrary::demand(const char* name, Arguments... arguments) const {
  if (call(name, highs_, arguments...) < 0) throw std::runtime_error(fmt::format("{} failed", name));
}

void HighsLibrary::require() { open_highs(); }

HighsLibrary::HighsLibrary(double tolerance)
    : library_(open_highs()),
      highs_(call<void*>("Highs_create")),
      destroy_(reinterpret_cast<void (*)(void*)>(dlsym(library_, "Highs_destroy"))) {
  if (call("Highs_getSizeofHighsInt", highs_) != sizeof(Index))
    throw std::runtime_error("HiGHS's library was built with 64-bit indices");
  // If the caller has run this library, the fork has its scheduler without the threads. So nothing may wait for them.
  call<void>("Highs_resetGlobalScheduler", 0);
  demand("Highs_setBoolOptionValue", "output_flag", 0);
  demand("Highs_setIntOptionValue", "threads", 1);
  demand("Highs_setStringOptionValue", "solver", "simplex");
  demand("Highs_setStringOptionValue", "presolve", "off");
  demand("Highs_setIntOptionValue", "simplex_strategy", 0);  // primal or dual, as the basis suggests
  demand("Highs_setDoubleOptionValue", "small_matrix_value", 1e-12);
  demand("Highs_setDoubleOptionValue", "large_matrix_value", kInfiniteMagnitude);
  demand("Highs_setDoubleOptionValue", "primal_feasibility_tolerance", tolerance);
  demand("Highs_setDoubleOptionValue", "dual_feasibility_tolerance", tolerance);
  demand("Highs_run");  // on the empty model. It starts the scheduler, without which crossover crashes
}

HighsLibrary::~HighsLibrary() {
  if (destroy_ != nullptr) destroy_(highs_);
}

void HighsLibrary::load(const Model& model) {
  constexpr int kByColumns = 1;
  constexpr int kMinimize = 1;
  if (model.nonzeros() > kMaxDimension) throw std::runtime_error("the LP has more nonzeros than HiGHS can index");
  columns_ = model.columns();
  rows_ = model.rows();
  const std::vector<Index> starts(model.by_column.starts.begin(), model.by_column.starts.end());
  Vector cost = model.cost;
  scale_by(cost, model.sign());
  demand("Highs_passLp", columns_, rows_, starts.back(), kByColumns, kMinimize, 0.0, cost.data(),
         model.column_lower.data(), model.column_upper.data(), model.row_lower.data(), model.row_upper.data(),
         starts.data(), model.by_column.indices.data(), model.by_column.values.data());
}

void HighsLibrary::cross_over(const Point& point, const Vector& reduced_costs) {
  demand("Highs_crossover", columns_, rows_, point.x.data(), reduced_costs.data(), point.y.data());
}

void HighsLibrary::clean_up(const Basis& basis) {
  constexpr int kOptimal = 7;
  demand("Highs_setBasis", basis.columns.data(), basis.rows.data());
  demand("Highs_run");
  if (const int status = call("Highs_getModelStatus", highs_); status != kOptimal)
    throw std::runtime_error(fmt::format("HiGHS's simplex method ended with model status {}", status));
}

Basis HighsLibrary::basis() const {
  Basis basis{std::vector<BasisStatus>(columns_), std::vector<BasisStatus>(rows_)};
  demand("Highs_getBasis", basis.columns.data(), basis.rows.data());
  return basis;
}

Point HighsLibrary::point() const {
  Point point{Vector(columns_), Vector(rows_)};
  Point images = point;
  demand("Highs_getSolution", point.x.data(), images.x.data(), images.y.data(), point.y.data());
  return point;
}

}  // namespace cuabip
