"""A start from a file in the MPS basis format."""

from pathlib import Path

import numpy as np
import scipy.sparse as sp
from scipy.sparse.linalg import splu

from cuabip._arrays import Array
from cuabip.problem import Problem


def vertex_of_basis(path: Path, problem: Problem) -> tuple[Array, Array]:
    """The x and y of an LP at that basis, with the problem's own costs and bounds. Raises ValueError or OSError."""
    rows, columns = problem.A.shape
    places = [{name: k for k, name in enumerate(names)} for names in (problem.column_names, problem.row_names)]
    is_basic, is_upper = np.arange(columns + rows) >= columns, np.zeros(columns + rows, dtype=bool)
    records = [line.split() for line in path.read_text(encoding="utf-8-sig").splitlines() if line.strip()]
    if not records or records[0][0] != "NAME":
        raise ValueError("it is not in the MPS basis format")
    try:
        for kind, *names in records:
            if kind in ("XU", "XL"):
                row = columns + places[1][names[1]]
                is_basic[places[0][names[0]]], is_basic[row], is_upper[row] = True, False, kind == "XU"
            elif kind == "UL":
                is_upper[places[0][names[0]]] = True
    except LookupError as error:
        raise ValueError(f"it is of another model, with the name {error}") from None
    lower = np.concatenate([np.asarray(problem.column_lower), np.asarray(problem.row_lower)])
    upper = np.concatenate([np.asarray(problem.column_upper), np.asarray(problem.row_upper)])
    values = np.nan_to_num(np.where(is_upper, upper, lower), posinf=0, neginf=0) * ~is_basic
    matrix = sp.hstack([problem.A, -sp.identity(rows)], format="csc")
    try:
        factor = splu(matrix[:, is_basic])
    except RuntimeError:
        raise ValueError("it is singular") from None
    values[is_basic] = factor.solve(-matrix @ values)
    return values[:columns], factor.solve(np.concatenate([np.asarray(problem.cost), np.zeros(rows)])[is_basic], "T")
