"""Reads an LP from cuabip's binary model, for a host that has no HiGHS."""

from pathlib import Path
from typing import Any

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

from bench.problem import Problem

HEADER_BYTES = 12  # the magic and the version
VERSION_WITHOUT_QUADRATIC_ROWS = 1


def read_binary_lp(path: Path) -> Problem:
    """Trusts the file, which cuabip has just written."""
    with path.open("rb") as file:

        def number(kind: str) -> Any:
            return np.fromfile(file, kind, 1).item()

        def array(kind: str) -> NDArray[Any]:
            return np.fromfile(file, kind, number("<u8"))

        def matrix() -> tuple[int, NDArray[Any], NDArray[Any], NDArray[Any]]:
            return number("<i4"), array("<i8"), array("<i4"), array("<f8")

        version = int.from_bytes(file.read(HEADER_BYTES)[-4:], "little")
        sign, constant = -1.0 if number("<i4") else 1.0, number("<f8")
        cost, column_lower, column_upper, row_lower, row_upper = (array("<f8") for _ in range(5))
        rows, starts, indices, values = matrix()
        # P's entries, and the counts of the two lists of cones.
        if version != VERSION_WITHOUT_QUADRATIC_ROWS or matrix()[-1].size or number("<u8") or number("<u8"):
            raise ValueError("the model is not an LP")
    by_column = sp.csc_matrix((values, indices, starts), shape=(rows, cost.size))
    return Problem(by_column, sign * cost, column_lower, column_upper, row_lower, row_upper, sign * constant, sign)
