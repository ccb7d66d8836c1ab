import cuabip
import pyomo.environ as pyo
import pytest


def workshop(sense=pyo.maximize):
    model = pyo.ConcreteModel()
    model.doors, model.windows = pyo.Var(bounds=(0, 4)), pyo.Var(bounds=(0, None))
    model.glass = pyo.Constraint(expr=2 * model.windows <= 12)
    model.assembly = pyo.Constraint(expr=3 * model.doors + 2 * model.windows + 1 <= 19)
    model.profit = pyo.Objective(expr=-int(sense) * (3 * model.doors + 5 * model.windows + 7), sense=sense)
    model.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    return model


def solve(model, **options):
    results = pyo.SolverFactory("asl:cuabip").solve(model, options=options, load_solutions=False)
    if results.solver.id == 0:
        model.solutions.load_from(results)
    return results.solver


@pytest.mark.parametrize("sense", [pyo.maximize, pyo.minimize])
def test_an_lp_gets_values_and_duals(sense):
    model = workshop(sense)
    assert solve(model, eps=1e-9, presolve=0).termination_condition == "optimal"
    assert [model.doors.value, model.windows.value] == pytest.approx([2, 6])
    assert [model.dual[model.glass], model.dual[model.assembly]] == pytest.approx([-sense * 1.5, -sense * 1.0])


def test_quadratic_parts_keep_their_linear_and_constant_terms(tmp_path):
    model = pyo.ConcreteModel()
    model.x, model.y = pyo.Var(), pyo.Var()
    model.ball = pyo.Constraint(expr=(model.x - 1) ** 2 + (model.y + 2) ** 2 <= 25)
    model.cost = pyo.Objective(expr=(model.x - 7) ** 2 + (model.y - 6) ** 2 + (4 * model.x - 3 * model.y - 10) ** 2)
    solve(model, eps=1e-9)
    assert [model.x.value, model.y.value] == pytest.approx([4, 2], abs=1e-4)
    model.write(str(tmp_path / "m.nl"))
    assert cuabip.solve(tmp_path / "m.nl", eps=1e-9).objective == pytest.approx(25)


def test_each_outcome_has_its_code():
    assert solve(workshop(), time_limit=0).id == 401
    model = workshop()
    model.many = pyo.Constraint(expr=model.doors + model.windows >= 50)
    assert solve(model).termination_condition == "infeasible"
    model.glass.deactivate()
    model.assembly.deactivate()
    assert solve(model).termination_condition == "unbounded"


def test_what_is_not_supported_is_refused_by_name(sh, tmp_path):
    def message(model, options=""):
        model.write(str(tmp_path / "m.nl"), io_options={"symbolic_solver_labels": True})
        sh(f"cuabip_options='{options}' cuabip m -AMPL")
        return (tmp_path / "m.sol").read_text()

    model = workshop()
    assert "did you mean time-limit?" in message(model, "timelimit=5")
    model.doors.domain = pyo.Integers
    assert "1 integer variables" in message(model)
    assert "optimal; objective 43" in message(model, "relax 1 eps=1e-10")
    model.wave = pyo.Constraint(expr=pyo.sin(model.windows) <= 0)
    assert "wave" in message(model)
    assert message(model).endswith("objno 0 500\n")
    model = workshop()
    model.pair = pyo.Var([1, 2], bounds=(0, 1))
    model.linked = pyo.Constraint(expr=model.pair[1] + model.pair[2] <= model.doors)
    model.either = pyo.SOSConstraint(var=model.pair, sos=1)
    assert "special ordered sets" in message(model)


def test_a_cut_file_neither_ends_the_caller_nor_prints(tmp_path, capfd):
    workshop().write(str(tmp_path / "m.nl"))
    lines = (tmp_path / "m.nl").read_text().splitlines(keepends=True)
    for length in range(1, len(lines)):
        (tmp_path / "cut.nl").write_text("".join(lines[:length]))
        with pytest.raises(ValueError, match=r"cut\.nl"):
            cuabip.read(tmp_path / "cut.nl")
    assert capfd.readouterr() == ("", "")
