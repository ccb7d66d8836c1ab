"""A problem's data."""

import os
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple, get_args

import numpy as np
import scipy.sparse as sp
from numpy.typing import ArrayLike

from cuabip._arrays import Array, as_matrix, as_vector, parts_of
from cuabip._native import core

ConeKind = Literal["second_order", "rotated", "semidefinite"]
_KINDS: tuple[ConeKind, ...] = get_args(ConeKind)


class Cone(NamedTuple):
    """`size` columns or rows from `first` on.

    second_order is (t, x) with t >= |x|; rotated is (u, v, x) with 2uv >= |x|^2; semidefinite is a lower triangle by
    columns, with the off-diagonal entries times sqrt(2).
    """

    kind: ConeKind
    first: int
    size: int


@dataclass
class Problem:
    """Optimize x'Px/2 + cost'x + constant with bounds on x and on Ax, x in the column cones, and Ax - row_apex in the
    row cones.

    Matrices are dense or SciPy sparse, and P has both triangles. Left out, column_lower is 0 outside the cones and
    every other bound is infinite.
    """

    cost: ArrayLike
    A: Any = None
    row_lower: ArrayLike | None = None
    row_upper: ArrayLike | None = None
    column_lower: ArrayLike | None = None
    column_upper: ArrayLike | None = None
    P: Any = None
    column_cones: Sequence[Cone] = ()
    row_cones: Sequence[Cone] = ()
    row_apex: ArrayLike | None = None
    maximize: bool = False
    constant: float = 0.0
    column_names: Sequence[str] = ()
    row_names: Sequence[str] = ()


def _native_cones(cones: Sequence[Cone]) -> list[tuple[int, int, int]]:
    for kind, _, _ in cones:
        if kind not in _KINDS:
            raise ValueError(f"there is no {kind!r} cone; the kinds are {', '.join(_KINDS)}")
    return sorted(((_KINDS.index(kind), int(first), int(size)) for kind, first, size in cones), key=lambda c: c[1])


def _symmetric(matrix: Any) -> Any:
    """Products such as M'M can differ from their transposes by rounding."""
    if matrix.nnz and abs(matrix - matrix.T).max() > 1e-10 * abs(matrix).max():
        raise ValueError("P is not symmetric; give both triangles")
    return as_matrix((matrix + matrix.T) / 2, "P")


def native_data(problem: Problem) -> dict[str, Any]:
    cost = as_vector(problem.cost, "cost")
    columns = cost.size
    matrix = as_matrix(problem.A, "A", columns=columns)
    rows = matrix.shape[0]
    if rows > 0 and problem.row_lower is None and problem.row_upper is None and not problem.row_cones:
        raise ValueError("A is given, but neither row bounds nor row cones")
    if problem.row_apex is not None and not problem.row_cones:
        raise ValueError("row_apex is given, but no row cones")
    lower = as_vector(problem.column_lower, "column_lower", columns)
    for _, first, size in problem.column_cones if problem.column_lower is None else ():
        lower[first : first + size] = -np.inf
    return {
        "maximize": bool(problem.maximize),
        "constant": float(problem.constant),
        "cost": cost,
        "column_lower": lower,
        "column_upper": as_vector(problem.column_upper, "column_upper", columns, np.inf),
        "row_lower": as_vector(problem.row_lower, "row_lower", rows, -np.inf),
        "row_upper": as_vector(problem.row_upper, "row_upper", rows, np.inf),
        "row_apex": as_vector(problem.row_apex, "row_apex", rows if problem.row_cones else 0),
        "A": parts_of(matrix),
        "P": parts_of(_symmetric(as_matrix(problem.P, "P", columns, columns))),
        "column_cones": _native_cones(problem.column_cones),
        "row_cones": _native_cones(problem.row_cones),
    }


def read_with_notices(reader: Any, path: str | os.PathLike[str]) -> Any:
    if os.fspath(path) != "-":
        os.stat(path)
    notices: list[str] = []
    content = reader(os.fspath(path), notices.append)
    for notice in notices:
        warnings.warn(notice, stacklevel=3)
    return content


def read(path: str | os.PathLike[str]) -> Problem:
    """Reads any model file that the program reads. Its notices become warnings, and its refusals ValueError."""
    data = read_with_notices(core.read, path)
    cost: Array = data["cost"]
    data["A"] = sp.csc_array(data["A"], shape=(data["row_lower"].size, cost.size))
    data["P"] = sp.csc_array(data["P"], shape=(cost.size, cost.size)) if data["P"][0].size else None
    data["row_apex"] = data["row_apex"] if data["row_cones"] else None
    for side in ("column_cones", "row_cones"):
        data[side] = [Cone(_KINDS[kind], first, size) for kind, first, size in data[side]]
    return Problem(**data)
