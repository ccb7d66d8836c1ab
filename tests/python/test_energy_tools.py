import cuabip.linopy
import cuabip.pyomo
import linopy
import pandas as pd
import pyomo.environ as pyo
import pytest


def workshop():
    model = pyo.ConcreteModel()
    model.x, model.y, model.z = (pyo.Var(bounds=(0, None)) for _ in range(3))
    model.spare = pyo.Var(initialize=2)
    model.spare.fix()
    model.profit = pyo.Objective(expr=3 * model.x + 5 * model.y - 2 * model.z + 1, sense=pyo.maximize)
    model.first = pyo.Constraint(expr=(-1, model.x, 4))
    model.block = pyo.Block()
    model.block.second = pyo.Constraint(expr=model.spare * model.y + model.spare <= 14)
    model.third = pyo.Constraint(expr=-3 * model.x - 2 * model.y >= -18)
    model.off = pyo.Constraint(expr=model.x <= 0)
    model.off.deactivate()
    model.dual, model.rc = pyo.Suffix(direction=pyo.Suffix.IMPORT), pyo.Suffix(direction=pyo.Suffix.IMPORT)
    return model


def test_pyomo_gets_values_duals_and_reduced_costs_as_from_glpk():
    found = []
    for name in ("cuabip", "glpk"):
        model = workshop()
        pyo.assert_optimal_termination(pyo.SolverFactory(name).solve(model))
        found.append([model.profit(), model.dual[model.block.second], model.dual[model.third], model.rc[model.z]])
    assert found[0] == pytest.approx(found[1], abs=1e-4)
    assert found[0] == pytest.approx([37, 1.5, -1, -2], abs=1e-4)


def test_pyomo_options_conditions_and_refusals():
    model, solver = workshop(), pyo.SolverFactory("cuabip")
    results = solver.solve(model, load_solutions=False, options={"eps": 1e-9})
    assert model.x.value is None
    model.solutions.load_from(results)
    assert model.x.value == pytest.approx(2, abs=1e-7)

    def condition(**options):
        return str(solver.solve(model, options=options).solver.termination_condition)

    assert condition(iteration_limit=0, presolve=False) == "maxIterations"
    model.disc = pyo.Constraint(expr=model.x**2 + model.y**2 <= 34)
    assert (condition(), model.x.value) == ("optimal", pytest.approx((27 - 118**0.5) / 6.5, abs=1e-3))
    model.disc.deactivate()
    model.x.setlb(5)
    assert condition() == "infeasible"
    model.x.setlb(0)
    model.z.setlb(None)
    assert condition() == "unbounded"
    solver.options["speed"] = 1
    with pytest.raises(ValueError, match="no setting 'speed'"):
        condition()
    model.y.domain = pyo.Integers
    with pytest.raises(ValueError, match="y is an integer"):
        condition()


def dispatch(sense="min", curvature=0):
    model, hours = linopy.Model(), pd.RangeIndex(3, name="hour")
    coal = model.add_variables(0, 6, coords=[hours], name="coal")
    gas = model.add_variables(0, coords=[hours], name="gas", mask=pd.Series([False, True, True], hours))
    model.add_constraints(coal + gas.fillna(0) == pd.Series([4, 8, 9], hours), name="demand")
    model.add_constraints(coal >= 1, name="floor", mask=pd.Series([True, False, True], hours))
    cost = (2 * coal).sum() + (5 * gas.fillna(0)).sum()
    cost = cost + (curvature * coal * coal).sum() if curvature else cost
    model.add_objective(cost if sense == "min" else -1 * cost, sense=sense)
    return model


@pytest.mark.parametrize("shape", [("min", 0), ("max", 0), ("min", 0.5)])
def test_linopy_gets_what_highs_gives_it(shape):
    ours, theirs = dispatch(*shape), dispatch(*shape)
    assert cuabip.linopy.solve(ours, eps=1e-8) == theirs.solve("highs") == ("ok", "optimal")
    assert ours.objective.value == pytest.approx(theirs.objective.value)
    for part in ("solution", "dual"):
        for name, values in getattr(theirs, part).items():
            assert getattr(ours, part)[name].values == pytest.approx(values.values, abs=1e-4, nan_ok=True)


def test_linopy_conditions_and_refusals():
    model = dispatch()
    model.add_constraints(model.variables["coal"] <= 2)
    assert cuabip.linopy.solve(model) == ("warning", "infeasible")
    model.add_variables(binary=True, name="on")
    with pytest.raises(ValueError, match="no integer"):
        cuabip.linopy.solve(model)
