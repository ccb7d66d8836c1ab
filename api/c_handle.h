// What the functions of the C interface share: the handle, and the turning of exceptions into codes.
#pragma once

#include <stdexcept>

#include "cuabip/cuabip.h"
#include "cuabip/cuabip.hpp"

struct cuabip_solver {
  std::int32_t columns = 0;
  std::int32_t rows = 0;
  std::optional<cuabip::Problem> draft;  // until the first call that needs the whole problem
  cuabip::Solver core{cuabip::Problem()};
  std::optional<cuabip::Answer> answer;
  std::vector<cuabip::Answer> variants;
  std::vector<std::string> notices;
};

namespace cuabip::c_interface {

inline thread_local std::string last_error;

class NotAvailable : public std::runtime_error {
  using std::runtime_error::runtime_error;
};

template <class Work>
cuabip_error guarded(const Work& work) noexcept {
  const auto failed = [](cuabip_error code, const char* message) {
    last_error = message;
    return code;
  };
  try {
    work();
    return CUABIP_OK;
  } catch (const std::invalid_argument& error) {
    return failed(CUABIP_BAD_INPUT, error.what());
  } catch (const NotAvailable& error) {
    return failed(CUABIP_NOT_AVAILABLE, error.what());
  } catch (const std::bad_alloc&) {
    return failed(CUABIP_OUT_OF_MEMORY, "out of memory");
  } catch (const std::exception& error) {
    return failed(CUABIP_FAILED, error.what());
  }
}

template <class Value>
Value* non_null(Value* pointer) {
  if (pointer == nullptr) throw std::invalid_argument("a required pointer is null");
  return pointer;
}

}  // namespace cuabip::c_interface
