import json

import cuabip
import highspy
import numpy as np
import pytest


def is_feasible(highs):
    highs.clearSolver()
    highs.run()
    return highs.getModelStatus() == highspy.HighsModelStatus.kOptimal


def spare_members(path):
    """Those bounds without which HiGHS still finds no point. It must find none with all."""
    highs = highspy.Highs()
    for name, value in {"output_flag": False, "presolve": "off", "primal_feasibility_tolerance": 1e-9}.items():
        highs.setOptionValue(name, value)
    highs.readModel(str(path))
    assert not is_feasible(highs), path
    lp, spare = highs.getLp(), []
    for change, lower, upper in (
        (highs.changeRowBounds, lp.row_lower_, lp.row_upper_),
        (highs.changeColBounds, lp.col_lower_, lp.col_upper_),
    ):
        for line in np.flatnonzero(np.isfinite(lower) | np.isfinite(upper)):
            change(line, -np.inf, np.inf)
            spare += [] if is_feasible(highs) else [line]
            change(line, lower[line], upper[line])
    return spare


def test_explain_finds_irreducible_sets_in_netlibs_infeasible_lps(sh, data, tmp_path):
    paths = [path for path in sorted((data / "netlib-infeasible").glob("*.mps*")) if not path.name.startswith("cplex2")]
    assert len(paths) > 10
    for path in paths:
        report = json.loads(sh(f"cuabip explain {path} --output set.lp --json - --threads 1", 3).stdout)
        assert report["irreducible"], path
        assert spare_members(tmp_path / "set.lp") == [], path


def test_explain_and_the_log_name_what_is_at_fault(sh, tmp_path):
    rows = "need: x + y >= 5\n idle: x + z >= 1\n cap: y <= 1"
    (tmp_path / "none.lp").write_text(f"Minimize\n x\nSubject To\n {rows}\nBounds\n x <= 2\nEnd\n")
    log = sh("cuabip solve none.lp", 3).stderr
    assert "rows in conflict: 'need' >= 5, 'cap' <= 1" in log
    assert "bounds in conflict: 'x' <= 2" in log
    printed = sh("cuabip explain none.lp --output set.lp", 3).stdout
    assert printed.endswith("  column 'x' <= 2\n  row 'need' >= 5\n  row 'cap' <= 1\n")
    assert list(cuabip.read(tmp_path / "set.lp").row_names) == ["need", "cap"]
    (tmp_path / "crossed.lp").write_text("Minimize\n x + y\nSubject To\n x + y >= 1\nBounds\n 3 <= y <= 2\nEnd\n")
    assert sh("cuabip explain crossed.lp", 3).stdout.endswith("  column 'y' >= 3\n  column 'y' <= 2\n")
    (tmp_path / "endless.lp").write_text("Maximize\n x + z\nSubject To\n x - y = 1\nBounds\n z <= 1\nEnd\n")
    assert "columns that run off: 'x' up, 'y' up" in sh("cuabip explain endless.lp", 3).stdout
    (tmp_path / "fine.lp").write_text("Minimize\n x\nSubject To\n x >= 1\nEnd\n")
    assert "nothing to explain" in sh("cuabip explain fine.lp --output other.lp").stdout
    assert not (tmp_path / "other.lp").exists()


def test_a_large_conflict_is_grouped_by_its_names(sh, tmp_path):
    hours = range(400)
    rows = [f"balance_{t}: wind({t}) + gas({t}) >= 3\n spare_{t}: wind({t}) - gas({t}) <= 9" for t in hours]
    rows.append("co2: " + " + ".join(f"gas({t})" for t in hours) + " <= 799.5")
    bounds = [f"wind({t}) <= 1" for t in hours]
    (tmp_path / "m.lp").write_text("\n ".join(["Minimize", "gas(0)", "Subject To", *rows, "Bounds", *bounds, "End"]))
    lines = sh("cuabip explain m.lp --output set.lp --json report.json", 3).stdout.splitlines()
    assert lines[-3].endswith("1 row 'co2' <= 799.5")
    assert "400 rows 'balance_*', such as 'balance_" in lines[-2]
    assert "400 columns 'wind*', such as 'wind(" in lines[-1]
    report = json.loads((tmp_path / "report.json").read_text())
    assert (report["conflict_rows"], report["conflict_bounds"], report["irreducible"]) == (401, 400, True)
    assert spare_members(tmp_path / "set.lp") == []
    rows, columns, irreducible = conflict = cuabip.Solver(cuabip.read(tmp_path / "m.lp")).explain()
    assert (len(rows), len(columns), irreducible) == (401, 400, True)
    assert [(g.pattern, g.members) for g in conflict.groups] == [
        (g["pattern"], g["members"]) for g in report["conflict_groups"]
    ]
    assert sum(group.share for group in conflict.groups) == pytest.approx(1)
