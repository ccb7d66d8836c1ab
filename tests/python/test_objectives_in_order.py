import json
from dataclasses import replace

import cuabip
import numpy as np
import pytest
import scipy.sparse as sp
from highs_oracle import optimum_by_highs, random_lp


def in_order_by_highs(problem, later_costs, slack):
    values = [optimum_by_highs(problem)]
    for cost in later_costs:
        sign = -1 if problem.maximize else 1
        problem = replace(
            problem,
            cost=cost,
            A=sp.vstack([problem.A, sp.csr_array([sign * problem.cost])]),
            row_lower=np.append(problem.row_lower, -np.inf),
            row_upper=np.append(problem.row_upper, sign * values[-1] + slack * abs(values[-1])),
        )
        values.append(optimum_by_highs(problem))
    return values


@pytest.mark.parametrize("settings", [{}, {"objective_slack": 0.05}, {"linear_solver": "iterative", "eps": 1e-8}])
@pytest.mark.parametrize("seed", range(6))
def test_each_objective_is_as_good_as_highs_makes_it(seed, settings):
    problem, slack = replace(random_lp(seed), maximize=seed % 2 == 1), settings.get("objective_slack", 0)
    later = [random_lp(seed + 100).cost, np.linspace(-1, 1, 50)]
    first, *_, last = expected = in_order_by_highs(problem, later, slack)
    result = cuabip.solve(problem, later_costs=later, **settings)
    assert result.status == "optimal"
    assert result.objectives == pytest.approx([cost @ result.x for cost in (problem.cost, *later)])
    assert result.objectives[-1] == pytest.approx(last, rel=1e-4, abs=1e-4)
    for value, best in zip(result.objectives[:-1], expected, strict=False):
        assert abs(value - best) <= slack * abs(best) + 1e-4
    assert result.dual_objective == pytest.approx(first, rel=1e-5)
    assert (result.y.size, result.max_violation) == (30, pytest.approx(0, abs=1e-5))
    assert [check.iterations for check in result.history] == sorted(check.iterations for check in result.history)


def test_a_solver_keeps_later_costs_through_changes_and_refuses_bad_ones():
    solver = cuabip.Solver(cuabip.Problem([1, 1], [[1, 1]], row_lower=[1]))
    assert solver.solve(later_costs=[[1, 0]]).x.tolist() == [0, 1]
    for bad, cause in ([1, 0], "list of vectors"), ([[1]], "has shape"), ([cuabip.LaterCost([1, 0], 0, -1)], "slack"):
        with pytest.raises(ValueError, match=cause):
            solver.solve(later_costs=bad)
    solver.add_columns([[1]], cost=1)
    solver.delete_columns([1])
    assert solver.solve().x.tolist() == [0, 1]
    with pytest.raises(ValueError, match="linear first"):
        solver.update(P=np.eye(2))
    with pytest.raises(ValueError, match="only one objective"):
        solver.solve(crossover=True)
    assert solver.solve(later_costs=[], crossover=False).objectives == [1]
    assert cuabip.solve([1, 0], later_costs=[[0, -1]]).status == "dual_infeasible"


def test_a_stop_in_a_later_objective_keeps_the_earlier_optimum(tmp_path):
    problem = random_lp(0)
    alone, checkpoint = cuabip.solve(problem), tmp_path / "run"
    options = {"later_costs": [np.linspace(-1, 1, 50)], "objective_slack": 0.1, "checkpoint": checkpoint}
    stopped = cuabip.solve(problem, iteration_limit=alone.iterations + 1, **options)
    assert (stopped.status, stopped.objective) == ("iteration_limit", alone.objective)
    assert "objective 2" in stopped.obstacle
    assert checkpoint.exists()
    assert cuabip.solve(problem, **options).objectives[1] < stopped.objectives[1] - 0.1


RANKED_MPS = """NAME
OBJSENSE
 MAX
ROWS
 N  last 1 -1 0 0
 N  first 5 1 0.5 0
 N  blended 5 2 0 0
 L  room
COLUMNS
 x first 1 room 1
 x last 1
 y blended 0.5 room 1
RHS
 rhs room 4 last -10
ENDATA
"""


def test_files_rank_blend_and_keep_their_objectives(sh, root, tmp_path):
    def objectives(path):
        return json.loads(sh(f"cuabip solve {path} --json - --solution a.json").stdout)["objectives"]

    (tmp_path / "m.mps").write_text(RANKED_MPS.replace("x last 1", "x last -1"))
    assert objectives("m.mps") == pytest.approx([4, -6], abs=1e-5)
    (tmp_path / "m.mps").write_text(RANKED_MPS.replace(" y blended 0.5", " y last 1\n y blended 0.5"))
    for name in ("m.mps", "m.lp", "m.cuabip", "back.mps"):
        sh(f"cuabip convert m.mps {name}" if name != "m.mps" else "true")
        assert objectives(name) == pytest.approx([3.5, -13.5], abs=1e-5)
    for path in (root / "tests/fixtures/model-v3.cuabip", root / "examples/ranked.lp"):
        assert objectives(path) == pytest.approx([4000, 55], rel=1e-9)
        sh(f"cuabip check {path} a.json")
    assert cuabip.solve(root / "examples/ranked.lp").objectives == pytest.approx([4000, 55])
    for text, cause in (
        (RANKED_MPS.replace("last 1 -1 0 0", "last"), "'last' has no priority"),
        (RANKED_MPS.replace("0.5 0", "-0.5 0"), "negative tolerance"),
        (RANKED_MPS.replace("x last 1", "x first 1"), "two entries in row 'first'"),
        (RANKED_MPS.replace("ENDATA", "QUADOBJ\n x x 1\nENDATA"), "cannot be quadratic"),
        ("Minimize multi-objectives\n a: Rank=2\n x\nEnd\n", "expected Priority="),
    ):
        (tmp_path / "bad").write_text(text)
        assert cause in sh("cuabip solve bad", 2).stderr
