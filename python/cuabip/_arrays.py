"""Checks and converts what callers pass as vectors and matrices."""

from typing import Any

import numpy as np
import scipy.sparse as sp
from numpy.typing import ArrayLike, NDArray

Array = NDArray[np.float64]


class _NotNumbers(ValueError, TypeError):
    """SciPy's callers expect a TypeError for this, and ours a ValueError."""


def _from_tensor(values: Any) -> Any:
    """Other libraries' arrays as NumPy's or SciPy's. Anything else stays as it is."""
    if isinstance(values, np.ndarray) or sp.issparse(values):
        return values
    if hasattr(values, "to_sparse_coo"):  # PyTorch, which hands out no memory that has a gradient
        values = values.detach()
        if "sparse" in str(values.layout):
            entries = values.to_sparse_coo().coalesce()
            if entries.ndim == 2 and entries.dense_dim() == 0:
                places = tuple(np.from_dlpack(entries.indices()))
                return sp.coo_array((np.from_dlpack(entries.values()), places), shape=tuple(entries.shape))
            values = entries.to_dense()
    if hasattr(values, "to_scipy_sparse"):  # PyData's sparse
        return values.to_scipy_sparse() if values.ndim == 2 else values.todense()
    if not hasattr(values, "__dlpack__"):
        return values
    try:
        return np.from_dlpack(values)
    except (BufferError, RuntimeError, TypeError) as error:
        if hasattr(values, "__array__"):
            return values
        raise ValueError(f"an array cannot be read from the host's memory: {error}") from error


def as_vector(values: ArrayLike | None, name: str, size: int | None = None, default: float = 0.0) -> Array:
    """A number stands for `size` copies of itself, and None for the default."""
    values = _from_tensor(values)
    if np.iscomplexobj(np.asarray(values)):
        raise ValueError(f"{name} is complex")
    try:
        vector = np.array(default if values is None else values, dtype=np.float64)
    except ValueError as error:
        raise _NotNumbers(f"{name} is no vector of numbers: {error}") from None
    if vector.ndim == 0:
        vector = np.full(1 if size is None else size, vector)
    if vector.ndim == 2 and 1 in vector.shape:
        vector = vector.ravel()
    if vector.ndim != 1 or size not in (None, vector.size):
        raise ValueError(f"{name} has shape {vector.shape}, expected ({'n' if size is None else size},)")
    if np.isnan(vector).any():
        raise ValueError(f"{name} is NaN at index {int(np.isnan(vector).argmax())}")
    return vector


def as_vectors(values: Any, name: str, size: int) -> list[Array]:
    """One for each place along the leading axis."""
    values = _from_tensor(values)
    rows = values.toarray() if sp.issparse(values) else values
    rows = np.asarray(rows) if hasattr(rows, "__array__") else rows
    if not np.iterable(rows) or any(np.ndim(row) != 1 for row in rows):
        raise ValueError(f"{name} must have the shape (variants, {size})")
    return [as_vector(row, f"{name}[{k}]", size) for k, row in enumerate(rows)]


def as_indices(values: ArrayLike, name: str, count: int) -> NDArray[np.int32]:
    indices = np.atleast_1d(np.asarray(_from_tensor(values)))
    if indices.ndim != 1 or (indices.size and indices.dtype.kind not in "iu"):
        raise ValueError(f"{name} must be a list of integers")
    outside = indices[(indices < 0) | (indices >= count)]
    if outside.size:
        raise ValueError(f"{name} holds {outside[0]}, and the problem has {count}")
    return np.ascontiguousarray(indices, dtype=np.int32)


def as_matrix(values: Any, name: str, rows: int | None = None, columns: int | None = None) -> Any:
    """A sorted CSC copy in which duplicate entries have been added up."""
    if values is None:
        return sp.csc_array((rows or 0, columns or 0))
    values = _from_tensor(values)
    if not sp.issparse(values):
        values = np.asarray(values)
    elif hasattr(values, "check_format"):
        values = values.copy()
        values.check_format(full_check=True)
    if np.iscomplexobj(values):
        raise ValueError(f"{name} is complex")
    if values.ndim != 2 or rows not in (None, values.shape[0]) or columns not in (None, values.shape[1]):
        expected = ", ".join("any" if size is None else str(size) for size in (rows, columns))
        raise ValueError(f"{name} has shape {values.shape}, expected ({expected})")
    matrix = sp.csc_array(values.astype(np.float64))
    matrix.sum_duplicates()
    if not np.isfinite(matrix.data).all():
        raise ValueError(f"{name} has an entry that is NaN or infinite")
    return matrix


def parts_of(matrix: Any) -> tuple[Array, NDArray[np.int32], NDArray[np.int64]]:
    return matrix.data, matrix.indices.astype(np.int32, copy=False), matrix.indptr.astype(np.int64, copy=False)
