"""One small LP in each modelling tool: python writers.py TOOL writes its files here and prints the tool's own optimum.

Each runs in a process of its own, because OR-Tools and HiGHS cannot share one. The LP maximizes, and has a constant, a
free column, a negative bound, an equation and names that are keywords, as far as each tool can write those.
"""

import re
import subprocess
import sys
from pathlib import Path


def parts(end, gen, flow):
    return 3 * end + 2 * gen - flow, [end + gen + flow <= 10, end - gen >= -2, 2 * end + flow == 7, flow - gen >= -9]


def pulp():
    import pulp

    problem = pulp.LpProblem("plan", pulp.LpMaximize)
    bounds = {"end": (None, None), "gen": (-1, 6), "flow": (-3, None)}
    objective, rows = parts(*(problem.add_variable(name, *pair) for name, pair in bounds.items()))
    problem += objective
    for row in rows:
        problem += row
    problem.writeLP("model.lp")
    problem.writeMPS("model.mps")
    problem.solve(pulp.HiGHS(msg=False))
    return pulp.value(problem.objective)


def pyomo():
    import pyomo.environ as pe

    model = pe.ConcreteModel()
    model.end, model.gen, model.flow = pe.Var(), pe.Var(bounds=(-1, 6)), pe.Var(["a-b"], bounds=(-3, None))
    objective, rows = parts(model.end, model.gen, model.flow["a-b"])
    model.profit = pe.Objective(expr=objective + 5, sense=pe.maximize)
    model.rows = pe.ConstraintList()
    for row in [*rows, (1, model.end + model.gen, 9.5)]:
        model.rows.add(row)
    for name in ("model.lp", "model.mps"):
        model.write(name, io_options={"symbolic_solver_labels": True})
    pe.SolverFactory("appsi_highs").solve(model)
    return pe.value(model.profit)


def linopy():
    import linopy

    model = linopy.Model()
    objective, rows = parts(model.add_variables(), model.add_variables(-1, 6), model.add_variables(-3))
    for row in rows:
        model.add_constraints(row)
    model.add_objective(objective, sense="max")
    model.to_file("model.lp")
    model.to_file("model.mps")
    model.solve("highs")
    return model.objective.value


def highs():
    import highspy

    model = highspy.Highs()
    bounds = {"stop": (-highspy.kHighsInf, highspy.kHighsInf), "made": (-1, 6), "flow": (-3, highspy.kHighsInf)}
    objective, rows = parts(*(model.addVariable(*pair, name=name) for name, pair in bounds.items()))
    model.addConstrs(rows)
    model.maximize(objective + 5)
    model.writeModel("model.lp")
    model.writeModel("model.mps")
    return model.getObjectiveValue()


def ortools():
    from ortools.linear_solver import pywraplp

    solver = pywraplp.Solver.CreateSolver("GLOP")
    far = solver.infinity()
    objective, rows = parts(
        solver.NumVar(-far, far, "end"), solver.NumVar(-1, 6, "gen"), solver.NumVar(-3, far, "flow")
    )
    for row in rows:
        solver.Add(row)
    solver.Maximize(objective + 5)
    Path("model.lp").write_text(solver.ExportModelAsLpFormat(False))
    Path("model.mps").write_text(solver.ExportModelAsMpsFormat(False, False))
    solver.Solve()
    return solver.Objective().Value()


def glpk():
    """Its MPS has no sense, so it minimizes. Only its LP file gets the constant."""
    text = """var stop; var gen >= -1, <= 6; var flow{{'a-b'}} >= -3;
        minimize cost: -3 * stop - 2 * gen + flow['a-b'] + CONSTANT;
        a: stop + gen + flow['a-b'] <= 10; b: 1 <= stop + gen <= 9.5; c: 2 * stop + flow['a-b'] = 7; end;"""
    optima = []
    for constant, outputs in (("5", "--wlp model.lp"), ("0", "--wmps fixed.mps --wfreemps free.mps")):
        Path("source.mod").write_text(text.replace("CONSTANT", constant))
        subprocess.run(f"glpsol --math source.mod {outputs} -o answer".split(), check=True)
        optima.append(re.search(r"cost = (\S+)", Path("answer").read_text())[1])
    return f"{optima[1]} {optima[1]} {optima[0]}"


if __name__ == "__main__":
    print(globals()[sys.argv[1]]())
