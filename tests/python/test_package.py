import signal
import threading

import cuabip
import numpy as np
import pytest
import scipy.optimize
import scipy.sparse as sp
from cuabip._native import explain

MACHINES = [[1, 0], [0, 2], [3, 2]]


def test_every_problem_class(root):
    assert cuabip.solve([3, 5], MACHINES, row_upper=[4, 12, 18], maximize=True).objective == pytest.approx(36, 1e-5)
    assert cuabip.solve([-2], P=[[1]]).x == pytest.approx([2], 1e-4)
    cone = cuabip.solve([1, 0, 0], np.eye(3)[1:], [3, 4], [3, 4], column_cones=[cuabip.Cone("second_order", 0, 3)])
    assert cone.y == pytest.approx([0.6, 0.8], 1e-3)
    assert cuabip.solve(root / "examples/eigenvalue.dat-s").objective == pytest.approx(3, 1e-5)
    none = cuabip.solve([1], [[1]], row_upper=-1)
    assert (none.status, none.x, none.objective, list(np.sign(none.ray))) == ("primal_infeasible", None, None, [-1])


def test_unsorted_and_duplicate_entries_are_added_and_left_alone():
    matrix = sp.csc_array(([1.0, 1, 2, 2, 2], [2, 0, 2, 2, 1], [0, 3, 5]), shape=(3, 2))
    assert cuabip.solve([-3, -5], matrix, row_upper=[4, 12, 18]).objective == pytest.approx(-36, 1e-5)
    assert matrix.nnz == 5


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"row_upper": [1, 2]}, r"row_upper has shape \(2,\), expected \(3,\)"),
        ({"A": np.ones((3, 3))}, "A has shape"),
        ({"A": [[np.nan, 0]] * 3}, "NaN"),
        ({"column_upper": [1, np.nan]}, "column_upper is NaN at index 1"),
        ({"P": [[1, 1], [0, 1]]}, "not symmetric"),
        ({"P": [[1, 2], [2, 1]]}, "not positive semidefinite"),
        ({"column_cones": [("ice_cream", 0, 2)]}, "no 'ice_cream' cone"),
        ({"speed": 9}, "no setting 'speed'"),
    ],
)
def test_bad_input_is_named(change, message):
    with pytest.raises(ValueError, match=message):
        cuabip.solve([1, 1], **{"A": MACHINES, "row_upper": [4, 12, 18]} | change)


def test_ctrl_c_returns_the_best_point():
    main = threading.get_ident()
    once = iter([lambda: signal.pthread_kill(main, signal.SIGINT)])
    endless = {"eps": 1e-15, "linear_solver": "linearized", "time_limit": 100}
    ranking = cuabip.pagerank(cuabip.barabasi_albert(5000, 1), 0.999, progress=lambda _: next(once, int)(), **endless)
    assert ranking.result.status == "interrupted"
    assert ranking.ranks.size == 5000


def test_callbacks_and_plots(root):
    path = root / "tests/fixtures/transport.mps"
    stopped = cuabip.solve(path, progress=lambda _: True)
    assert stopped.status == "interrupted"
    assert "over its limit" in stopped.obstacle
    with pytest.raises(ZeroDivisionError):
        cuabip.solve(path, progress=lambda _: 1 / 0)
    seen = []
    result = cuabip.solve(path, progress=seen.append, linear_solver="cg")
    assert seen == result.history
    assert len(result.plot().lines[0].get_xdata()) > 1


def test_pagerank_of_a_file_with_names(tmp_path):
    (tmp_path / "links.csv").write_text("from,to\nb,a\nc,a\n")
    with pytest.warns(UserWarning, match="heading"):
        ranking = cuabip.pagerank(tmp_path / "links.csv", 0.5, eps=1e-9)
    assert dict(zip(ranking.nodes, ranking.ranks, strict=True)) == pytest.approx({"a": 0.5, "b": 0.25, "c": 0.25})


def test_svm_takes_any_two_labels():
    samples, labels = [[2, 1], [3, 2], [-1, 0], [-2, 1]], ["spam", "spam", "ham", "ham"]
    assert list(cuabip.svm(samples, labels, form="socp").predict(samples)) == labels


@pytest.mark.parametrize("seed", range(30))
def test_linprog_agrees_with_scipy(seed):
    random = np.random.default_rng(seed)
    x = random.random(8)
    inequalities, equations = random.standard_normal((6, 8)), random.standard_normal((2, 8))
    kinds = [(0, None), (-1, 2), (None, 3), (None, None)]
    bounds = [kinds[k] for k in random.choice(4, 8, p=[0.3, 0.5, 0.1, 0.1])]
    limits = inequalities @ x + random.random(6) - (20 if seed % 10 == 0 else 0)
    arguments = (random.standard_normal(8), inequalities, limits, equations, equations @ x, bounds)
    ours, theirs = cuabip.linprog(*arguments), scipy.optimize.linprog(*arguments)
    assert (ours.status, ours.success) == (theirs.status, theirs.success)
    assert set(ours) >= {key for key in theirs if not key.startswith("mip_")}
    if theirs.success:
        for key in ("fun", "x", "slack", "con"):
            assert ours[key] == pytest.approx(theirs[key], abs=1e-4)
        for part in ("ineqlin", "eqlin", "lower", "upper"):
            assert ours[part].marginals == pytest.approx(theirs[part].marginals, abs=1e-4)


def test_a_missing_library_names_its_package():
    assert "apt-get install libamd2" in str(explain(ImportError("libamd.so.2: cannot open shared object file")))


def test_the_package_carries_the_program(sh):
    assert sh("python -m cuabip --version").stdout.strip() == cuabip.__version__


def test_exponential_and_power_cones_and_quadratic_rows(root):
    problem = cuabip.read(root / "tests/fixtures/cones.cbf")
    assert problem.column_cones[0] == cuabip.Cone("exponential", 0, 3)
    assert problem.row_cones[-1] == cuabip.PowerCone(15, 4, [0.25, 0.25, 0.5], dual=True)
    assert cuabip.solve(problem).objective == pytest.approx(np.e + np.exp(-2) + 8.5, abs=1e-4)
    disc = cuabip.solve([-1, -1], np.zeros((1, 2)), row_upper=8, quadratic_rows={0: np.eye(2)})
    assert [*disc.x, *disc.y] == pytest.approx([2, 2, -0.25], abs=1e-4)
    assert cuabip.solve(root / "tests/fixtures/disc.lp").objective == pytest.approx(4, abs=1e-4)
    with pytest.raises(ValueError, match="positive weights"):
        cuabip.solve([1, 1, 1], column_cones=[cuabip.PowerCone(0, 3, [1, -1])])
    with pytest.raises(ValueError, match="reach past the model"):
        cuabip.solve([1, 1], np.zeros((1, 2)), row_upper=1, quadratic_rows={3: np.eye(2)})


def test_a_forked_worker_reads_and_solves_after_its_parent_has(sh, tmp_path):
    size = 60_000
    rows, columns = "".join(f" G r{k}\n" for k in range(size)), "".join(f" x{k} o 1 r{k} 1\n" for k in range(size))
    (tmp_path / "m.mps").write_text(f"NAME\nROWS\n N o\n{rows}COLUMNS\n{columns}RHS\n b r0 2\nENDATA\n")
    (tmp_path / "fork.py").write_text(
        "import multiprocessing, cuabip\n"
        "def solve(): return round(cuabip.solve('m.mps', presolve=False, threads=2).objective)\n"
        "first = solve()\n"
        "with multiprocessing.get_context('fork').Pool(1) as pool: print(first, pool.apply(solve), solve())\n"
    )
    assert sh("OMP_NUM_THREADS=2 timeout 120 python fork.py").stdout.split() == ["2"] * 3
