"""The library and the reports tell all that the log does."""

import csv
import json
import shutil

import cuabip
import numpy as np
import pytest
from cuabip.keywords import Settings

from bench.zeros import transport_problem

WHOLE = "Minimize\n x + y\nSubject To\n need: 2 x + 3 y >= 1\nGeneral\n x y\nEnd\n"


def test_a_report_and_a_summary_say_that_integers_were_relaxed(sh, tmp_path):
    (tmp_path / "m.lp").write_text(WHOLE)
    report = json.loads(sh("cuabip solve m.lp --time_limit=50 --relax-integers on --json - -q --log-file log").stdout)
    assert (report["relaxed_integers"], report["settings"]) == (2, {"relax-integers": "on", "time-limit": "50"})
    assert report["size"] == {"rows": 1, "columns": 2, "nonzeros": 2}
    assert "relaxed" in report["notices"][0]
    assert all(word in (tmp_path / "log").read_text() for word in ("relaxed", "presolve", "optimal"))
    sh("cuabip batch m.lp --output out --relax-integers on")
    with open(tmp_path / "out/summary.csv") as file:
        assert [row["relaxed_integers"] for row in csv.DictReader(file)] == ["2"]


def test_an_unknown_option_gets_the_nearest_known_one(sh, root):
    assert "did you mean --time-limit?" in sh(f"cuabip solve {root}/examples/workshop.lp --timelimit 5", 2).stderr
    assert "did you mean" not in sh(f"cuabip solve {root}/examples/workshop.lp --qwxyzzzz 5", 2).stderr


def test_a_checkpoint_resumes_and_a_failed_one_warns(tmp_path):
    problem, path = transport_problem(30), tmp_path / "state"
    options = {"linear_solver": "iterative", "threads": 1}
    whole = cuabip.solve(problem, **options)
    stopped = cuabip.solve(problem, checkpoint=path, iteration_limit=whole.iterations // 2, **options)
    assert stopped.status is cuabip.Status.ITERATION_LIMIT
    resumed = cuabip.solve(problem, checkpoint=path, **options)
    assert resumed.status == cuabip.Status.OPTIMAL == "optimal" == f"{resumed.status}"
    assert resumed.history[0].iterations >= stopped.iterations
    assert not path.exists()
    (tmp_path / "lost").mkdir()
    options |= {"progress": lambda _: shutil.rmtree(tmp_path / "lost", ignore_errors=True), "iteration_limit": 100}
    with pytest.warns(cuabip.SolverWarning, match="checkpoint"):
        cuabip.solve(problem, checkpoint=tmp_path / "lost/state", **options)
    assert 0 < whole.phase_seconds["solve"] < whole.seconds


def test_explain_names_the_sides_in_conflict():
    solver = cuabip.Solver(cuabip.Problem([1, 1], [[1, -1], [1, 1]], [-9, 5], column_upper=[1, 2]))
    assert solver.explain() == ([(1, "lower")], [(0, "upper"), (1, "upper")], True)
    solver.update(column_upper=9)
    assert solver.explain() is None


def test_a_proof_holds_the_tangent_of_a_quadratic_row():
    result = cuabip.solve([0], [[0], [1]], [-np.inf, 2], [1, np.inf], quadratic_rows={0: [[1]]})
    assert result.status == "primal_infeasible"
    (tangent,) = result.ray_tangents
    assert (1 + tangent**2) / (2 * tangent) < 2  # the tangent alone keeps x below 2
    assert tangent > 0


def test_p_is_replaced_and_a_refused_update_changes_nothing():
    solver = cuabip.Solver(cuabip.Problem([-2, -2], P=np.eye(2)), eps=1e-9)
    assert solver.solve().x == pytest.approx([2, 2])
    solver.update(P=np.diag([2, 4]))
    with pytest.raises(ValueError, match="symmetric"):
        solver.update(cost=[1, 1], P=[[1, 1], [0, 1]])
    assert solver.solve().x == pytest.approx([1, 0.5])


class OnlyDlpack:
    def __init__(self, values):
        array = np.array(values)
        self.__dlpack__, self.__dlpack_device__ = array.__dlpack__, array.__dlpack_device__


class SparseTensor:
    """The calls of torch.Tensor that give a sparse one's entries."""

    layout, ndim, shape = "torch.sparse_csr", 2, (1, 2)

    def detach(self):
        return self

    to_sparse_coo = coalesce = detach

    def dense_dim(self):
        return 0

    def indices(self):
        return OnlyDlpack([[0, 0], [0, 1]])

    def values(self):
        return OnlyDlpack([1.0, 2.0])


@pytest.mark.parametrize("matrix", [OnlyDlpack([[1, 2]]), SparseTensor()])
def test_other_libraries_arrays_are_taken(matrix):
    assert cuabip.solve(OnlyDlpack([1, 1]), matrix, OnlyDlpack([4])).x == pytest.approx([0, 2])


def test_the_typed_keywords_and_the_stub_match_the_native_module(root):
    assert Settings.__annotations__.keys() == cuabip.settings().keys()
    stub, core = (root / "python/cuabip/_core.pyi").read_text(), cuabip._native.core
    names = {name for owner in (core, core.Solver, core.Applications) for name in dir(owner) if name[0] != "_"}
    assert [name for name in names if f"def {name}(" not in stub and f"class {name}:" not in stub] == []
