#include <gtest/gtest.h>
#include <variant>

#include "core/base/vector_math.h"
#include "core/cones/cone_scaling.h"
#include "core/cones/cones.h"
#include "core/cones/device_cones.h"
#include "core/cones/second_order/boost.h"
#include "cpu/cpu_backend.h"
#include "tests/support/models.h"

namespace cuabip::test {
namespace {

// Either symmetric scaling, on vectors.
struct AnyScaling : std::variant<SecondOrderScaling<SerialTeam>, SemidefiniteScaling> {
  using variant::variant;
  variant& either() { return *this; }

  double depth_outside(const Vector& point, bool is_dual) {
    return std::visit([&](auto& own) { return own.depth_outside(point.data(), is_dual); }, either());
  }
  void add_identity(double amount, Vector& point) {
    std::visit([&](auto& own) { own.add_identity(amount, point.data()); }, either());
  }
  bool update(const Vector& p, const Vector& z) {
    return std::visit([&](auto& own) { return own.update(p.data(), z.data()); }, either());
  }
  void scale_primal(Vector& dp) {
    std::visit([&](auto& own) { own.scale_primal(dp.data()); }, either());
  }
  void unscale_dual(Vector& scaled) {
    std::visit([&](auto& own) { own.unscale_dual(scaled.data()); }, either());
  }
  void add_product(double centre, double factor, const Vector& a, const Vector& b, Vector& target) {
    std::visit([&](auto& own) { own.add_product(centre, factor, a.data(), b.data(), target.data()); }, either());
  }
  double raise_blocking_rate(double rate, const ConeChange& change, bool is_dual) {
    return std::visit([&](auto& own) { return own.raise_blocking_rate(rate, change, is_dual); }, either());
  }
};

Vector barrier_prox(const Cone& cone, Vector point, double lambda) {
  CpuBackend backend({});
  const Queue queue(backend);
  queue.zeros(cone.size);
  const Vector steps(cone.size, 1);

  DeviceCones(queue, {cone}, cone.size, cone.size)
      .apply({ConeMap::Result::kProx, point.data(), point.data(), nullptr, steps.data(), &lambda});
  return point;
}

TEST(Boost, KeepsTheDeterminantAndAgreesWithItsInverseSquareAndDiagonal) {
  for_seeds(100, [](std::uint32_t seed) {
    Dice dice(seed);
    const auto size = static_cast<Index>(2 + seed % 5);
    const bool is_rotated = dice.one_in(2);
    Vector g(size);
    Vector v(size);
    for (Vector* values : {&g, &v})
      for (double& value : *values) value = dice.real(-1, 1);
    const Boost boost{g.data(), size, is_rotated};
    boost.aim(g.data(), dice.real(1, 10));
    const auto determinant = [&](Vector point) {
      if (is_rotated) rotate_pair(point[0], point[1]);
      return square(point[0]) - square(boost.tail_norm(point.data()));
    };
    Vector moved = v;
    boost.apply(1, moved.data());
    EXPECT_NEAR(determinant(moved), determinant(v), 1e-11);
    Vector back = moved;
    boost.apply(-1, back.data());
    boost.apply(1, moved.data());
    Vector twice = v;
    boost.apply_twice(twice.data());
    for (Index k = 0; k < size; ++k) {
      EXPECT_NEAR(back[k], v[k], 1e-12);
      EXPECT_NEAR(twice[k], moved[k], 1e-11);
      Vector unit(size);
      unit[k] = 1;
      boost.apply_twice(unit.data());
      EXPECT_NEAR(unit[k], boost.diagonal_of_square(k), 1e-11);
    }
  });
}

class EachCone : public testing::TestWithParam<Cone> {
 protected:
  static Vector random_point(Dice& dice, double size) {
    Vector point(GetParam().size);
    for (double& value : point) value = size * dice.real(-1, 1);
    return point;
  }
  bool is_matrix = GetParam().kind == ConeKind::kSemidefinite;
  Vector room = Vector(SecondOrderScaling<SerialTeam>::room(GetParam()));
  AnyScaling algebra_ = is_matrix ? AnyScaling(SemidefiniteScaling(GetParam(), nullptr))
                                  : AnyScaling(SecondOrderScaling<SerialTeam>(GetParam(), room.data()));
  AnyScaling* algebra = &algebra_;
};

// The prox is the x in the cone for which s = x - w is in it too, and x∘s is λ times the identity.
TEST_P(EachCone, ProxMeetsItsOptimalityConditionAtEveryMagnitude) {
  for_seeds(300, [&](std::uint32_t seed) {
    Dice dice(seed);
    const double lambda = std::pow(10, dice.real(-12, 12));
    const Vector w = random_point(dice, dice.one_in(10) ? 0 : std::pow(10, dice.real(-12, 12)));
    Vector x = barrier_prox(GetParam(), w, lambda);
    Vector s = x;
    add_scaled(s, -1, w);
    const double size = norm(w) + norm(x);
    EXPECT_GE(-algebra->depth_outside(x, false), -1e-14 * size);
    EXPECT_GE(-algebra->depth_outside(s, false), -1e-14 * size);
    if (GetParam().kind == ConeKind::kRotated) {
      rotate_pair(x[0], x[1]);
      rotate_pair(s[0], s[1]);
    }
    Vector miss(w.size());
    algebra->add_product(is_matrix ? -lambda : -2 * lambda, 1, x, s, miss);
    EXPECT_LE(norm(miss), 1e-13 * size * size);
  });
}

TEST_P(EachCone, ProxKeepsItsDigitsNearTheTip) {
  Vector w(GetParam().size);
  algebra->add_identity(-1e12, w);
  const double expected = (is_matrix ? 1 : 2) * 1e-24;
  EXPECT_NEAR(-algebra->depth_outside(barrier_prox(GetParam(), w, 1e-12), false), expected, 1e-6 * expected);
}

TEST_P(EachCone, WithoutABarrierProxIsTheVerifiersProjection) {
  for_seeds(50, [&](std::uint32_t seed) {
    Dice dice(seed);
    Vector w = random_point(dice, 1);
    Vector x = barrier_prox(GetParam(), w, 0);
    project_onto_cone(GetParam(), w);
    add_scaled(x, -1, w);
    EXPECT_LT(norm(x), 1e-13);
  });
}

TEST_P(EachCone, ScalingMeetsInTheMiddleAndStepsEndOnTheBoundary) {
  for_seeds(50, [&](std::uint32_t seed) {
    Dice dice(seed);
    const Vector p = barrier_prox(GetParam(), random_point(dice, 1), 0.1);
    Vector z = barrier_prox(GetParam(), random_point(dice, 1), 0.1);
    ASSERT_TRUE(algebra->update(p, z));
    Vector scaled = p;
    algebra->scale_primal(scaled);
    algebra->unscale_dual(scaled);
    add_scaled(z, -1, scaled);
    EXPECT_LT(norm(z), 1e-10);
    Vector direction = random_point(dice, 1);
    algebra->add_identity(-2, direction);
    scaled = direction;
    algebra->scale_primal(scaled);
    Vector end = p;
    add_scaled(end, 1 / algebra->raise_blocking_rate(-kInfinity, {direction.data(), scaled.data()}, false), direction);
    EXPECT_NEAR(-algebra->depth_outside(end, false), 0, 1e-10);
  });
}

INSTANTIATE_TEST_SUITE_P(Cones, EachCone,
                         testing::Values(Cone{ConeKind::kSecondOrder, 0, 1}, Cone{ConeKind::kSecondOrder, 0, 4},
                                         Cone{ConeKind::kSecondOrder, 0, 70}, Cone{ConeKind::kRotated, 0, 2},
                                         Cone{ConeKind::kRotated, 0, 50}, Cone{ConeKind::kSemidefinite, 0, 15}),
                         [](const auto& info) { return std::to_string(info.index); });

TEST(Verifier, JudgesConesAndCurvature) {
  Model model = dense_model({1, 0}, {{3, {0, 1}, 3}}, {{-kInfinity, kInfinity}, {-kInfinity, kInfinity}});
  model.column_cones = {{ConeKind::kSecondOrder, 0, 2}};
  EXPECT_TRUE(verify(model, {{3, 3}, {1}}, Norm::kLinf).is_optimal({1e-15}));
  EXPECT_GT(verify(model, {{2, 3}, {2.0 / 3}}, Norm::kLinf).primal_residual, 0.1);
  EXPECT_GT(verify(model, {{6, 3}, {2}}, Norm::kLinf).dual_residual, 0.1);
  Model parabola = dense_model({-2}, {});
  parabola.quadratic = {1, {0, 1}, {0}, {1}};
  EXPECT_TRUE(verify(parabola, {{2}, {}}, Norm::kL2).is_optimal({1e-15}));
  EXPECT_FALSE(verify(parabola, {{3}, {}}, Norm::kL2).is_optimal({}));
}

}  // namespace
}  // namespace cuabip::test
