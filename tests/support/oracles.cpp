#include "tests/support/oracles.h"

#include <gtest/gtest.h>

#include <cmath>

#include "core/verify/certificate.h"

namespace cuabip::test {

Vector power_iteration(const Graph& graph, double damping) {
  const Index nodes = graph.nodes();
  Vector out_weight(nodes);
  for (const Graph::Arc& arc : graph.arcs) out_weight[arc.from] += arc.weight;
  Vector ranks(nodes, 1.0 / nodes);
  for (int step = 0; std::pow(damping, step) > 1e-15; ++step) {
    double stranded = 0;
    for (Index node = 0; node < nodes; ++node) stranded += out_weight[node] == 0 ? ranks[node] : 0;
    Vector next(nodes, (1 - damping + damping * stranded) / nodes);
    for (const Graph::Arc& arc : graph.arcs) {
      if (arc.weight > 0) next[arc.to] += damping * ranks[arc.from] * arc.weight / out_weight[arc.from];
    }
    ranks = std::move(next);
  }
  return ranks;
}

double l1_distance(const Vector& ranks, const Vector& expected) {
  double distance = 0;
  for (std::size_t node = 0; node < expected.size(); ++node) distance += std::abs(ranks.at(node) - expected[node]);
  return distance;
}

void expect_planted_answer(const Planted& planted, const std::string& settings, const SolveOptions& options) {
  SCOPED_TRACE(settings);
  const Settings parsed = settings_from("eps=1e-9 iteration-limit=300000 " + settings);
  const Result result = solve(planted.model, parsed, options);
  ASSERT_EQ(name_of(result.status), name_of(planted.status));
  if (planted.status == Status::kOptimal) {
    const Verification verification = verify(planted.model, result.point, parsed.norm);
    EXPECT_TRUE(verification.is_optimal({parsed.eps}));
    EXPECT_NEAR(verification.objective, planted.objective, 1e4 * parsed.eps * (1 + std::abs(planted.objective)));
  } else if (planted.status == Status::kPrimalInfeasible) {
    EXPECT_TRUE(verify_infeasibility_ray(planted.model, result.ray).proves());
  } else {
    EXPECT_TRUE(verify_unboundedness_ray(planted.model, result.ray).proves());
  }
}

}  // namespace cuabip::test
