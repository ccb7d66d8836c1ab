"""Solving, once or again and again."""

import os
import threading
from dataclasses import fields, replace
from typing import Any

from numpy.typing import ArrayLike

from cuabip._arrays import as_vector
from cuabip._native import core
from cuabip._running import ProgressCallback, Setting, apply_settings, run
from cuabip.problem import Problem, native_data, read
from cuabip.result import Result


def settings() -> dict[str, str]:
    """Each setting's keyword, with its values, default and meaning."""
    return {
        name.replace("-", "_"): f"{values} (default {default}): {text}"
        for name, default, values, text in core.settings()
    }


class Solver:
    """Keeps a problem's set-up between solves, and starts each from the last answer."""

    def __init__(self, problem: Problem, **settings: Setting) -> None:
        data = native_data(problem)
        self._native = core.Solver(data)
        self._vectors = {
            name: values for name, values in data.items() if name.endswith(("cost", "lower", "upper", "apex"))
        }
        self._lock = threading.Lock()
        apply_settings(self._native, settings)

    def update(
        self,
        *,
        cost: ArrayLike | None = None,
        column_lower: ArrayLike | None = None,
        column_upper: ArrayLike | None = None,
        row_lower: ArrayLike | None = None,
        row_upper: ArrayLike | None = None,
        row_apex: ArrayLike | None = None,
    ) -> None:
        """Replaces the vectors that are given."""
        changes = [
            (self._native.set_cost, {"cost": cost}),
            (self._native.set_column_bounds, {"column_lower": column_lower, "column_upper": column_upper}),
            (self._native.set_row_bounds, {"row_lower": row_lower, "row_upper": row_upper}),
            (self._native.set_row_apex, {"row_apex": row_apex}),
        ]
        with self._lock:
            for setter, given in changes:
                new = {name: as_vector(v, name, self._vectors[name].size) for name, v in given.items() if v is not None}
                if new:
                    setter(*(new.get(name, self._vectors[name]) for name in given))
                    self._vectors.update(new)

    def solve(
        self,
        *,
        x0: ArrayLike | None = None,
        y0: ArrayLike | None = None,
        progress: ProgressCallback | None = None,
        verbose: bool = False,
        **settings: Setting,
    ) -> Result:
        """Releases the GIL. Ctrl-C, or True from `progress`, returns the best point so far as "interrupted".

        Settings given here stay for later solves.
        """
        with self._lock:
            apply_settings(self._native, settings)
            if x0 is not None or y0 is not None:
                columns, rows = self._vectors["cost"].size, self._vectors["row_lower"].size
                self._native.set_start(as_vector(x0, "x0", columns), as_vector(y0, "y0", rows))
            answer, history = run(self._native, self._native.solve, progress, verbose)
        return Result(**answer, history=history)


def solve(problem: Problem | str | os.PathLike[str] | ArrayLike, /, *data: Any, **options: Any) -> Result:
    """Solves a Problem, a model file, or solve(cost, A, row_lower, row_upper, ...) with the fields of Problem.

    Other keywords are those of Solver.solve: x0, y0, progress, verbose, and settings such as eps or time_limit.
    """
    parts = {field.name: options.pop(field.name) for field in fields(Problem) if field.name in options}
    if isinstance(problem, str | os.PathLike):
        problem = read(problem)
    if isinstance(problem, Problem) and data:
        raise TypeError("a Problem or a file takes no further positional arguments")
    whole = replace(problem, **parts) if isinstance(problem, Problem) else Problem(problem, *data, **parts)
    return Solver(whole).solve(**options)
