"""Runs native work so that Ctrl-C, callbacks and their exceptions behave as Python users expect."""

import sys
import threading
from collections.abc import Callable, Mapping
from typing import Any

from cuabip.result import Progress

Setting = str | float | bool | None
ProgressCallback = Callable[[Progress], object]


def apply_settings(native: Any, settings: Mapping[str, Setting]) -> None:
    for name, value in settings.items():
        if value is not None:
            native.set(name, ("on" if value else "off") if isinstance(value, bool) else str(value))


def run(
    native: Any, work: Callable[[Any, Any], Any], progress: ProgressCallback | None, verbose: bool
) -> tuple[Any, list[Progress]]:
    """Works on a second thread, because Python sees signals only between its own instructions."""
    history: list[Progress] = []
    failures: list[BaseException] = []
    outcome: list[Any] = []
    finished = threading.Event()

    def on_progress(*fields: Any) -> None:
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
        if verbose:
            print(line, file=sys.stderr)

    def serve() -> None:
        try:
            outcome.append(work(on_progress, on_log))
        except BaseException as failure:
            failures.append(failure)
        finished.set()

    threading.Thread(target=serve, name="cuabip").start()
    while not finished.is_set():
        try:
            finished.wait(0.1)
        except KeyboardInterrupt:
            native.interrupt()
        except BaseException as failure:
            failures.append(failure)
            native.interrupt()
    if failures:
        raise failures[0]
    return outcome[0], history
