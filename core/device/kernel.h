#pragma once

#include <type_traits>
#include <utility>

#include "core/device/reduction.h"

namespace cuabip {

// A kernel is a functor of device pointers. A map calls it as kernel(i), and a product as kernel(line, dot). No element
// may touch what another one writes.
//
// Each launch names a block of scalars on the device, whose type belongs to the caller. A kernel that reads them takes
// them as its first argument. One that returns a value is a reduction (see reduction.h): its finish(scalars, result)
// runs once afterwards, and is the only code that may change them.

struct NoScalars {};

template <class Kernel, class Scalars, class... Arguments>
CUABIP_SHARED auto call_kernel(const Kernel& kernel, [[maybe_unused]] const Scalars& scalars,
                               Arguments&&... arguments) {
  if constexpr (requires { kernel(scalars, arguments...); }) {
    return kernel(scalars, arguments...);
  } else {
    return kernel(arguments...);
  }
}

template <class Kernel, class Scalars>
using MapResult = decltype(call_kernel(std::declval<Kernel>(), std::declval<Scalars>(), Offset{}));
template <class Kernel, class Scalars>
using ProductResult = decltype(call_kernel(std::declval<Kernel>(), std::declval<Scalars>(), Offset{}, 0.0F));

// A kernel may have prepare(scalars), for what is the same for all elements. It runs before the first of them.
template <class Kernel, class Scalars>
CUABIP_SHARED Kernel prepared(Kernel kernel, [[maybe_unused]] const Scalars& scalars) {
  if constexpr (requires { kernel.prepare(scalars); }) kernel.prepare(scalars);
  return kernel;
}

// A product's kernel may have fetch_ahead(line). A GPU runs it before the line's dot, so that the kernel's reads do not
// wait behind the dot's. It may return what it has read, which then goes to finish_line(scalars, line, dot, fetched).
// Or it calls this, which holds no register.
template <class... Elements>
CUABIP_SHARED void prefetch([[maybe_unused]] Offset place, [[maybe_unused]] const Elements*... arrays) {
#ifdef __CUDA_ARCH__
  const auto fetch = [](const void* address) { asm volatile("prefetch.global.L2 [%0];" ::"l"(address)); };
  (fetch(arrays + place), ...);
#endif
}

struct NothingFetched {};

template <class Kernel>
CUABIP_SHARED auto fetch_ahead_for([[maybe_unused]] const Kernel& kernel, [[maybe_unused]] Offset line) {
  if constexpr (requires { requires !std::is_void_v<decltype(kernel.fetch_ahead(line))>; }) {
    return kernel.fetch_ahead(line);
  } else {
    if constexpr (requires { kernel.fetch_ahead(line); }) kernel.fetch_ahead(line);
    return NothingFetched{};
  }
}

template <class Kernel>
using FetchedAhead = decltype(fetch_ahead_for(std::declval<Kernel>(), Offset{}));

template <class Kernel, class Scalars, class Real, class Fetched>
CUABIP_SHARED auto call_with_fetched(const Kernel& kernel, const Scalars& scalars, Offset line, Real dot,
                                     [[maybe_unused]] const Fetched& fetched) {
  if constexpr (std::is_same_v<Fetched, NothingFetched>) {
    return call_kernel(kernel, scalars, line, dot);
  } else {
    return kernel.finish_line(scalars, line, dot, fetched);
  }
}

// Marks a kernel that runs in every step. A GPU keeps as many of its threads resident as it can, and starts it while
// the launch before still runs.
struct HotKernel {};

// Marks a reduction that comes last in the body of a repeat_while(), and so can decide on the next turn itself.
struct EndsLoopBody {};

// A kernel with kIsScalar set is long and branches. A CPU does not try to vectorize it, and a GPU gives it all the
// registers that it can.
template <class Kernel>
inline constexpr bool kIsScalarKernel = requires {
  requires Kernel::kIsScalar;
};

template <class Kernel, class Scalars, class Result>
concept Finishes = std::is_void_v<Result> || requires(const Kernel& kernel, Scalars& scalars, Result result) {
  kernel.finish(scalars, result);
};

// Ends a reduction. A launch that names a `target` on the device has the totals stored there instead of finished.
template <class Kernel, class Scalars, class Result>
CUABIP_SHARED void conclude_reduction([[maybe_unused]] const Kernel& kernel, [[maybe_unused]] Scalars& scalars,
                                      const Totals<Result>& totals, double* target) {
  if (target != nullptr) {
    for (int k = 0; k < Totals<Result>::kCount; ++k) target[k] = totals.values[k];
  } else if constexpr (Finishes<Kernel, Scalars, Result>) {
    kernel.finish(scalars, totals.named());
  }
}

}  // namespace cuabip
