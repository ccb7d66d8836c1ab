import json
from dataclasses import replace

import cuabip
import highspy
import numpy as np
import pytest
from highs_oracle import highs_of, optimum_by_highs, random_lp


def least_change_by_highs(problem, columns_move):
    highs = highs_of(problem)
    highs.feasibilityRelaxation(*(2 * [1 if columns_move else -1]), 1)
    x = np.array(highs.getSolution().col_value)
    values = np.concatenate([x, problem.A @ x])
    lower, upper = (
        np.append(problem.column_lower, problem.row_lower),
        np.append(problem.column_upper, problem.row_upper),
    )
    return np.maximum(0, np.maximum(lower - values, values - upper)).sum()


@pytest.mark.parametrize("rows", [(), "R*"])
@pytest.mark.parametrize("seed", range(6))
def test_the_change_is_the_least_and_mends_the_model(tmp_path, seed, rows):
    problem = random_lp(seed, columns=20)
    shift = np.random.default_rng(seed).integers(-9, 10, 30) * (np.arange(30) < 3 * seed)
    problem = replace(problem, row_lower=problem.row_lower + shift, row_upper=problem.row_upper + shift)
    found = cuabip.relax(problem, rows=rows, output=tmp_path / "mended.mps")
    assert found.status == "optimal"
    assert found.total_relaxation == pytest.approx(least_change_by_highs(problem, not rows), rel=1e-6, abs=1e-9)
    assert found.total_relaxation == pytest.approx(sum(abs(c.new_bound - c.old_bound) for c in found.changes))
    assert {change.kind for change in found.changes} <= ({"row"} if rows else {"row", "column"})
    assert optimum_by_highs(cuabip.read(tmp_path / "mended.mps")) is not None


def test_relax_mends_netlibs_infeasible_lps(sh, data, tmp_path):
    for path in sorted((data / "netlib-infeasible").glob("*.mps*")):
        if path.name.startswith(("gosh", "gran", "greenbea", "klein3", "ceria3d", "cplex")):
            continue
        report = json.loads(sh(f"cuabip relax {path} --output mended.mps --json - --threads 1").stdout)
        assert report["total_relaxation"] == pytest.approx(least_change_by_highs(cuabip.read(path), True), rel=1e-5), (
            path
        )
        highs = highspy.Highs()
        highs.setOptionValue("output_flag", False)
        highs.readModel(str(tmp_path / "mended.mps"))
        highs.run()
        assert highs.getModelStatus() != highspy.HighsModelStatus.kInfeasible, path


def test_the_command_says_by_how_much_to_raise_the_cap(sh, root, tmp_path):
    relax = f"cuabip relax {root}/examples/tight_cap.lp --output mended.lp"
    assert "raise the upper bound of row 'co2_cap' by 10, from 30 to 40" in sh(relax).stdout
    assert "is feasible as it is" in sh("cuabip relax mended.lp").stdout
    report = json.loads(sh(f"{relax} --rows 'demand_*' --columns wind_2 --json -").stdout)
    assert (report["total_relaxation"], len(report["changes"])) == (pytest.approx(25), 1)
    assert "no row is named like 'cap'" in sh(f"{relax} --rows cap", 2).stderr
    assert (tmp_path / "mended.lp").exists()
    (tmp_path / "far.lp").write_text("Minimize\n x\nSubject To\n a[1,2]: x >= 3\n b: y >= 1\nBounds\n x <= 1\nEnd\n")
    assert "Let more of them move" in sh("cuabip relax far.lp --rows b --output mended.lp", 3).stdout
    assert not (tmp_path / "mended.lp").exists()
    assert "row 'a[1,2]' by 2" in sh("cuabip relax far.lp --rows 'a[1,2]'").stdout
    (tmp_path / "crossed.lp").write_text("Minimize\n x\nSubject To\n x >= 1\nBounds\n 3 <= x <= 2\nEnd\n")
    assert json.loads(sh("cuabip relax crossed.lp --json -").stdout)["total_relaxation"] == pytest.approx(1)
    assert "no cones" in sh(f"cuabip relax {root}/examples/distance.cbf", 2).stderr
