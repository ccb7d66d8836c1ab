#pragma once

#include "core/problems/graph.h"
#include "tests/support/models.h"

namespace cuabip::test {

// PageRank by power iteration, to rounding. It shares no code with the LP.
Vector power_iteration(const Graph& graph, double damping);
double l1_distance(const Vector& ranks, const Vector& expected);

// Solves, and expects the planted status with an answer or a ray that the verifier accepts.
void expect_planted_answer(const Planted& planted, const std::string& settings, const SolveOptions& options = {});

}  // namespace cuabip::test
