import json
from dataclasses import replace

import cuabip
import numpy as np
import pytest
from highs_oracle import optimum_by_highs, random_lp


def sweep(problem, count):
    random = np.random.default_rng(0)
    lower = np.tile(problem.column_lower, (count, 1))
    lower[3] = 5
    return {
        "cost": problem.cost + random.uniform(-1, 1, lower.shape),
        "column_lower": lower,
        "row_upper": problem.row_upper + random.uniform(0, 1, (count, problem.row_upper.size)),
    }


@pytest.mark.parametrize("settings", [{"threads": 1}, {"threads": 3}, {"linear_solver": "iterative"}])
def test_each_variant_is_solved_as_highs_solves_it(settings):
    problem = random_lp(1)
    given, solver = sweep(problem, 9), cuabip.Solver(problem, **settings)
    results = solver.solve_many(**given)
    for k, result in enumerate(results):
        variant = replace(problem, **{name: values[k] for name, values in given.items()})
        assert result.status == ("primal_infeasible" if k == 3 else "optimal")
        assert (optimum_by_highs(variant) is None) == (k == 3)
        if k != 3:
            assert result.objective == pytest.approx(optimum_by_highs(variant), rel=1e-5)
            assert result.reduced_costs == pytest.approx(variant.cost - problem.A.T @ result.y)
    again = cuabip.Solver(problem, **settings).solve_many(**given)
    assert [r.objective for r in again] == [r.objective for r in results]
    assert solver.solve().objective == pytest.approx(optimum_by_highs(problem), rel=1e-5)


def test_variants_share_a_set_up_and_start_from_the_nearest():
    problem = random_lp(2)
    near, far = problem.cost + np.linspace(0, 0.1, 50), np.linspace(-1, 1, 50)
    results = cuabip.Solver(problem, threads=1, presolve=False).solve_many(cost=[near, far, near, far])
    assert [result.reused_setup for result in results] == [False, True, True, True]
    assert [result.iterations > 0 for result in results] == [True, True, False, False]


def test_a_stop_keeps_the_variants_that_are_done():
    problem, starts = random_lp(3), []

    def stop_in_the_third(check):
        starts.append(check.iterations)
        return bool((np.diff(starts) < 0).sum() >= 2)

    costs = np.random.default_rng(0).uniform(-1, 1, (6, 50))
    results = cuabip.Solver(problem, threads=1).solve_many(cost=costs, progress=stop_in_the_third)
    assert sorted(result.status for result in results) == 4 * ["interrupted"] + 2 * ["optimal"]
    assert {result.status for result in cuabip.Solver(problem).solve_many(cost=costs, time_limit=0)} == {"time_limit"}


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({}, "same number of variants"),
        ({"cost": np.zeros(50)}, r"shape \(variants, 50\)"),
        ({"cost": np.zeros((2, 49))}, r"cost\[0\] has shape"),
        ({"cost": np.zeros((2, 50)), "row_upper": np.zeros((3, 30))}, "same number of variants"),
        ({"cost": [np.zeros(50), np.full(50, np.nan)]}, r"cost\[1\] is NaN"),
        ({"cost": [np.zeros(50), np.full(50, np.inf)]}, "variant 1: column 'C1' has a cost that is not finite"),
    ],
)
def test_bad_variants_are_refused_and_change_nothing(given, cause):
    solver = cuabip.Solver(random_lp(1))
    before = solver.solve()
    with pytest.raises(ValueError, match=cause):
        solver.solve_many(**given, iteration_limit=0)
    after = solver.solve(x0=np.zeros(50))
    assert (after.status, after.objective) == ("optimal", pytest.approx(before.objective))


def test_a_small_change_takes_one_factorization():
    problem = replace(random_lp(4), cost=np.random.default_rng(1).uniform(-1, 1, 50))
    solver = cuabip.Solver(problem, presolve=False)
    solver.solve()
    moved = replace(problem, cost=problem.cost * np.linspace(1, 1.001, 50))
    solver.update(cost=moved.cost)
    result = solver.solve()
    assert (result.status, result.factorizations, result.iterations, result.exact_zeros) == ("optimal", 1, 0, True)
    assert result.objective == pytest.approx(optimum_by_highs(moved), rel=1e-9)
    solver.update(cost=-moved.cost)
    assert solver.solve().objective == pytest.approx(optimum_by_highs(replace(moved, cost=-moved.cost)))


def test_a_manifest_gives_variants_by_name(sh, root, tmp_path):
    model = root / "examples/tight_cap.lp"
    lines = [
        {"model": str(model), "name": "loose", "row_upper": {"co2_cap": "inf"}, "Cost": {"gas_1": 10}},
        {"model": str(model), "name": "typo", "row_upper": {"CO2_cap": 50}},
    ]
    (tmp_path / "a.jsonl").write_text("\n".join(map(json.dumps, lines)))

    def objectives(cap, code):
        (tmp_path / "b.csv").write_text(f"model,name,Row upper:co2_cap\n{model},same,\n{model},capped,{cap}\n")
        log = sh("cuabip batch a.jsonl b.csv --output out", code).stderr
        rows = map(json.loads, (tmp_path / "out/summary.jsonl").read_text().splitlines())
        return log, {row["name"]: row.get("objective") or row.get("error") or row["status"] for row in rows}

    _, found = objectives(40, 1)
    assert found.pop("typo").endswith("the model has no row 'CO2_cap'")
    assert found == {"loose": pytest.approx(4200), "same": "primal_infeasible", "capped": pytest.approx(5000)}
    sh(f"cuabip check {model} out/solutions/capped.json --changes out/work/capped.changes")
    sh(f"cuabip check {model} out/solutions/capped.json", 1)
    log, found = objectives(35, 1)
    assert "2 already done" in log
    assert found["capped"] == "primal_infeasible"
    (tmp_path / "c.csv").write_text(f"model,row_upper:co2_cap\n{model},much\n")
    assert "c.csv:2" in sh("cuabip batch c.csv --output other", 2).stderr
    for text, cause in (
        ('{"costs": {}}', "is not cost"),
        ("[1]", "one JSON object"),
        ('{"cost": {"a": []}}', "no number"),
    ):
        (tmp_path / "bad.json").write_text(text)
        assert cause in sh(f"cuabip solve {model} --changes bad.json", 2).stderr
