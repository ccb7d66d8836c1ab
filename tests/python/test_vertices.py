import csv
import json
from dataclasses import replace

import cuabip
import numpy as np
import pytest

from bench.vertices import iterations_from

TIED = "Maximize\n x + y + 0 z\nSubject To\n sum: x + y <= 4\n gap: -3 <= x - y <= 3\nBounds\n z <= 2\nEnd\n"


def test_a_face_of_optima_ends_on_a_vertex_whose_file_names_the_basis(sh, tmp_path):
    (tmp_path / "m.lp").write_text(TIED)
    report = json.loads(sh("cuabip solve m.lp --basis m.bas --solution m.json --json -").stdout)
    assert (report["status"], report["vertex"]) == ("optimal", True)
    x, y, z = json.loads((tmp_path / "m.json").read_text())["columns"]["value"]
    assert (x + y, abs(x - y)) == pytest.approx((4, 3), abs=1e-12)
    lines = [line.split() for line in (tmp_path / "m.bas").read_text().splitlines()]
    exchanges = [["XU", "x", "sum"], ["XU" if x > y else "XL", "y", "gap"]] + [["UL", "z", "_dummy_"]] * (z == 2)
    assert lines == [["NAME"], *exchanges, ["ENDATA"]]
    sh("cuabip check m.lp m.json")


def test_without_the_library_or_an_lp_the_interior_answer_stays(sh, tmp_path, root):
    (tmp_path / "m.lp").write_text(TIED)
    for command, cause in (
        ("CUABIP_HIGHS_LIBRARY=/none cuabip solve m.lp", "install cuabip[crossover]"),
        (f"cuabip solve {root}/examples/portfolio.lp", "only an LP"),
    ):
        done = sh(f"rm -f c; touch m.bas r.csv; {command} --basis m.bas --ranging r.csv --checkpoint c --json - -q", 1)
        report = json.loads(done.stdout)
        assert [report[key] for key in ("status", "vertex", "crossover_status")] == ["optimal", False, "failed"]
        assert cause in report["error"]
        assert {path.name for path in tmp_path.iterdir()} == {"m.lp", "c"}


def test_a_batch_is_not_done_without_its_vertices(sh, tmp_path):
    (tmp_path / "m.lp").write_text(TIED)
    batch = "cuabip batch m.lp --output out"
    sh(batch)
    assert "1 of them lack" in sh(f"CUABIP_HIGHS_LIBRARY=/none {batch} --crossover on", code=1).stdout
    assert "starting from its point" in sh(f"{batch} --crossover on; cat out/logs/m.log").stdout
    assert "1 already done" in sh(f"{batch} --crossover on").stderr


@pytest.mark.parametrize(("rest", "code"), [("--time-limit 0", 4), ("", 3)])
def test_a_run_without_an_optimum_leaves_no_earlier_basis(sh, tmp_path, root, rest, code):
    sh(f"touch m.bas r.csv; cuabip solve {root}/examples/shortage.lp --basis m.bas --ranging r.csv {rest}", code)
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize(
    ("body", "cause", "code"), [("for (;;) pause();", "time limit", 4), ("abort();", "process died", 1)]
)
def test_a_library_that_hangs_or_crashes_costs_only_the_vertex(sh, tmp_path, body, cause, code):
    (tmp_path / "m.lp").write_text(TIED)
    (tmp_path / "fake.c").write_text(f"#include <stdlib.h>\n#include <unistd.h>\nvoid Highs_create(void) {{ {body} }}")
    sh("cc -shared -fPIC fake.c -o fake.so")
    done = sh("CUABIP_HIGHS_LIBRARY=./fake.so cuabip solve m.lp --crossover on --time-limit 2 --checkpoint c", code)
    assert cause in done.stderr
    assert "from its point" in sh("cuabip solve m.lp --crossover on --checkpoint c").stderr


def test_crossover_works_after_the_caller_has_run_highs_on_threads(sh, tmp_path):
    (tmp_path / "m.lp").write_text(TIED)
    (tmp_path / "run.py").write_text(
        "import ctypes, os, cuabip\n"
        "highs = ctypes.CDLL(os.environ['CUABIP_HIGHS_LIBRARY'])\n"
        "highs.Highs_create.restype = ctypes.c_void_p\n"
        "own = ctypes.c_void_p(highs.Highs_create())\n"
        "highs.Highs_setIntOptionValue(own, b'threads', 3)\n"
        "assert highs.Highs_run(own) == 0\n"
        "assert cuabip.solve(cuabip.read('m.lp'), crossover=True, time_limit=60).basis\n"
        "assert highs.Highs_run(own) == 0\n"
    )
    sh("python run.py")


def test_highs_accepts_the_bases_of_small_netlib_lps(data, tmp_path):
    paths = [path for path in sorted((data / "netlib").glob("*.mps*")) if path.stat().st_size < 8000]
    assert len(paths) > 10
    for path in paths:
        problem = cuabip.read(path)
        solver = cuabip.Solver(problem, crossover=True)
        result = solver.solve()
        assert iterations_from(problem, result.basis) == 0, path
    solver.write_basis(tmp_path / "last.bas")
    assert (tmp_path / "last.bas").read_text().count("\n X") == result.basis.columns.count("basic")
    solver.delete_rows([0])
    with pytest.raises(ValueError, match="no basis"):
        solver.write_basis(tmp_path / "last.bas")


def random_lp(seed, maximize):
    random = np.random.default_rng(seed)
    matrix = random.uniform(-1, 2, (5, 7))
    middle = matrix @ random.uniform(0, 1, 7)
    lower, upper = middle - [0, 1, np.inf, 0.5, 9], middle + np.array([0, np.inf, 1, 0.5, 9])
    return cuabip.Problem(random.normal(size=7), matrix, lower, upper, 0, 2, maximize=maximize)


@pytest.mark.parametrize(("seed", "maximize"), [(1, False), (2, True), (3, True)])
def test_the_basis_holds_just_inside_each_range_and_changes_just_outside(seed, maximize):
    problem = random_lp(seed, maximize)
    result = cuabip.solve(problem, ranges=True)
    ranges, is_equation = result.ranges, problem.row_lower == problem.row_upper

    def with_cost(column, value):
        return replace(problem, cost=np.where(np.arange(7) == column, value, problem.cost))

    def with_bound(row, value):
        moved = [np.where((np.arange(5) == row) & (side == ranges.bound), value, side) for side in sides]
        return replace(problem, row_lower=moved[0], row_upper=moved[1])

    def keeps_basis(changed):
        basis = cuabip.solve(changed, crossover=True).basis
        same = basis and np.array(basis.rows) == result.basis.rows
        either_side = basis and is_equation & (
            (np.array(basis.rows) == "basic") == (np.array(result.basis.rows) == "basic")
        )
        return bool(basis) and basis.columns == result.basis.columns and (same | either_side).all()

    sides = problem.row_lower, problem.row_upper
    for change, lowest, highest in ((with_cost, *ranges[:2]), (with_bound, *ranges[3:])):
        for line, ends in enumerate(zip(lowest, highest, strict=True)):
            for end, outward in zip(ends, (-1e-4, 1e-4), strict=True):
                assert keeps_basis(change(line, np.clip(end, -1e3, 1e3) - outward)), (change, line, end)
                assert np.isinf(end) or not keeps_basis(change(line, end + outward)), (change, line, end)


@pytest.mark.parametrize("seed", range(8))
def test_ranges_follow_any_change_of_units(seed):
    problem = random_lp(seed, maximize=seed % 2 == 1)
    random = np.random.default_rng(seed)
    rows, columns = 10.0 ** random.integers(-3, 11, 5), 10.0 ** random.integers(-5, 5, 7)
    in_units = cuabip.Problem(
        problem.cost * columns,
        rows[:, None] * problem.A * columns,
        problem.row_lower * rows,
        problem.row_upper * rows,
        0,
        2 / columns,
        maximize=problem.maximize,
    )
    plain, scaled = (cuabip.solve(each, ranges=True).ranges for each in (problem, in_units))
    for expected, found, units in zip(plain, scaled, [columns] * 2 + [rows] * 3, strict=True):
        assert found / units == pytest.approx(expected, rel=1e-9, abs=1e-9)


def test_ranges_without_entries_and_with_a_huge_one():
    ranges = cuabip.solve([2, -3], np.zeros((1, 2)), -1, 4, 0, 5, ranges=True).ranges
    assert np.array_equal(np.concatenate(ranges), [0, -np.inf, np.inf, 0, -1, -np.inf, 0])
    assert cuabip.solve([2], column_upper=5, ranges=True).ranges.cost_lowest == [0]
    result = cuabip.solve([-1, -1], [[1e16, 1], [1, 2]], None, [1e16, 4], ranges=True)
    assert (*result.x, result.ranges.bound_highest[0]) == pytest.approx((1, 1.5, 4e16))


def test_the_ranging_file_has_the_textbook_ranges(sh, tmp_path, root):
    sh(f"cuabip solve {root}/examples/workshop.lp --ranging r.csv")
    with open(tmp_path / "r.csv") as file:
        found = [[float(line[key]) for key in ("value", "lowest", "highest")] for line in csv.DictReader(file)]
    assert np.allclose(found, [[3, 0, 7.5], [5, 2, np.inf], [4, 2, np.inf], [12, 6, 18], [18, 12, 24]])


def test_clp_starts_from_a_basis_with_columns_at_their_upper_bounds(sh, tmp_path):
    (tmp_path / "m.lp").write_text(
        "Minimize\n -3 x - 2 y - z\nSubject To\n sum: x + y + z <= 5\nBounds\n x <= 1\n y <= 2\n z <= 9\nEnd\n"
    )
    sh("cuabip convert m.lp m.mps; cuabip solve m.mps --basis m.bas")
    assert (tmp_path / "m.bas").read_text().count(" UL ") == 2
    assert "Optimal objective -9 - 0 iterations" in sh("clp m.mps -presolve off -basisIn m.bas -primalSimplex").stdout


def test_a_missing_library_is_told_before_the_solve(sh, root, monkeypatch):
    log = sh(f"CUABIP_HIGHS_LIBRARY=/none cuabip solve {root}/examples/workshop.lp --crossover on", code=1).stderr
    assert log.index("did not load") < log.index("presolve")
    monkeypatch.setenv("CUABIP_HIGHS_LIBRARY", "/none")
    with pytest.warns(cuabip.SolverWarning, match="did not load"):
        result = cuabip.solve(root / "examples/workshop.lp", crossover=True)
    assert (result.status, result.vertex, len(result.warnings)) == ("optimal", False, 1)
    assert result.crossover_status == "failed"


def test_crossover_works_beside_another_highs_with_global_symbols(sh, root, tmp_path):
    (tmp_path / "beside.py").write_text(
        "import ctypes, cuabip, highspy\n"
        "ctypes.CDLL(highspy._core.__file__, ctypes.RTLD_GLOBAL)\n"
        f"print(cuabip.solve('{root}/tests/fixtures/transport.mps', crossover=True).basis is not None)"
    )
    assert sh("python beside.py").stdout.strip() == "True"
