#pragma once

#include <optional>
#include <string>

#include "core/method/method.h"

namespace cuabip {

// What a part of a solve spent, and on what. What it did not do is empty.
struct Effort {
  Work work;
  std::int64_t factorizations = 0;
  std::optional<double> presolve_seconds;
  std::optional<double> setup_seconds;
  std::optional<double> solve_seconds;
  std::optional<double> exact_zeros_seconds;
  std::optional<std::string> device;
  std::optional<std::string> linear_solver;
  bool reused_setup = false;
  Offset numbers_per_pass = 0;  // that this rank sends
  Offset bytes_of_a_number = 0;

  void add(const Effort& later) {
    work = work + later.work;
    factorizations += later.factorizations;
    for (const auto seconds :
         {&Effort::presolve_seconds, &Effort::setup_seconds, &Effort::solve_seconds, &Effort::exact_zeros_seconds}) {
      if (later.*seconds) this->*seconds = (this->*seconds).value_or(0) + *(later.*seconds);
    }
    if (later.device) device = later.device;
    if (later.linear_solver) linear_solver = later.linear_solver;
    numbers_per_pass = std::max(numbers_per_pass, later.numbers_per_pass);
    bytes_of_a_number = std::max(bytes_of_a_number, later.bytes_of_a_number);
    reused_setup = reused_setup || later.reused_setup;
  }
};

}  // namespace cuabip
