"""A problem as the checker and the rivals see it, read by HiGHS and not by cuabip."""

import pickle
import tempfile
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple, cast

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

Array = NDArray[np.float64]


class Cone(NamedTuple):
    kind: str  # Q, QR, S for semidefinite, EXP, or POW and its exponent, as in "POW 0.25"
    first: int
    size: int


@dataclass
class Problem:
    """A minimization. `sign` is -1 if the file maximizes the negative of its objective."""

    matrix: Any
    cost: Array
    column_lower: Array
    column_upper: Array
    row_lower: Array
    row_upper: Array
    constant: float = 0.0
    sign: float = 1.0
    quadratic: Any = None
    column_cones: list[Cone] = field(default_factory=list)
    row_cones: list[Cone] = field(default_factory=list)
    row_apex: Array | None = None

    def is_linear(self) -> bool:
        return self.quadratic is None and not self.column_cones and not self.row_cones

    def apex(self) -> Array:
        return np.zeros(self.row_lower.size) if self.row_apex is None else self.row_apex

    def save(self, path: Path) -> None:
        path.write_bytes(pickle.dumps(self))

    @staticmethod
    def load(path: Path) -> "Problem":
        return cast(Problem, pickle.loads(path.read_bytes()))


def read_with_highs(path: Path) -> Problem:
    import highspy  # OR-Tools cannot share a process with it, so only those who need it load it

    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("small_matrix_value", 1e-12)
    with tempfile.TemporaryDirectory() as folder:
        link = Path(folder, path.name.replace(".qps", ".mps"))  # HiGHS goes by the extension
        link.symlink_to(path.resolve())
        status = highs.readModel(str(link))
    if status == highspy.HighsStatus.kError:
        raise ValueError(f"HiGHS cannot read {path}")
    lp = highs.getLp()
    sign = -1.0 if lp.sense_ == highspy.ObjSense.kMaximize else 1.0
    entries = lp.a_matrix_
    matrix = sp.csc_matrix((entries.value_, entries.index_, entries.start_), shape=(lp.num_row_, lp.num_col_))
    bounds = [np.array(values) for values in (lp.col_lower_, lp.col_upper_, lp.row_lower_, lp.row_upper_)]
    problem = Problem(
        matrix, sign * np.array(lp.col_cost_), bounds[0], bounds[1], bounds[2], bounds[3], sign * lp.offset_, sign
    )
    hessian = highs.getModel().hessian_
    if hessian.dim_ > 0:
        triangle = sp.csc_matrix((hessian.value_, hessian.index_, hessian.start_), shape=(lp.num_col_, lp.num_col_))
        problem.quadratic = sign * (triangle + sp.tril(triangle, -1).T).tocsc()
    return problem


def write_with_highs(problem: Problem, path: Path) -> None:
    """For an LP that is a minimization."""
    import highspy

    lp = highspy.HighsLp()
    lp.num_row_, lp.num_col_ = problem.matrix.shape
    lp.col_cost_, lp.col_lower_, lp.col_upper_ = problem.cost, problem.column_lower, problem.column_upper
    lp.row_lower_, lp.row_upper_ = problem.row_lower, problem.row_upper
    entries, by_column = lp.a_matrix_, sp.csc_matrix(problem.matrix)
    entries.start_, entries.index_, entries.value_ = by_column.indptr, by_column.indices, by_column.data
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    if highspy.HighsStatus.kError in (highs.passModel(lp), highs.writeModel(str(path))):
        raise ValueError(f"HiGHS cannot write {path}")
