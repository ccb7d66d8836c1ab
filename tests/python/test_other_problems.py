"""No way in solves another problem than the one given."""

import json

import cuabip
import cuabip.cvxpy
import cuabip.linopy
import cuabip.pulp
import cuabip.pyomo
import cvxpy as cp
import linopy
import numpy as np
import pulp
import pyomo.environ as pyo
import pytest
from pyomo import dae, gdp, mpec, network

# Each has the optimum 1.5 as a relaxation, and 1 over the integers.
WITH_INTEGERS = {
    "m.lp": "Maximize\n x\nSubject To\n 2 x <= 3\nGeneral\n x\nEnd\n",
    "m.mps": "NAME\nOBJSENSE MAX\nROWS\n N o\n L r\nCOLUMNS\n x o 1 r 2\nRHS\n b r 3\nBOUNDS\n UI b x 9\nENDATA\n",
    "m.cbf": "VER\n3\nOBJSENSE\nMAX\nVAR\n1 1\nL+ 1\nINT\n1\n0\nCON\n1 1\nL- 1\nOBJACOORD\n1\n0 1\n"
    "ACOORD\n1\n0 0 2\nBCOORD\n1\n0 -3\n",
    "m.nl": "g3 1 1 0\n1 0 1\n0 0\n0 0\n0 0\n0 0\n0 1\n0 1\n0 0\n0 0 0\nO0 1\nn0\nb\n0 0 1.5\nG0 1\n0 1\n",
}


@pytest.mark.parametrize("name", WITH_INTEGERS)
def test_each_command_refuses_integers_unless_they_are_relaxed(sh, tmp_path, name):
    (tmp_path / name).write_text(WITH_INTEGERS[name])
    for command in (
        f"solve {name} --solution a.json",
        f"check {name} a.json",
        f"explain {name}",
        f"convert {name} c.lp",
    ):
        assert "--relax-integers on" in sh(f"cuabip {command}", code=2).stderr
        sh(f"cuabip {command} --relax-integers on")
    assert json.loads((tmp_path / "a.json").read_text())["objective"] == pytest.approx(1.5)
    with pytest.raises(ValueError, match="relax_integers"):
        cuabip.solve(tmp_path / name)
    with pytest.warns(UserWarning, match="relaxed"):
        assert cuabip.solve(tmp_path / name, relax_integers=True).objective == pytest.approx(1.5)


def test_a_batch_counts_a_relaxation_only_while_one_is_asked_for(sh, tmp_path):
    (tmp_path / "m.lp").write_text(WITH_INTEGERS["m.lp"])
    for done_before in (0, 1):
        assert "--relax-integers on" in sh("cuabip batch m.lp --output out", code=1).stderr
        assert f"{done_before} already done" in sh("cuabip batch m.lp --output out --relax-integers on").stderr


def through_pyomo(**options):
    model = pyo.ConcreteModel()
    model.x = pyo.Var(domain=pyo.Binary)
    model.row, model.gain = pyo.Constraint(expr=2 * model.x <= 1.5), pyo.Objective(expr=-model.x)
    pyo.SolverFactory("cuabip").solve(model, options=options)
    return model.x.value


def through_pulp(**options):
    problem = pulp.LpProblem("m", pulp.LpMaximize)
    x = problem.add_variable("x", cat="Binary")
    problem += x
    problem += 2 * x <= 1.5
    problem.solve(cuabip.pulp.CUABIP(**options))
    return x.varValue


def through_linopy(**options):
    model = linopy.Model()
    x = model.add_variables(binary=True, name="x")
    model.add_constraints(2 * x <= 1.5)
    model.add_objective(-x)
    model.solve("cuabip", **options)
    return float(x.solution)


def through_cvxpy(**options):
    x = cp.Variable(2, boolean=True)
    cp.Problem(cp.Maximize(cp.sum(x)), [2 * x[0] <= 1.5]).solve(solver="CUABIP", **options)
    return x.value.prod()


def through_linprog(**options):
    return cuabip.linprog([-1], [[2]], [1.5], integrality=1, options=options).x[0]


@pytest.mark.parametrize("solve", [through_pyomo, through_pulp, through_linopy, through_cvxpy, through_linprog])
def test_each_tool_refuses_integers_unless_they_are_relaxed(solve):
    with pytest.raises(Exception, match=r"relax_integers.*linearized_unit_commitment"):
        solve()
    assert solve(relax_integers=True) == pytest.approx(0.75)


def add_disjunction(block, x):
    block.choice = gdp.Disjunction(expr=[[x <= 1], [x <= 2]])


def add_logic(block, _):
    block.flag = pyo.BooleanVar()
    block.logic = pyo.LogicalConstraint(expr=block.flag)


def add_complementarity(block, x):
    block.pair = mpec.Complementarity(expr=mpec.complements(x >= 0, x - 1 >= 0))


def add_complementarity_for_nl(block, x):
    add_complementarity(block, x)
    pyo.TransformationFactory("mpec.nl").apply_to(block.model())


def add_derivative(block, _):
    block.time = dae.ContinuousSet(bounds=(0, 1))
    block.state = pyo.Var(block.time)
    block.rate = dae.DerivativeVar(block.state)


def add_arc(block, x):
    block.level = pyo.Var(bounds=(0, 1))
    block.source, block.sink = network.Port(initialize={"flow": x}), network.Port(initialize={"flow": block.level})
    block.pipe = network.Arc(source=block.source, destination=block.sink)


@pytest.mark.parametrize(
    "add", [add_disjunction, add_logic, add_complementarity, add_complementarity_for_nl, add_derivative, add_arc]
)
def test_pyomo_refuses_each_active_component_that_is_not_translated(add):
    model = pyo.ConcreteModel()
    model.x, model.part = pyo.Var(bounds=(0, 9)), pyo.Block()
    model.gain = pyo.Objective(expr=-model.x)
    add(model.part, model.x)
    with pytest.raises(ValueError, match=r"cannot take the \w+ part\."):
        pyo.SolverFactory("cuabip").solve(model)
    model.part.deactivate()
    pyo.SolverFactory("cuabip").solve(model)
    assert model.x.value == pytest.approx(9)


def test_pyomo_takes_a_lone_quadratic_row_and_the_usual_keywords(capsys):
    model = pyo.ConcreteModel()
    model.x, model.slack = pyo.Var(), pyo.Suffix(direction=pyo.Suffix.IMPORT)
    model.ball, model.gain = pyo.Constraint(expr=model.x**2 <= 4), pyo.Objective(expr=model.x)
    solver = pyo.SolverFactory("cuabip")
    solver.set_options("eps=1e-9")
    results = solver.solve(model, save_results=False, report_timing=True, skip_trivial_constraints=True)
    assert (model.x.value, model.slack[model.ball]) == pytest.approx((-2, 0), abs=1e-7)
    assert results.solver.time > 0
    assert "seconds required" in capsys.readouterr().out
    with pytest.raises(TypeError, match="no keyword eps"):
        solver.solve(model, eps=1e-9)


def test_linopys_own_scaling_changes_no_answer():
    model = linopy.Model()
    x = model.add_variables(lower=0, name="x", scaling=1e3)
    row = model.add_constraints(2 * x >= 3, scaling=1e-2)
    model.add_objective(5 * x, scaling=10)
    model.solve("cuabip")
    assert [float(x.solution), float(row.dual), model.objective.value] == pytest.approx([1.5, 2.5, 7.5])


def saddle(excess, reach, **parts):
    return cuabip.Problem([0, 0], None, None, None, -reach, reach, [[3, 3 + excess], [3 + excess, 3]], **parts)


@pytest.mark.filterwarnings("ignore:P is semidefinite only")
@pytest.mark.parametrize(("excess", "harmless", "harmful"), [(2e-5, 0.1, 30), (3e-8, 1, 1e4), (3e-8, 1, np.inf)])
def test_faint_negative_curvature_is_refused_where_the_bounds_let_it_matter(excess, harmless, harmful):
    assert cuabip.solve(saddle(excess, harmless), constant=1).objective == pytest.approx(1, abs=1e-6)
    with pytest.raises(ValueError, match="not convex"):
        cuabip.solve(saddle(excess, harmful), constant=1)
    # The equation forbids the one direction that curves down.
    assert cuabip.solve(saddle(excess, harmful), A=[[1, -1]], row_lower=0, row_upper=0).status == "optimal"


@pytest.mark.filterwarnings("ignore:P is semidefinite only")
@pytest.mark.parametrize("eps", [1e-6, 1e-8])
def test_a_rounded_covariance_of_low_rank_solves_on_a_budget(eps):
    returns = np.random.default_rng(1).normal(0.01, 0.1, (20, 150)) + np.random.default_rng(2).normal(0, 0.3, (20, 1))
    exact = np.cov(returns.T)
    optima = [
        cuabip.solve(-returns.mean(0), np.ones((1, 150)), 1, 1, P=matrix, eps=eps).objective
        for matrix in (exact, exact.round(6))
    ]
    assert optima[0] == pytest.approx(optima[1], abs=2e-6)


def test_check_and_quadratic_rows_are_held_to_the_same(sh, tmp_path):
    bounds = "Bounds\n -500 <= x <= 500\n -500 <= y <= 500\nEnd\n"
    (tmp_path / "p.lp").write_text(f"Minimize\n [ 3 x ^ 2 + 6.00004 x * y + 3 y ^ 2 ] / 2\nSubject To\n{bounds}")
    (tmp_path / "zero.sol").write_text("x 0\ny 0\n")
    assert "not convex" in sh("cuabip check p.lp zero.sol", code=2).stderr
    row = "[ 3 x ^ 2 + 6.00004 x * y + 3 y ^ 2 ] <= 3"
    (tmp_path / "q.lp").write_text(f"Maximize\n x + y\nSubject To\n {row}\n{bounds}")
    assert "not convex" in sh("cuabip solve q.lp", code=2).stderr
