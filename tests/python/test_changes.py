from dataclasses import replace

import cuabip
import numpy as np
import pytest


def test_random_changes_match_a_problem_built_afresh():
    random = np.random.default_rng(5)
    a, cost, upper = random.uniform(0, 1, (6, 8)), -random.uniform(1, 2, 8), random.uniform(1, 2, 6)
    solver = cuabip.Solver(cuabip.Problem(cost, a, row_upper=upper, column_upper=3), eps=1e-8)
    for step in range(30):
        rows, columns = a.shape
        if step % 5 == 0:
            block, bounds = random.uniform(0, 1, (2, columns)), random.uniform(1, 2, 2)
            solver.add_rows(block, row_upper=bounds)
            a, upper = np.vstack([a, block]), np.r_[upper, bounds]
        elif step % 5 == 1:
            block, costs = random.uniform(0, 1, (rows, 2)), -random.uniform(1, 2, 2)
            solver.add_columns(block, costs, column_upper=3)
            a, cost = np.hstack([a, block]), np.r_[cost, costs]
        elif step % 5 == 2:
            gone = random.integers(rows, size=2)
            solver.delete_rows(gone)
            a, upper = np.delete(a, gone, 0), np.delete(upper, gone)
        elif step % 5 == 3:
            gone = random.integers(columns, size=2)
            solver.delete_columns(gone)
            a, cost = np.delete(a, gone, 1), np.delete(cost, gone)
        else:
            a[0, 1], a[2, 0], upper = 0, 2, 1.1 * upper
            solver.set_entries([0, 2, 2], [1, 0, 0], [0, 9, 2])
            solver.update(row_upper=upper)
        fresh = cuabip.solve(cost, a, row_upper=upper, column_upper=3, eps=1e-8)
        assert solver.solve().objective == pytest.approx(fresh.objective, abs=1e-6)


def test_the_last_answer_survives_changes_that_leave_it_optimal_and_bad_ones(root):
    solver = cuabip.Solver(cuabip.read(root / "examples/workshop.lp"), linear_solver="iterative", presolve=False)
    first = solver.solve()
    for change, message in (
        (lambda: solver.add_rows([[1, 1, 1]], 0), "shape"),
        (lambda: solver.add_rows([[1, 1]], np.inf), "wrong side"),
        (lambda: solver.add_columns(np.ones((3, 1)), np.inf), "not finite"),
        (lambda: solver.delete_rows([3]), "holds 3"),
        (lambda: solver.delete_columns([0.5]), "integers"),
        (lambda: solver.set_entries([0], [0], [np.inf]), "not finite"),
    ):
        with pytest.raises(ValueError, match=message):
            change()
    solver.add_rows([[1, 1]], row_upper=100)
    solver.add_columns(np.ones((4, 1)), -1)
    solver.delete_rows([0])
    again = solver.solve()
    assert (again.status, again.iterations) == ("optimal", 0)
    assert list(again.x) == pytest.approx([*first.x, 0])


def test_cones_and_quadratic_parts_follow_their_lines():
    problem = cuabip.Problem(
        [1, 1, 0, 0], [[1, 0, 0, 0], [0, 0, 1, 0], [0, 0, 0, 1]], [1, 3, 4], column_cones=[("second_order", 1, 3)]
    )
    solver = cuabip.Solver(replace(problem, P=np.diag([2, 2, 0, 0])))
    assert solver.solve().objective == pytest.approx(2 + 30, abs=1e-4)
    with pytest.raises(ValueError, match="deleted whole"):
        solver.delete_columns([2])
    solver.delete_rows([0])
    solver.delete_columns([0])
    assert solver.solve().objective == pytest.approx(30, abs=1e-4)
    disc = cuabip.Solver(cuabip.Problem([-1, -1], np.zeros((2, 2)), row_upper=[1, 8], quadratic_rows={1: np.eye(2)}))
    disc.delete_rows([0])
    disc.delete_columns([0])
    assert disc.solve().objective == pytest.approx(-(8**0.5), abs=1e-4)
