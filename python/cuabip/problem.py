"""A problem's data."""

import os
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

import numpy as np
import scipy.sparse as sp
from numpy.typing import ArrayLike

from cuabip._arrays import Array, as_matrix, as_vector, parts_of
from cuabip._integers import is_on
from cuabip._native import core
from cuabip.keywords import Switch

ConeKind = Literal["second_order", "rotated", "semidefinite", "exponential", "dual_exponential"]
# The numbers of ConeRun::Kind.
_KINDS: dict[ConeKind, int] = {
    "second_order": 0,
    "rotated": 1,
    "semidefinite": 2,
    "exponential": 3,
    "dual_exponential": 4,
}
_POWER, _DUAL_POWER = 5, 6
_KIND_NAMES = {number: name for name, number in _KINDS.items()}


class Cone(NamedTuple):
    """`size` columns or rows from `first` on.

    second_order is (t, x) with t >= |x|; rotated is (u, v, x) with 2uv >= |x|^2; semidefinite is a lower triangle by
    columns, with the off-diagonal entries times sqrt(2); exponential is (x, y, z) with x >= y exp(z/y).
    """

    kind: ConeKind
    first: int
    size: int


class PowerCone(NamedTuple):
    """(x, z) with prod(x ** weights) >= |z|, or prod((x / weights) ** weights) >= |z| if dual.

    The weights count relative to their sum.
    """

    first: int
    size: int
    weights: Sequence[float]
    dual: bool = False


@dataclass
class LaterCost:
    """A further objective. While it is optimized, the one before it may worsen by the larger of the two slacks."""

    cost: ArrayLike
    constant: float = 0.0
    absolute_slack: float = 0.0
    relative_slack: float = 0.0


@dataclass
class Problem:
    """Optimize x'Px/2 + cost'x + constant with bounds on x and on Ax, x in the column cones, and Ax - row_apex in the
    row cones.

    Matrices are dense or SciPy sparse, and P has both triangles. Left out, column_lower is 0 outside the cones and
    every other bound is infinite. quadratic_rows={i: Q} adds x'Qx to row i, which must have one bound and stay convex.
    later_costs are optimized in order, each while those before it stay within the setting objective_slack.
    """

    cost: ArrayLike
    A: Any = None
    row_lower: ArrayLike | None = None
    row_upper: ArrayLike | None = None
    column_lower: ArrayLike | None = None
    column_upper: ArrayLike | None = None
    P: Any = None
    column_cones: Sequence[Cone | PowerCone] = ()
    row_cones: Sequence[Cone | PowerCone] = ()
    row_apex: ArrayLike | None = None
    maximize: bool = False
    constant: float = 0.0
    column_names: Sequence[str] = ()
    row_names: Sequence[str] = ()
    quadratic_rows: Mapping[int, Any] = field(default_factory=dict)
    later_costs: Sequence[ArrayLike | LaterCost] = ()


_NativeCone = tuple[int, int, int, list[float]]


def _native_cone(cone: Cone | PowerCone) -> _NativeCone:
    if isinstance(cone, PowerCone):
        weights = as_vector(cone.weights, "weights").tolist()
        return _DUAL_POWER if cone.dual else _POWER, int(cone.first), int(cone.size), weights
    kind, first, size = cone
    if not isinstance(kind, str) or kind not in _KINDS:
        raise ValueError(f"there is no {kind!r} cone; the kinds are {', '.join(_KINDS)}, beside PowerCone")
    return _KINDS[kind], int(first), int(size), []


def _native_cones(cones: Sequence[Cone | PowerCone]) -> list[_NativeCone]:
    return sorted(map(_native_cone, cones), key=lambda cone: cone[1])


def _quadratic_part(row: int, matrix: Any, columns: int) -> tuple[int, Any, Any, Array]:
    entries = as_matrix(matrix, f"quadratic_rows[{row}]", columns, columns).tocoo()
    return int(row), entries.row.astype(np.int32), entries.col.astype(np.int32), entries.data


def _names(names: Sequence[str], count: int) -> list[str]:
    """Names only label the log and the basis, so a list that no longer fits is left out."""
    return list(map(str, names)) if len(names) == count else []


def as_symmetric(matrix: Any) -> Any:
    """Products such as M'M can differ from their transposes by rounding."""
    if matrix.nnz and abs(matrix - matrix.T).max() > 1e-10 * abs(matrix).max():
        raise ValueError("P is not symmetric; give both triangles")
    return as_matrix((matrix + matrix.T) / 2, "P")


def native_later_costs(costs: Sequence[ArrayLike | LaterCost], columns: int) -> list[tuple[Array, float, float, float]]:
    later = [cost if isinstance(cost, LaterCost) else LaterCost(cost) for cost in costs]
    if any(np.isscalar(one.cost) for one in later):
        raise ValueError(f"later_costs must be a list of vectors, each with {columns} entries")
    return [
        (as_vector(one.cost, f"later_costs[{k}]", columns), one.constant, one.absolute_slack, one.relative_slack)
        for k, one in enumerate(later)
    ]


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
    for _, first, size, _ in _native_cones(problem.column_cones) if problem.column_lower is None else ():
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
        "P": parts_of(as_symmetric(as_matrix(problem.P, "P", columns, columns))),
        "column_cones": _native_cones(problem.column_cones),
        "row_cones": _native_cones(problem.row_cones),
        "column_names": _names(problem.column_names, columns),
        "row_names": _names(problem.row_names, rows),
        "later_costs": native_later_costs(problem.later_costs, columns),
        "quadratic_parts": [_quadratic_part(row, q, columns) for row, q in problem.quadratic_rows.items()],
    }


def read_with_notices(reader: Any, path: str | os.PathLike[str]) -> Any:
    if os.fspath(path) != "-":
        os.stat(path)
    notices: list[str] = []
    content = reader(os.fspath(path), notices.append)
    for notice in notices:
        warnings.warn(notice, stacklevel=3)
    return content


def read(path: str | os.PathLike[str], *, relax_integers: Switch = False) -> Problem:
    """Reads any model file that the program reads. Its notices become warnings, and its refusals ValueError.

    A model with integer variables is refused, unless relax_integers makes them continuous.
    """
    data = read_with_notices(lambda name, notice: core.read(name, notice, is_on(relax_integers)), path)
    cost: Array = data["cost"]
    data["A"] = sp.csc_array(data["A"], shape=(data["row_lower"].size, cost.size))
    data["P"] = sp.csc_array(data["P"], shape=(cost.size, cost.size)) if data["P"][0].size else None
    data["row_apex"] = data["row_apex"] if data["row_cones"] else None
    for side in ("column_cones", "row_cones"):
        data[side] = [
            PowerCone(first, size, weights, kind == _DUAL_POWER)
            if kind in (_POWER, _DUAL_POWER)
            else Cone(_KIND_NAMES[kind], first, size)
            for kind, first, size, weights in data[side]
        ]
    data["quadratic_rows"] = {
        row: sp.coo_array((values, (first, second)), shape=(cost.size, cost.size))
        for row, first, second, values in data.pop("quadratic_parts")
    }
    data["later_costs"] = [LaterCost(*fields) for fields in data["later_costs"]]
    return Problem(**data)
