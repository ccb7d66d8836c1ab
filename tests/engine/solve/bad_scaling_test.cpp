#include "core/base/scalar_math.h"
#include "core/model/collect.h"
#include "core/verify/certificate.h"
#include "tests/support/files.h"
#include "tests/support/rescaling.h"

namespace cuabip::test {
namespace {

constexpr Interval kFree{-kInfinity, kInfinity};

// Under every step, a verdict must be the planted one, and nearly all runs must reach one.
class NeverWrong : public testing::TestWithParam<std::string> {
 protected:
  // `unit` is the size of a term of the objective.
  void check(const Planted& planted, double unit = 1) {
    if (!planted.model.is_linear() && GetParam().ends_with("linearized")) return;
    Result result = solve(planted.model, settings_from("iteration-limit=3000 " + GetParam()));
    ++runs;
    if (result.status <= Status::kDualInfeasible) {
      ++quick_verdicts;
    } else {
      result = solve(planted.model, settings_from("iteration-limit=200000 " + GetParam()));
    }
    if (result.status > Status::kDualInfeasible) return;
    ++verdicts;
    ASSERT_EQ(name_of(result.status), name_of(planted.status));
    if (result.status == Status::kOptimal) {
      EXPECT_NEAR(result.verification.value().objective, planted.objective,
                  1e-3 * (unit + std::abs(planted.objective)));
    }
  }
  // The share that is reached today, less a few runs. Only the finish copes with all of them within the limit.
  void TearDown() override {
    const bool may_finish = GetParam() == "linear-solver=auto" || GetParam() == "presolve=off";
    EXPECT_GE(quick_verdicts, (may_finish ? 0.98 : least_quick_share_by_admm) * runs);
    EXPECT_GE(verdicts, least_share * runs);
  }

  double least_quick_share_by_admm = 0.93;
  double least_share = 0.96;

  // The planted one's dual can be infeasible too, and then either verdict is right.
  static Planted only_infeasible(std::uint32_t seed) {
    Planted planted = planted_infeasibility(seed);
    Model& model = planted.model;
    for (Index j = 0; j < model.columns(); ++j)
      model.cost[j] =
          model.sign() * backed_multiplier(model.sign() * model.cost[j], model.column_lower[j], model.column_upper[j]);
    return planted;
  }

  static Planted any_kind(std::uint32_t seed) {
    if (seed % 5 == 0) return only_infeasible(seed);
    if (seed % 5 == 1) return planted_unboundedness(seed);
    if (seed % 5 == 2)
      return planted_conic_optimum(seed, {ConeKind::kRotated},
                                   {seed % 2 == 0 ? ConeKind::kSecondOrder : ConeKind::kSemidefinite}, seed % 3 == 0);
    return planted_optimum(seed);
  }

  int runs = 0;
  int quick_verdicts = 0;
  int verdicts = 0;
};

TEST_P(NeverWrong, WithScaledRowsColumnsAndCones) {
  for_seeds(300, [&](std::uint32_t seed) {
    Dice dice(seed);
    const int decades = dice.between(2, 8);
    const int sides = dice.between(1, 3);
    check(with_scaled_lines(any_kind(seed), dice, sides % 2 == 1 ? decades : 0, sides >= 2 ? decades : 0));
  });
}

TEST_P(NeverWrong, WithAScaledObjective) {
  for_seeds(100, [&](std::uint32_t seed) {
    const double factor = std::pow(10.0, Dice(seed).between(-8, 8));
    check(with_scaled_objective(any_kind(seed), factor), factor);
  });
}

TEST_P(NeverWrong, WithAHugeIdleCost) {
  if (GetParam().ends_with("finish=off")) {
    least_quick_share_by_admm = 0.75;
    least_share = 0.92;
  }
  if (GetParam().ends_with("linearized")) least_quick_share_by_admm = least_share = 0.85;
  for_seeds(100, [&](std::uint32_t seed) {
    Dice dice(seed);
    Planted planted = seed % 4 == 0 ? planted_unboundedness(seed) : planted_optimum(seed);
    Model& model = planted.model;
    for (Index i = 0; i < model.rows(); i += dice.between(1, 3)) model.by_column.append(i, dice.nonzero());
    model.by_column.end_row();
    model.cost.push_back(model.sign() * std::pow(10.0, dice.between(6, 14)));
    model.column_lower.push_back(0);
    model.column_upper.push_back(kInfinity);
    check(planted);
  });
}

TEST_P(NeverWrong, WithHugeIdleBounds) {
  for_seeds(100, [&](std::uint32_t seed) {
    Dice dice(seed);
    Planted planted = seed % 4 == 0 ? only_infeasible(seed) : planted_optimum(seed);
    const double far = std::pow(10.0, dice.between(7, 19));
    Model& model = planted.model;
    for (Vector* bounds : {&model.column_lower, &model.column_upper, &model.row_lower, &model.row_upper}) {
      for (double& bound : *bounds) bound = std::isinf(bound) && dice.one_in(2) ? std::copysign(far, bound) : bound;
    }
    check(planted);
  });
}

INSTANTIATE_TEST_SUITE_P(EveryStep, NeverWrong,
                         testing::Values("linear-solver=auto", "presolve=off", "presolve=off finish=off",
                                         "presolve=off linear-solver=cg", "presolve=off linear-solver=linearized"));

void expect_value(const Model& model, double value, const std::string& settings = "") {
  const Result result = solve(model, settings_from("iteration-limit=200000 " + settings));
  ASSERT_EQ(name_of(result.status), "optimal") << value << " " << settings;
  EXPECT_NEAR(result.verification.value().objective / value, 1, 5e-5) << settings;
}

// t ≥ x² over the columns t and x, after the given rows.
Model with_square(ConeKind kind, const Vector& cost, std::vector<DenseRow> rows) {
  Vector cone_rhs(rows.size());
  const auto add = [&](double t, double x, double constant) {
    rows.push_back({-kInfinity, {t, x}, kInfinity});
    cone_rhs.push_back(-constant);
  };
  add(1, 0, kind == ConeKind::kSecondOrder ? 1 : 0);
  if (kind == ConeKind::kSemidefinite) add(0, std::sqrt(2.0), 0);
  if (kind == ConeKind::kSecondOrder) add(1, 0, -1);
  if (kind != ConeKind::kSecondOrder) add(0, 0, kind == ConeKind::kRotated ? 0.5 : 1);
  if (kind != ConeKind::kSemidefinite) add(0, kind == ConeKind::kRotated ? 1 : 2, 0);
  Model model = dense_model(cost, rows, {kFree, kFree});
  model.row_cones = {{kind, model.rows() - 3, 3}};
  model.cone_rhs = cone_rhs;
  return model;
}

TEST(LopsidedCones, ALargeSquareHasItsValueAndNoRay) {
  for (const ConeKind kind : {ConeKind::kSecondOrder, ConeKind::kRotated, ConeKind::kSemidefinite}) {
    for (const char* settings : {"", "linear-solver=iterative"}) {
      for (const double x : {40.0, 3e3, 4e4, 7e4, 2.5e5, 4e5}) {
        SCOPED_TRACE(testing::Message() << "kind " << static_cast<int>(kind) << ", x " << x);
        expect_value(with_square(kind, {1, 0}, {{x, {0, 1}, kInfinity}}), x * x, settings);
        expect_value(with_square(kind, {1, -2 * x}, {}), -x * x, settings);
      }
    }
  }
}

TEST(LopsidedCones, OverColumnsToo) {
  Model model = dense_model({1, 0, 0}, {{2, {1, -1, 0}, 2}, {6e4, {0, 0, 1}, kInfinity}}, {kFree, kFree, kFree});
  model.column_cones = {{ConeKind::kSecondOrder, 0, 3}};
  expect_value(model, 9e8 + 1);
}

TEST(LopsidedCones, TheVerifierIsNotSwayedByALargeEntry) {
  for (const ConeKind kind : {ConeKind::kSecondOrder, ConeKind::kRotated, ConeKind::kSemidefinite}) {
    const Model rows_alone = with_square(kind, {0, 0}, {{3e4, {0, 1}, kInfinity}});
    for (const Norm norm : {Norm::kAuto, Norm::kLinf}) {
      EXPECT_FALSE(verify(rows_alone, {{1e8, 3e4}, Vector(4)}, norm).is_optimal({}));
      EXPECT_TRUE(verify(rows_alone, {{9e8, 3e4}, Vector(4)}, norm).is_optimal({}));
    }
    for (const double slope : {1e5, 1e9, 1e13})
      EXPECT_FALSE(verify_unboundedness_ray(with_square(kind, {1, slope}, {}), Vector{1, -2 / slope}).proves());
    EXPECT_TRUE(verify_unboundedness_ray(with_square(kind, {-1, 0}, {}), Vector{1, 0}).proves());
  }
}

TEST(LopsidedCones, WhatDoublePrecisionCannotSettleIsNamed) {
  std::string log;
  const Result result = solve(with_square(ConeKind::kSecondOrder, {0.3, 0}, {{1.1e9, {0, 1}, kInfinity}}), {},
                              {.log = [&](const std::string& line) { log += line; }});
  EXPECT_EQ(result.status, Status::kNumericalError);
  EXPECT_THAT(log, testing::ContainsRegex("no verdict: .*(row|column) '"));
  EXPECT_THAT(log, testing::HasSubstr("warning: the range of the bounds is wide"));
}

class BadScaling : public testing::TestWithParam<std::string> {};

TEST_P(BadScaling, APenaltyHidesNoColumn) {
  for (const double penalty : {1e7, 1e10, 1e14})
    expect_value(dense_model({-3, 2, penalty}, {{-kInfinity, {2, -5, -1}, 0}, {-kInfinity, {1, 1, 0}, 70}}), -110,
                 GetParam());
}

TEST_P(BadScaling, ABudgetHidesNoContradiction) {
  for (const double budget : {1e7, 1e10, 1e14}) {
    const Model model = dense_model(
        {1, 2, 1}, {{7, {1, 1, 0}, kInfinity}, {-kInfinity, {2, 3, 0}, 12}, {budget, {-1, 1, 1}, kInfinity}});
    EXPECT_EQ(name_of(solve(model, settings_from(GetParam())).status), "primal_infeasible") << budget;
  }
}

TEST_P(BadScaling, ATinyObjectiveIsRightRelativeToItself) {
  for (const double size : {1e-5, 1e-9, 1e-14}) {
    Model model = dense_model({0, 0}, {{1, {1, 1}, 1}});
    model.quadratic = from_triplets(2, 2, std::vector<Triplet>{{0, 0, 2 * size}, {1, 1, 6 * size}});
    expect_value(model, 0.75 * size, GetParam());
    expect_value(dense_model({2, 3}, {{size, {1, 2}, kInfinity}, {size, {2, 1}, kInfinity}}), 5 * size / 3, GetParam());
  }
}

TEST_P(BadScaling, ATrueZeroIsNotChased) {
  const Result result =
      solve(dense_model({1, 0, 0}, {{1, {1, 1, 2}, 1}, {0, {1, 3, -1}, 2}}), settings_from(GetParam()));
  EXPECT_EQ(result.status, Status::kOptimal);
  EXPECT_LT(result.matrix_passes, 1000);
}

TEST_P(BadScaling, FarBoundsCostNothingIfIdleAndHoldIfNot) {
  for (const double far : {1e10, 1e14, 1e19}) {
    const std::vector<Interval> bounds(2, {-far, far});
    expect_value(dense_model({2, 3}, {{3, {1, 2}, far}, {-far, {-2, -1}, -3}}, bounds), 5, GetParam());
  }
  expect_value(dense_model({-2, 1}, {{-kInfinity, {1, -1}, 3}, {-kInfinity, {-3, 1}, 3}}, {{0, 1e10}, {0, kInfinity}}),
               -1e10, GetParam());
}

TEST_P(BadScaling, RoundedDataIsFeasible) {
  expect_value(dense_model({1, 1}, {{2, {0, 1}, 9}}, {{0.1 * 7, 0.7}, {0, 5}}), 2.7, GetParam());
  const Model sevenths =
      dense_model({7, 14}, {{1, {1, 1}, 1}, {0.14285714, {1, 0}, 0.14285714}, {-kInfinity, {0, 1}, 0.85714285}});
  expect_value(sevenths, 13, GetParam());
  EXPECT_EQ(solve(sevenths, settings_from("eps=1e-10 " + GetParam())).status, Status::kPrimalInfeasible);
}

INSTANTIATE_TEST_SUITE_P(EveryPath, BadScaling,
                         testing::Values("linear-solver=auto", "presolve=off", "linear-solver=iterative",
                                         "presolve=off linear-solver=iterative"));

TEST(ExplicitNorm, TheLogWarnsIfTheDefaultWouldRefuse) {
  const Model model = dense_model({-3, 2, 1e10}, {{-kInfinity, {2, -5, -1}, 0}, {-kInfinity, {1, 1, 0}, 70}});
  std::string log;
  const Result result =
      solve(model, settings_from("norm=l2"),
            {.log = [&](const std::string& line) { log += line; }, .warm_start = {{0, 0, 0}, {0, 0}}});
  EXPECT_EQ(result.status, Status::kOptimal);
  EXPECT_THAT(log, testing::HasSubstr("would fail the default test, norm auto: column 'C1'"));
}

TEST(Quadratic, RoundingOfPrintedDigitsIsForgivenWithANotice) {
  // The outer product of (1/3, 5/7), to six digits.
  Model model = dense_model({0, 0}, {{1, {1, 1}, 1}});
  model.quadratic = {2, {0, 2, 4}, {0, 1, 0, 1}, {0.111111, 0.238096, 0.238096, 0.510204}};
  std::string log;
  const Result result = solve(model, {}, {.log = [&](const std::string& line) { log += line; }});
  EXPECT_NEAR(result.verification.value().objective, 1.0 / 18, 1e-6);
  EXPECT_THAT(log, testing::HasSubstr("notice: P is semidefinite only within"));
  model.quadratic.values = {0.111111, 0.238196, 0.238196, 0.510204};
  EXPECT_THAT([&] { solve(model); }, refuses_with("not positive semidefinite"));
}

}  // namespace
}  // namespace cuabip::test
