"""A problem as the checker and the rivals see it, read by HiGHS and not by cuabip."""

import pickle
from dataclasses import dataclass
from pathlib import Path
from typing import Any, cast

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

Array = NDArray[np.float64]


@dataclass
class Problem:
    """Minimize cost'x + constant within the bounds. `sign` is -1 if the file maximizes the negative of that."""

    matrix: Any
    cost: Array
    column_lower: Array
    column_upper: Array
    row_lower: Array
    row_upper: Array
    constant: float = 0.0
    sign: float = 1.0

    def save(self, path: Path) -> None:
        path.write_bytes(pickle.dumps(self))

    @staticmethod
    def load(path: Path) -> "Problem":
        return cast(Problem, pickle.loads(path.read_bytes()))


def read_problem(path: Path) -> Problem:
    import highspy  # OR-Tools cannot share a process with it, so only those who need it load it

    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    if highs.readModel(str(path)) == highspy.HighsStatus.kError:
        raise ValueError(f"HiGHS cannot read {path}")
    lp = highs.getLp()
    sign = -1.0 if lp.sense_ == highspy.ObjSense.kMaximize else 1.0
    entries = lp.a_matrix_
    matrix = sp.csc_matrix((entries.value_, entries.index_, entries.start_), shape=(lp.num_row_, lp.num_col_))
    bounds = [np.array(values) for values in (lp.col_lower_, lp.col_upper_, lp.row_lower_, lp.row_upper_)]
    return Problem(matrix, sign * np.array(lp.col_cost_), bounds[0], bounds[1], bounds[2], bounds[3], sign * lp.offset_, sign)
