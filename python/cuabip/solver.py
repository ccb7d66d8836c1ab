"""Solving, once or again and again."""

from __future__ import annotations

import os
import threading
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from dataclasses import fields, replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from cuabip._arrays import Array, as_indices, as_matrix, as_vector, as_vectors, parts_of
from cuabip._native import core
from cuabip._running import apply_settings, run
from cuabip.keywords import Path, ProgressCallback, Settings
from cuabip.problem import LaterCost, Problem, as_symmetric, native_data, native_later_costs, read
from cuabip.result import BoundChange, Conflict, ConflictGroup, Progress, Relaxation, Result, Status, result_of

if TYPE_CHECKING:
    from typing_extensions import Unpack


def settings() -> dict[str, str]:
    """Each setting's keyword, with its values, default and meaning."""
    return {
        name.replace("-", "_"): f"{values} (default {default}): {text}"
        for name, default, values, text in core.settings()
    }


class Solver:
    """Keeps a problem's set-up between solves, and starts each from the last answer."""

    def __init__(self, problem: Problem, **settings: Unpack[Settings]) -> None:
        data = native_data(problem)
        self._native = core.Solver(data)
        self._vectors = {
            name: values for name, values in data.items() if name.endswith(("cost", "lower", "upper", "apex"))
        }
        self._lock = threading.Lock()
        self._settings: dict[str, object] = {}
        self._apply(settings)

    def _apply(self, settings: Mapping[str, object]) -> None:
        apply_settings(self._native, settings)
        self._settings |= {name: value for name, value in settings.items() if value is not None}

    def update(
        self,
        *,
        cost: ArrayLike | None = None,
        column_lower: ArrayLike | None = None,
        column_upper: ArrayLike | None = None,
        row_lower: ArrayLike | None = None,
        row_upper: ArrayLike | None = None,
        row_apex: ArrayLike | None = None,
        P: Any = None,
    ) -> None:
        """Replaces the parts that are given: all of them, or none if one is refused."""
        changes: list[tuple[Any, dict[str, ArrayLike | None]]] = [
            (self._native.set_cost, {"cost": cost}),
            (self._native.set_column_bounds, {"column_lower": column_lower, "column_upper": column_upper}),
            (self._native.set_row_bounds, {"row_lower": row_lower, "row_upper": row_upper}),
            (self._native.set_row_apex, {"row_apex": row_apex}),
        ]
        with self._lock, ExitStack() as undo:
            vectors = dict(self._vectors)
            for setter, given in changes:
                new = {name: as_vector(v, name, vectors[name].size) for name, v in given.items() if v is not None}
                if new:
                    vectors.update(new)
                    setter(*(vectors[name] for name in given))
                    undo.callback(setter, *(self._vectors[name] for name in given))
            if P is not None:
                size = vectors["cost"].size
                self._native.set_quadratic(parts_of(as_symmetric(as_matrix(P, "P", size, size))))
            undo.pop_all()
            self._vectors = vectors

    def add_rows(self, A: Any, row_lower: ArrayLike | None = None, row_upper: ArrayLike | None = None) -> None:
        """A holds the new rows, over all columns. A bound that is left out is infinite."""
        with self._lock:
            matrix = as_matrix(A, "A", columns=self._vectors["cost"].size)
            lower = as_vector(row_lower, "row_lower", matrix.shape[0], -np.inf)
            upper = as_vector(row_upper, "row_upper", matrix.shape[0], np.inf)
            self._native.add_rows(parts_of(matrix), lower, upper)
            apex = np.zeros(lower.size if self._vectors["row_apex"].size else 0)
            self._append(row_lower=lower, row_upper=upper, row_apex=apex)

    def add_columns(
        self, A: Any, cost: ArrayLike, column_lower: ArrayLike | None = None, column_upper: ArrayLike | None = None
    ) -> None:
        """A holds the new columns, over all rows. They are nonnegative unless bounds are given."""
        with self._lock:
            matrix = as_matrix(A, "A", rows=self._vectors["row_lower"].size)
            costs = as_vector(cost, "cost", matrix.shape[1])
            lower = as_vector(column_lower, "column_lower", costs.size)
            upper = as_vector(column_upper, "column_upper", costs.size, np.inf)
            self._native.add_columns(parts_of(matrix), costs, lower, upper)
            self._append(cost=costs, column_lower=lower, column_upper=upper)

    def delete_rows(self, rows: ArrayLike) -> None:
        """Later rows move up. A cone goes whole or not at all."""
        self._delete(self._native.delete_rows, rows, "rows", ("row_lower", "row_upper", "row_apex"))

    def delete_columns(self, columns: ArrayLike) -> None:
        self._delete(self._native.delete_columns, columns, "columns", ("cost", "column_lower", "column_upper"))

    def set_entries(self, rows: ArrayLike, columns: ArrayLike, values: ArrayLike) -> None:
        """Replaces entries of A. A value of 0 removes one."""
        with self._lock:
            places = as_indices(rows, "rows", self._vectors["row_lower"].size)
            others = as_indices(columns, "columns", self._vectors["cost"].size)
            self._native.set_entries(places, others, as_vector(values, "values", places.size))

    def write_basis(self, path: str | os.PathLike[str]) -> None:
        """In the MPS basis format, after a solve with crossover=True."""
        with self._lock:
            self._native.write_basis(os.fspath(path))

    def write_ranges(self, path: Path) -> None:
        """As CSV, after a solve with ranges=True."""
        with self._lock:
            self._native.write_ranges(os.fspath(path))

    def explain(self, *, verbose: bool = False) -> Conflict | None:
        """Solves, and shrinks a proof of infeasibility within the time limit. None if there is no such proof."""
        with self._lock:
            conflict, _ = run(self._native, self._native.explain, None, verbose)
        if conflict is None:
            return None
        found = Conflict(*conflict[:3])
        found.groups = [ConflictGroup(*group) for group in conflict[3]]
        return found

    def relax(
        self,
        *,
        rows: str | Sequence[str] = (),
        columns: str | Sequence[str] = (),
        output: Path | None = None,
        verbose: bool = False,
    ) -> Relaxation:
        """Finds the change of bounds with the least sum that makes the problem feasible, and leaves it as it is.

        Only the lines with these names, or shell patterns such as "cap*", may move; without any, all may. The mended
        model is written to `output`.
        """
        patterns = [[given] if isinstance(given, str) else list(given) for given in (rows, columns)]
        work = partial(self._native.relax, patterns[0], patterns[1], "" if output is None else os.fspath(output))
        with self._lock:
            (status, total, changes, x, obstacle), _ = run(self._native, work, None, verbose)
        listed = [BoundChange(*change) for change in changes]
        return Relaxation(Status(status), total, listed, None if total is None else x, obstacle or None)

    def solve_many(
        self,
        *,
        cost: ArrayLike | None = None,
        row_lower: ArrayLike | None = None,
        row_upper: ArrayLike | None = None,
        column_lower: ArrayLike | None = None,
        column_upper: ArrayLike | None = None,
        progress: ProgressCallback | None = None,
        verbose: bool = False,
        log_file: Path | None = None,
        **settings: Unpack[Settings],
    ) -> list[Result]:
        """Solves a variant for each place along the arrays' leading axis, and leaves the problem as it is.

        The time limit is for all together. One that fails does not stop the others, and a stop keeps those that are
        done.
        """
        given = {"cost": cost, "column_lower": column_lower, "column_upper": column_upper}
        given |= {"row_lower": row_lower, "row_upper": row_upper}
        with self._lock:
            stacks = {n: as_vectors(v, n, self._vectors[n].size) for n, v in given.items() if v is not None}
            counts = {name: len(stack) for name, stack in stacks.items()}
            if len(set(counts.values())) != 1:
                raise ValueError(
                    f"solve_many needs arrays with the same number of variants, and has {counts or 'none'}"
                )
            kept = np.empty(0)
            variants = [[stacks[n][k] if n in stacks else kept for n in given] for k in range(max(counts.values()))]
            apply_settings(core.Applications(), settings)
            defaults = {name.replace("-", "_"): default for name, default, *_ in core.settings()}
            before = {name: self._settings.get(name, defaults.get(name)) for name in settings}
            self._apply(settings)

            def work(hooks: Any) -> Any:
                return self._native.solve_many(variants, (hooks[0] if progress else None, hooks[1], hooks[2]))

            try:
                answers, _ = run(self._native, work, progress, verbose, log_file)
            except ValueError:
                self._apply(before)
                raise
        return [result_of(answer, [Progress(*check) for check in history]) for answer, history in answers]

    def _append(self, **parts: Array) -> None:
        self._vectors.update({name: np.concatenate([self._vectors[name], part]) for name, part in parts.items()})

    def _delete(self, native: Any, lines: ArrayLike, kind: str, names: tuple[str, ...]) -> None:
        with self._lock:
            indices = as_indices(lines, kind, self._vectors[names[0]].size)
            native(indices)
            self._vectors.update({n: np.delete(self._vectors[n], indices) for n in names if self._vectors[n].size})

    def solve(
        self,
        *,
        x0: ArrayLike | None = None,
        y0: ArrayLike | None = None,
        later_costs: Sequence[ArrayLike | LaterCost] | None = None,
        progress: ProgressCallback | None = None,
        verbose: bool = False,
        log_file: Path | None = None,
        checkpoint: Path | None = None,
        checkpoint_interval: float = 300.0,
        **settings: Unpack[Settings],
    ) -> Result:
        """Releases the GIL. Ctrl-C, or True from `progress`, returns the best point so far as "interrupted".

        Settings and later costs given here stay for later solves. The log is appended to `log_file`. The solve resumes
        from `checkpoint`, writes it at the interval in seconds and at a stop, and removes it once all is done.
        """
        with self._lock:
            apply_settings(core.Applications(), settings)  # a trial, so that a refused call changes nothing
            self._native.set_checkpoint("" if checkpoint is None else os.fspath(checkpoint), checkpoint_interval)
            columns, rows = self._vectors["cost"].size, self._vectors["row_lower"].size
            start = None if x0 is None and y0 is None else (as_vector(x0, "x0", columns), as_vector(y0, "y0", rows))
            if later_costs is not None:
                self._native.set_later_costs(native_later_costs(later_costs, columns))
            if start is not None:
                self._native.set_start(*start)
            self._apply(settings)
            return result_of(*run(self._native, self._native.solve, progress, verbose, log_file))


def solve(problem: Problem | str | os.PathLike[str] | ArrayLike, /, *data: Any, **options: Any) -> Result:
    """Solves a Problem, a model file, or solve(cost, A, row_lower, row_upper, ...) with the fields of Problem.

    Other keywords are those of Solver.solve, such as x0, verbose, checkpoint, eps or time_limit.
    """
    parts = {field.name: options.pop(field.name) for field in fields(Problem) if field.name in options}
    if isinstance(problem, str | os.PathLike):
        problem = read(problem, relax_integers=options.get("relax_integers"))
    if isinstance(problem, Problem) and data:
        raise TypeError("a Problem or a file takes no further positional arguments")
    whole = replace(problem, **parts) if isinstance(problem, Problem) else Problem(problem, *data, **parts)
    return Solver(whole).solve(**options)


def relax(
    problem: Problem | str | os.PathLike[str],
    /,
    *,
    rows: str | Sequence[str] = (),
    columns: str | Sequence[str] = (),
    output: Path | None = None,
    verbose: bool = False,
    **settings: Unpack[Settings],
) -> Relaxation:
    """Solver.relax for a Problem or a model file."""
    if not isinstance(problem, Problem):
        problem = read(problem, relax_integers=settings.get("relax_integers"))
    return Solver(problem, **settings).relax(rows=rows, columns=columns, output=output, verbose=verbose)
