import cuabip
import cuabip.linopy
import cuabip.pulp
import cuabip.pyomo
import linopy
import numpy as np
import pulp
import pyomo.environ as pyo
import pytest


def test_pulp_keeps_variables_of_one_name_apart_and_forgets_an_old_point():
    problem = pulp.LpProblem("twins", pulp.LpMaximize)
    first, second = problem.add_variable("a-b", 0, 1), problem.add_variable("a_b", 0, 5)
    cap = first + second <= 4
    problem += 3 * first + second
    problem += cap
    assert problem.solve(cuabip.pulp.CUABIP()) == pulp.LpStatusOptimal
    assert (first.varValue, second.varValue) == pytest.approx((1, 3), abs=1e-6)
    problem += first >= 2
    assert problem.solve(cuabip.pulp.CUABIP()) == pulp.LpStatusInfeasible
    assert (pulp.value(problem.objective), first.dj, cap.pi) == (None, None, None)


def test_linopy_forgets_the_last_objective():
    model = linopy.Model()
    x = model.add_variables(0, 2, name="x")
    model.add_constraints(x >= 1)
    model.add_objective(3 * x)
    cuabip.linopy.solve(model)
    assert model.objective.value == pytest.approx(3)
    model.add_constraints(x >= 5)
    assert cuabip.linopy.solve(model)[1] == "infeasible"
    assert np.isnan(model.objective.value)


def test_pyomo_takes_fixed_variables_and_forgets_old_duals():
    model = pyo.ConcreteModel()
    model.x, model.fixed = pyo.Var(bounds=(0, 2)), pyo.Var([0, 1, 2])
    for index, value in enumerate([0.1, 0.2, 0.3]):
        model.fixed[index].fix(value)
    model.balance = pyo.Constraint(expr=model.fixed[0] + model.fixed[1] - model.fixed[2] == 0)
    model.floor = pyo.Constraint(expr=model.x >= 1)
    model.cost = pyo.Objective(expr=model.x)
    model.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    assert pyo.check_optimal_termination(pyo.SolverFactory("cuabip").solve(model))
    assert model.dual[model.floor] == pytest.approx(1)
    model.floor.set_value(model.x >= 3)
    assert not pyo.check_optimal_termination(pyo.SolverFactory("cuabip").solve(model))
    assert (len(model.dual), model.x.stale) == (0, True)


@pytest.mark.parametrize("bad", [{"row_upper": [1, 2]}, {"row_lower": [np.inf]}, {"row_apex": [1.0]}])
def test_a_refused_update_changes_nothing(bad):
    solver = cuabip.Solver(cuabip.Problem([-1, -2], [[1, 1]], row_upper=[3]))
    with pytest.raises(ValueError, match="row"):
        solver.update(cost=[-5, -5], column_upper=[1, 1], **bad)
    solver.update(column_lower=[0, 0])
    assert solver.solve().objective == pytest.approx(-6)


@pytest.mark.parametrize("bad", [{"eps": "small"}, {"x0": [1, 2, 3]}])
def test_a_refused_solve_keeps_no_setting(bad):
    solver = cuabip.Solver(cuabip.Problem([-1, -1], [[1, 2], [2, 1]], row_upper=[3, 3]))
    with pytest.raises(ValueError, match=next(iter(bad))):
        solver.solve(iteration_limit=0, **bad)
    assert solver.solve().status == "optimal"
