"""Models whose answer is within reach, and whose verdict is hard to get."""

import cuabip
import cuabip.cvxpy
import cvxpy as cp
import numpy as np
import pytest
import scipy.sparse as sp


@pytest.mark.parametrize("ticks", [1, 1e3, 1e9])
def test_a_regression_on_time_stamps_is_optimal_and_a_wrong_fit_is_not(sh, tmp_path, ticks):
    hours = np.arange(80.0)
    values = 3 + 0.01 * hours + np.random.default_rng(0).normal(size=hours.size)
    stamps = (1.6e9 + 3600 * hours) * ticks
    rows = "".join(f" {stamps[k]:.17g} slope + level + r{k} = {values[k]:.17g}\n" for k in range(hours.size))
    squares, free = (
        " + ".join(f"2 r{k} ^ 2" for k in range(hours.size)),
        "".join(f" r{k} free\n" for k in range(hours.size)),
    )
    text = f"Minimize\n [ {squares} ] / 2\nSubject To\n{rows}Bounds\n level free\n{free}{{}}\nEnd\n"
    for name, slope in (("m", " slope free"), ("flat", " slope = 0")):
        (tmp_path / f"{name}.lp").write_text(text.format(slope))
        sh(f"cuabip solve {name}.lp --eps 1e-8 --solution {name}.json")
    assert cuabip.solve(tmp_path / "m.lp").objective == pytest.approx(np.polyfit(hours, values, 1, full=True)[1][0])
    sh("cuabip check m.lp m.json --eps 1e-8")
    sh("cuabip check m.lp flat.json", code=1)


def test_least_squares_scaled_by_a_million():
    random = np.random.default_rng(0)
    data, values = 1e6 * random.normal(size=(40, 10)), 1e6 * random.normal(size=40)
    curvature = sp.diags(np.r_[np.zeros(10), np.full(40, 2)])
    result = cuabip.solve(np.zeros(50), np.c_[data, np.eye(40)], values, values, -np.inf, P=curvature, eps=1e-8)
    assert (result.status, result.objective) == ("optimal", pytest.approx(np.linalg.lstsq(data, values)[1][0]))


def chain(length, gain):
    return sp.eye(length, format="csr")[1:] - gain * sp.eye(length, format="csr")[:-1]


@pytest.mark.parametrize(("first", "optimum"), [(0, 0), (1e-3, -(5 * 1996 + 1.111))])
def test_a_ramp_from_zero_stays_there_although_its_multipliers_overflow(first, optimum):
    upper = np.r_[first, np.full(1999, 5)]
    result = cuabip.solve(-np.ones(2000), chain(2000, 10), None, 0, 0, upper)
    assert (result.status, result.objective) == ("optimal", pytest.approx(optimum))


def test_growth_along_a_chain_is_solved_without_factoring():
    length, gain = 90, 1.25
    spending = sp.hstack([sp.vstack([sp.eye(1, length), chain(length, gain)]), sp.eye(length)])
    budget, worth = np.eye(1, length).ravel(), 0.9 ** np.arange(length)
    problem = cuabip.Problem(
        np.r_[np.zeros(length), worth],
        spending,
        budget,
        budget,
        np.r_[np.zeros(length), np.full(length, 0.1)],
        maximize=True,
    )
    result = cuabip.solve(problem, linear_solver="iterative")
    assert (result.status, result.factorizations) == ("optimal", 0)
    assert result.objective == pytest.approx(cuabip.solve(problem).objective, rel=1e-5)


def test_a_stop_soon_after_a_change_of_stage_returns_the_earlier_point(data):
    problem = cuabip.read(data / "lp-hard/dispatch-20bus-1008.mps.gz")
    near = cuabip.solve(problem, linear_solver="iterative", eps=1e-2)
    stopped = cuabip.solve(problem, x0=near.x, y0=near.y, progress=lambda check: check.stage == "finish")
    assert stopped.status == "interrupted"
    assert stopped.primal_residual < 1e-2


def test_a_rough_point_of_the_finish_does_not_displace_a_nearly_feasible_one(data):
    steps = []

    def stop_early_in_the_finish(check):
        steps.append(check.stage)
        return steps.count("finish") == 8

    stopped = cuabip.solve(data / "lp-energy/osemosys-laos.mps.zst", progress=stop_early_in_the_finish)
    assert (stopped.status, stopped.objective) == ("interrupted", pytest.approx(82485.7752272, rel=0.01))


def test_traces_of_rounding_in_a_real_matrix_do_not_stall_the_finish(data):
    result = cuabip.solve(data / "lp-energy/pypsa-scigrid-secure.mps.zst", iteration_limit=60)
    assert (result.status, result.objective) == ("optimal", pytest.approx(878436.362503))


@pytest.mark.parametrize("seed", range(3))
def test_a_logistic_regression_in_mixed_units_is_solved_without_factoring(seed):
    random = np.random.default_rng(seed)
    samples = random.normal(size=(80, 5))
    labels = np.sign(samples @ random.normal(size=5) + random.normal(size=80))
    margins = cp.multiply(labels, (samples * 10.0 ** np.arange(5)) @ cp.Variable(5))
    problem = cp.Problem(cp.Minimize(cp.sum(cp.logistic(-margins))))
    optimum = problem.solve(solver="CUABIP")
    found = problem.solve(
        solver="CUABIP", linear_solver="iterative", eps=1e-6, iteration_limit=10_000, warm_start=False
    )
    assert (problem.status, found) == ("optimal", pytest.approx(optimum, rel=1e-4))
