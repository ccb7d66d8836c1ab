"""Writes an LP as the plainest MPS, with NumPy alone: a minimization with short names and no free row."""

from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

from bench.problem import Array, Problem

Field = bytes | NDArray[np.uint8]  # the same in each line, or a row of characters for each
LINES_AT_ONCE = 1 << 20
OBJECTIVE = -1  # the number of its row


def _names(letter: bytes, numbers: NDArray[Any], count: int) -> NDArray[np.uint8]:
    digits = len(str(count))
    names = np.full((len(numbers), digits + 1), ord(letter), np.uint8)
    rest = numbers + 1
    for place in range(digits, 0, -1):
        rest, digit = np.divmod(rest, 10)
        names[:, place] = ord("0") + digit
    return names


def _spelled(values: Array) -> NDArray[np.uint8]:
    distinct, places = np.unique(values, return_inverse=True)
    texts = np.array([repr(value).encode() for value in distinct.tolist()], dtype=bytes)
    characters = texts.view(np.uint8).reshape(len(texts), texts.itemsize)
    return np.where(characters == 0, np.uint8(ord(" ")), characters)[places]


def _write_lines(file: BinaryIO, count: int, *fields: Field) -> None:
    blocks = [np.frombuffer(part, np.uint8) if isinstance(part, bytes) else part for part in (*fields, b"\n")]
    file.write(np.hstack([np.broadcast_to(block, (count, block.shape[-1])) for block in blocks]).tobytes())


def has_bound(problem: Problem) -> NDArray[np.bool_]:
    """Which rows are written."""
    return np.asarray(np.isfinite(problem.row_lower) | np.isfinite(problem.row_upper))


def _write_columns(file: BinaryIO, cost: Array, matrix: Any) -> None:
    rows, columns = matrix.shape
    listed = np.flatnonzero((cost != 0) | (np.diff(matrix.indptr) == 0))
    # The objective's entry goes to the start of its column.
    entry_rows = np.insert(matrix.indices, matrix.indptr[listed], OBJECTIVE)
    values = np.insert(matrix.data, matrix.indptr[listed], cost[listed])
    entry_columns = np.insert(np.repeat(np.arange(columns), np.diff(matrix.indptr)), matrix.indptr[listed], listed)
    for first in range(0, len(values), LINES_AT_ONCE):
        part = slice(first, first + LINES_AT_ONCE)
        names = _names(b"C", entry_columns[part], columns), _names(b"R", entry_rows[part], rows)
        _write_lines(file, len(names[0]), b"    ", names[0], b"  ", names[1], b"  ", _spelled(values[part]))


def _write_values(file: BinaryIO, start: bytes, letter: bytes, chosen: NDArray[np.bool_], values: Array | None) -> None:
    lines = np.flatnonzero(chosen)
    number: list[Field] = [] if values is None else [b"  ", _spelled(values[lines])]
    _write_lines(file, len(lines), start, _names(letter, lines, len(chosen)), *number)


def write_mps(problem: Problem, path: Path) -> None:
    kept = has_bound(problem)
    matrix = sp.csc_matrix(problem.matrix if kept.all() else problem.matrix[kept])
    lower, upper, rows = problem.row_lower[kept], problem.row_upper[kept], matrix.shape[0]
    # A range is added to the right-hand side, so the bound of smaller magnitude goes there and keeps its digits.
    is_from_below = abs(lower) <= abs(upper)
    kinds = np.where(lower == upper, ord("E"), np.where(is_from_below, ord("G"), ord("L"))).astype(np.uint8)
    rhs, width = np.where(is_from_below, lower, upper), upper - lower
    objective = _names(b"R", np.array([OBJECTIVE]), rows).tobytes()
    least, most = problem.column_lower, problem.column_upper
    with path.open("wb") as file:
        file.write(b"NAME          model\nROWS\n N  " + objective + b"\n")
        _write_lines(file, rows, b" ", kinds[:, None], b"  ", _names(b"R", np.arange(rows), rows))
        file.write(b"COLUMNS\n")
        _write_columns(file, problem.cost, matrix)
        file.write(b"RHS\n")
        if problem.constant != 0:
            file.write(b"    RHS  %s  %r\n" % (objective, -float(problem.constant)))
        _write_values(file, b"    RHS  ", b"R", rhs != 0, rhs)
        file.write(b"RANGES\n")
        _write_values(file, b"    RANGE  ", b"R", (width > 0) & np.isfinite(width), width)
        file.write(b"BOUNDS\n")
        _write_values(file, b" FR BOUND  ", b"C", np.isinf(least) & np.isinf(most), None)
        _write_values(file, b" MI BOUND  ", b"C", np.isinf(least) & np.isfinite(most), None)
        _write_values(file, b" LO BOUND  ", b"C", np.isfinite(least) & ((least != 0) | (most < 0)), least)
        _write_values(file, b" UP BOUND  ", b"C", np.isfinite(most), most)
        file.write(b"ENDATA\n")
