import json

import cuabip
import numpy as np
import pytest

from bench.zeros import transport_problem


@pytest.mark.parametrize("linear_solver", ["direct", "cg"])
def test_a_transport_plan_uses_few_routes(linear_solver):
    problem = transport_problem(40)
    exact, blurred = (cuabip.solve(problem, linear_solver=linear_solver, exact_zeros=on) for on in ("auto", False))
    assert (exact.status, exact.exact_zeros, blurred.status, blurred.exact_zeros) == ("optimal", True, "optimal", None)
    assert np.count_nonzero(exact.x) <= 3 * 40
    assert linear_solver == "cg" or np.count_nonzero(blurred.x) == 40**2
    assert exact.objective == pytest.approx(blurred.objective, rel=1e-5)


@pytest.mark.parametrize("maximize", [False, True])
@pytest.mark.parametrize("curvature", [0, 0.01])
def test_bounds_that_hold_are_met_exactly_and_slack_rows_have_no_price(maximize, curvature):
    sign = -1 if maximize else 1
    result = cuabip.solve(
        sign * np.array([1, 2, 9, 3]),
        [[1, 1, 1, 1], [1, 2, 0, -1], [0, 1, 1, 2]],
        [5, -np.inf, -np.inf],
        [np.inf, 50, 60],
        column_upper=[0.3, 10, 10, 10],
        P=sign * curvature * np.eye(4),
        maximize=maximize,
        presolve=False,
    )
    assert result.exact_zeros
    assert [*result.x[[0, 2, 3]], *result.y[1:]] == [0.3, 0, 0, 0, 0]
    assert result.x[1] == pytest.approx(4.7)


def test_the_stored_answer_passes_the_check(sh, root):
    report = json.loads(sh(f"cuabip solve {root}/examples/portfolio.lp --solution a.json --json -").stdout)
    assert report["exact_zeros"] is True
    sh(f"cuabip check {root}/examples/portfolio.lp a.json")
    assert json.loads(sh(f"cuabip solve {root}/examples/distance.cbf --json -").stdout)["exact_zeros"] is None


def test_an_energy_model_gets_most_zeros_by_default_and_all_on_demand(data):
    problem = cuabip.read(data / "lp-energy/pypsa-scigrid-losses.mps.zst")
    usual, demanded = (cuabip.solve(problem, threads=1, exact_zeros=wish) for wish in ("auto", "on"))
    on_bounds = [np.sum((r.x == problem.column_lower) | (r.x == problem.column_upper)) for r in (usual, demanded)]
    assert demanded.exact_zeros
    assert on_bounds[0] >= 0.9 * on_bounds[1]


@pytest.mark.parametrize("name", ["ganges", "80bau3b"])
def test_a_face_that_shows_late_is_waited_for(data, name):
    assert cuabip.solve(data / f"netlib/{name}.mps.gz", threads=1).exact_zeros


def test_the_columns_are_exact_even_where_the_multipliers_are_not(data):
    problem = cuabip.read(data / "lp-hard/dispatch-20bus-1008.mps.gz")
    result = cuabip.solve(problem, threads=1)
    above = np.asarray(result.x) - problem.column_lower
    assert result.status == "optimal"
    assert np.sum(above == 0) > 100 * np.sum((above > 0) & (above < 1e-6))


@pytest.mark.parametrize("presolve", [True, False])
@pytest.mark.parametrize(("eps", "least_claims"), [(1e-6, 1), (1e-12, 54)])
def test_a_large_objective_hides_no_multiplier_on_a_slack_row(presolve, eps, least_claims):
    claims = 0
    for seed in range(60):
        random = np.random.default_rng(seed)
        matrix = random.integers(-4, 5, (10, 9)) * (random.random((10, 9)) < 0.3)
        centre = random.integers(0, 5, 9) + random.integers(1e8, 1e9, 9) * (random.random(9) < 0.3)
        upper = matrix @ centre + random.integers(0, 5, 10)
        result = cuabip.solve(
            random.integers(-9, 9, 9), matrix, None, upper, centre - 3, centre + 3, presolve=presolve, eps=eps
        )
        assert result.exact_zeros is not None, seed
        claims += result.exact_zeros
        assert not (result.exact_zeros and np.any(result.y[upper - matrix @ result.x > 1e-2])), seed
    assert claims >= least_claims
