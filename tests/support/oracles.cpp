#include "tests/support/oracles.h"

#include <gtest/gtest.h>

#include <cmath>

#include "core/base/line_size.h"
#include "core/base/vector_math.h"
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

Scaling plain_scaling(const Model& model, const ScalingPlan& plan) {
  Scaling scaling{Vector(model.rows(), 1), Vector(model.columns(), 1)};
  const SparseMatrix by_row = transpose(model.by_column);
  // A side's factors, each divided by its line's scaled size to that power.
  const auto divided = [&](bool rows, double power, const std::function<double(Vector)>& size_of) {
    Vector factors = rows ? scaling.row : scaling.column;
    for (Index line = 0; line < std::ssize(factors); ++line) {
      Vector sizes;
      (rows ? by_row : model.by_column).for_each_in(line, [&](Index other, double value) {
        if (value != 0) sizes.push_back(std::abs(value) * factors[line] * (rows ? scaling.column : scaling.row)[other]);
      });
      if (!sizes.empty()) factors[line] /= std::pow(size_of(sizes), power);
    }
    return factors;
  };
  const auto in_turn = [&](int rounds, const auto& size_of) {
    for (; rounds > 0; --rounds) {
      scaling.row = divided(true, 1, size_of);
      scaling.column = divided(false, 1, size_of);
    }
  };
  const auto together = [&](int rounds, const auto& size_of) {
    for (; rounds > 0; --rounds) scaling = {divided(true, 0.5, size_of), divided(false, 0.5, size_of)};
  };
  in_turn(plan.geometric_rounds, [](const Vector& sizes) {
    const auto [least, most] = std::ranges::minmax(sizes);
    return std::sqrt(most * std::max(least, most / kWidestTellingRange));
  });
  together(plan.ruiz_rounds, max_magnitude);
  together(plan.euclidean_rounds, norm);
  in_turn(plan.sinkhorn_rounds, norm);
  together(plan.pock_chambolle ? 1 : 0, [](const Vector& sizes) { return std::reduce(sizes.begin(), sizes.end()); });
  return scaling;
}

}  // namespace cuabip::test
