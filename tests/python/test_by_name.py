"""Modelling tools that reach cuabip by its name."""

import pickle

import cuabip.cvxpy
import cuabip.linopy
import cuabip.pulp
import cuabip.pyomo
import cvxpy as cp
import linopy
import numpy as np
import pulp
import pyomo.environ as pyo
import pyomo.kernel as pmo
import pypsa
import pytest
from scipy.optimize import OptimizeWarning

pytestmark = pytest.mark.filterwarnings("ignore::FutureWarning")


def network(load=80):
    grid = pypsa.Network(snapshots=range(12))
    grid.add("Bus", ["north", "south"])
    grid.add("Line", "line", bus0="north", bus1="south", x=0.1, r=0.01, s_nom=60)
    grid.add("Generator", "wind", bus="north", p_nom=100, marginal_cost=1, p_max_pu=np.linspace(0.15, 1, 12))
    grid.add("Generator", "gas", bus="south", p_nom=100, marginal_cost=50 + np.arange(12.0))
    grid.add("Load", "city", bus="south", p_set=load)
    return grid


def test_pypsa_gets_the_prices_that_highs_gives(tmp_path):
    ours, rolling, theirs = network(), network(), network()
    outcome = ours.optimize(solver_name="cuabip", solver_options={"eps": 1e-8}, log_fn=tmp_path / "log")
    assert outcome == ("ok", "optimal")
    rolling.optimize.optimize_with_rolling_horizon(horizon=6, solver_name="cuabip", eps=1e-8)
    theirs.optimize(solver_name="highs")
    assert (ours.model.solver_name, theirs.model.solver_name) == ("cuabip", "highs")
    assert ours.objective == pytest.approx(theirs.objective)
    for grid in (ours, rolling):
        assert np.allclose(grid.buses_t.marginal_price, theirs.buses_t.marginal_price, atol=1e-5)
    assert "presolve" in (tmp_path / "log").read_text()


def test_pypsa_learns_which_constraints_conflict():
    grid = network(load=np.where(np.arange(12) == 11, 170, 80))
    assert grid.optimize(solver_name="cuabip", compute_infeasibilities=True) == ("warning", "infeasible")
    places = [grid.model.constraints.get_label_position(label) for label in grid.model.compute_infeasibilities()]
    assert {name for name, _ in places} == {"Bus-nodal_balance", "Generator-fix-p-upper", "Line-fix-s-upper"}
    assert {place["snapshot"] for _, place in places} == {11}


def test_linopy_takes_limits_and_a_basis_file_and_refuses_an_unknown_version(tmp_path, monkeypatch):
    model = network().optimize.create_model()
    assert model.solve("cuabip", time_limit=0)[1] == "time_limit"
    assert model.solve("cuabip", "lp", basis_fn=tmp_path / "m.bas") == ("ok", "optimal")
    assert (tmp_path / "m.bas").read_text().endswith("ENDATA\n")
    with pytest.raises(ValueError, match="did you mean time-limit"):
        model.solve("cuabip", TimeLimit=5)
    monkeypatch.setattr(linopy, "__version__", "0.11.0")
    with pytest.raises(RuntimeError, match=r"needs linopy 0\.10, and this is 0\.11\.0"):
        model.solve("cuabip")
    assert model.solve("highs") == ("ok", "optimal")


def test_linopy_keeps_the_solver_between_solves_and_follows_each_change():
    ours, theirs = (network().optimize.create_model() for _ in range(2))

    def solve_both(change):
        for model, name in (ours, "cuabip"), (theirs, "highs"):
            change(model)
            assert model.solve(name) == ("ok", "optimal")
        assert ours.objective.value == pytest.approx(theirs.objective.value)
        return ours.solver_model

    def set_load(model):
        model.constraints["Bus-nodal_balance"].rhs = 0.9 * model.constraints["Bus-nodal_balance"].rhs

    first = solve_both(lambda _: None)
    assert solve_both(set_load) is first
    assert solve_both(lambda model: model.add_constraints(model["Line-s"].sum() <= 300)) is not first
    assert ours.solve("cuabip", iteration_limit=0, x0=np.zeros(36))[1] == "iteration_limit"
    solve_both(set_load)
    kept = linopy.solvers.Solver.from_name("cuabip", ours, io_api="direct", track_updates=True)
    kept.solve(ours)
    inner = kept.solver_model
    solve_both(set_load)
    result = kept.solve(ours, disallow_rebuild=True)
    assert (kept.solver_model, result.solution.objective) == (inner, pytest.approx(theirs.objective.value))


def test_linopy_starts_from_a_basis_and_hears_its_own_names(tmp_path):
    network().optimize.create_model().solve("cuabip", basis_fn=tmp_path / "m.bas")
    checks = []
    model = network().optimize.create_model()
    assert model.solve("cuabip", warmstart_fn=tmp_path / "m.bas", progress=checks.append) == ("ok", "optimal")
    assert checks == []
    (tmp_path / "m.bas").write_text("NAME\n XU x r\nENDATA\n")
    with pytest.warns(cuabip.SolverWarning, match="of another model"):
        assert model.solve("cuabip", warmstart_fn=tmp_path / "m.bas") == ("ok", "optimal")
    network(load=np.where(np.arange(12) == 11, 170, 80)).optimize(solver_name="cuabip", log_fn=tmp_path / "log")
    assert "'Bus-nodal_balance[11,south]'" in (tmp_path / "log").read_text()


MGA_AS_IN_A_NOTEBOOK = """
import cuabip.linopy, pypsa
grid = pypsa.Network(snapshots=range(2))
grid.add("Bus", "bus")
grid.add("Load", "city", bus="bus", p_set=10)
grid.add("Generator", ["a", "b"], bus="bus", p_nom_extendable=True, capital_cost=[1, 2])
grid.optimize(solver_name="cuabip")
dimensions = {"b": {"Generator": {"p_nom": {"b": 1}}}}
found = grid.optimize.optimize_mga_in_multiple_directions(
    [{"b": 1}], dimensions, slack=0.1, max_parallel=1, solver_name="cuabip"
)
print(round(found[1]["b"][0], 4))
"""


def test_the_workers_of_pypsas_alternatives_find_cuabip(sh, tmp_path):
    (tmp_path / "cell").write_text(MGA_AS_IN_A_NOTEBOOK)
    assert sh('python -c "$(cat cell)"').stdout.split() == ["1.0"]


def test_cvxpy_solves_a_perspective_by_name_and_keeps_its_default():
    x, s = cp.Variable(), cp.Variable(nonneg=True)
    problem = cp.Problem(cp.Minimize(cp.perspective(cp.square(x), s)), [x >= 3, s <= 2])
    assert problem.solve(solver="CUABIP") == pytest.approx(4.5)
    assert "CUABIP" in cp.installed_solvers()
    plain = cp.Problem(cp.Minimize(cp.norm(x)), [x >= 3])
    plain.solve()
    assert plain.solver_stats.solver_name != "CUABIP"


def test_a_parametrized_problem_keeps_its_set_up_until_the_matrix_changes():
    x, target, slope, weight = cp.Variable(2), cp.Parameter(), cp.Parameter(), cp.Parameter(nonneg=True)
    problem = cp.Problem(cp.Minimize(weight * cp.sum_squares(x)), [slope * x[0] + x[1] >= target])
    reused = []
    for target.value, slope.value, weight.value in ((1, 1, 1), (2, 1, 1), (2, 3, 1), (2, 3, 5)):
        expected = weight.value * target.value**2 / (1 + slope.value**2)
        assert problem.solve(solver="CUABIP", presolve=False) == pytest.approx(expected)
        reused.append(problem.solver_stats.extra_stats.reused_setup)
    assert reused[:3] == [False, True, False]
    assert pickle.loads(pickle.dumps(problem)).solve(solver="CUABIP") == pytest.approx(2)


def test_pyomo_solves_a_block_with_slacks_a_log_and_an_options_string(tmp_path):
    model = pyo.ConcreteModel()
    model.other = pyo.Objective(expr=1)
    part = model.part = pyo.Block()
    part.x = pyo.Var(bounds=(0, 9))
    part.tight, part.loose = pyo.Constraint(expr=2 * part.x <= 8), pyo.Constraint(expr=part.x >= 1)
    part.profit = pyo.Objective(expr=3 * part.x, sense=pyo.maximize)
    part.dual, part.slack = pyo.Suffix(direction=pyo.Suffix.IMPORT), pyo.Suffix(direction=pyo.Suffix.IMPORT)
    solver = pyo.SolverFactory("cuabip")
    solver.solve(part, logfile=str(tmp_path / "log"), options_string="eps=1e-9 threads=1")
    assert [part.x.value, part.dual[part.tight], part.slack[part.loose]] == pytest.approx([4, 1.5, -3])
    assert "presolve" in (tmp_path / "log").read_text()
    stopped = solver.solve(part, options_string="time_limit=0")
    assert stopped.solver.termination_condition == pyo.TerminationCondition.maxTimeLimit


def test_pyomo_solves_a_kernel_model():
    model = pmo.block()
    model.x = pmo.variable_list([pmo.variable(lb=0), pmo.variable(lb=0)])
    model.need = pmo.constraint(model.x[0] + model.x[1] >= 2)
    model.cost = pmo.objective(model.x[0] ** 2 + model.x[1] ** 2)
    model.dual = pmo.suffix(direction=pmo.suffix.IMPORT)
    pyo.SolverFactory("cuabip").solve(model, options={"eps": 1e-9})
    assert [model.x[0].value, model.dual[model.need]] == pytest.approx([1, 2])
    model.x[0].domain_type = pmo.IntegerSet
    with pytest.raises(ValueError, match="integer"):
        pyo.SolverFactory("cuabip").solve(model)


def test_pulp_stores_and_restores_the_solver():
    restored = pulp.getSolverFromDict(cuabip.pulp.CUABIP(timeLimit=5, eps=1e-7).toDict())
    assert restored.settings == {"eps": 1e-7, "time_limit": 5}


def test_linprog_treats_odd_input_as_scipy_does():
    assert cuabip.linprog([1, 2], bounds=[(1, 2), (np.inf, np.inf)]).status == 2
    with pytest.warns(OptimizeWarning, match="time.limit"):
        assert cuabip.linprog([1], options={"time_limit": -1}).status == 0
    with pytest.raises(TypeError, match="b_eq"):
        cuabip.linprog([1], A_eq=[[1]], b_eq="one")
