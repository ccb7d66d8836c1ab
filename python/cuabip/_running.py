"""Runs native work so that Ctrl-C, callbacks and their exceptions behave as Python users expect."""

import sys
import threading
import warnings
from collections.abc import Callable, Mapping
from contextlib import nullcontext
from typing import Any, TextIO

from cuabip.keywords import Path, ProgressCallback
from cuabip.result import Progress, SolverWarning

Setting = str | float | bool | None


def apply_settings(native: Any, settings: Mapping[str, object]) -> None:
    for name, value in settings.items():
        if value is not None:
            native.set(name, ("on" if value else "off") if isinstance(value, bool) else str(value))


def run(
    native: Any,
    work: Callable[[Any], Any],
    progress: ProgressCallback | None,
    verbose: bool,
    log_file: Path | None = None,
) -> tuple[Any, list[Progress]]:
    with nullcontext() if log_file is None else open(log_file, "a", encoding="utf-8", buffering=1) as file:
        return _run_on_thread(native, work, progress, [s for s in (sys.stderr if verbose else None, file) if s])


def _run_on_thread(
    native: Any, work: Callable[[Any], Any], progress: ProgressCallback | None, logs: list[TextIO]
) -> tuple[Any, list[Progress]]:
    """Works on a second thread, because Python sees signals only between its own instructions."""
    history: list[Progress] = []
    failures: list[BaseException] = []
    outcome: list[Any] = []
    unsaid: list[str] = []
    finished = threading.Event()

    def on_progress(fields: Any) -> None:
        history.append(Progress(*fields))
        try:
            if progress is not None and progress(history[-1]) is True:
                native.interrupt()
        except KeyboardInterrupt:
            native.interrupt()
        except BaseException as failure:
            failures.append(failure)
            native.interrupt()

    def on_log(line: str) -> None:
        for log in logs:
            print(line, file=log)

    def serve() -> None:
        try:
            outcome.append(work((on_progress, on_log if logs else None, unsaid.append)))
        except BaseException as failure:
            failures.append(failure)
        finished.set()

    threading.Thread(target=serve, name="cuabip").start()
    while not finished.is_set() or unsaid:
        try:
            finished.wait(0.1)
            while unsaid:  # here, where the caller's filters and stack are
                warnings.warn(unsaid.pop(0), SolverWarning, stacklevel=4)
        except KeyboardInterrupt:
            native.interrupt()
        except BaseException as failure:
            failures.append(failure)
            native.interrupt()
    if failures:
        raise failures[0]
    return outcome[0], history
