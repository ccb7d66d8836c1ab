"""Runs a program that may crash or hang."""

import contextlib
import os
import signal
import subprocess
import threading
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

LINES_OF_A_FAILURE = 25


@dataclass
class Ending:
    code: int | None = None  # None if it was killed at its limit
    lines: list[str] = field(default_factory=list)  # of both streams
    seconds: float = 0

    @property
    def cause(self) -> str:
        if self.code is None:
            return f"killed after {self.seconds:.0f} s"
        how = f"died of {signal.Signals(-self.code).name}" if self.code < 0 else f"exit code {self.code}"
        return "\n    ".join([how, *self.lines[-LINES_OF_A_FAILURE:]])


def run(command: Sequence[object], seconds: float, on_line: Callable[[str], None] = lambda _: None) -> Ending:
    """The program's own children end with it."""
    start = time.monotonic()
    ending = Ending()
    is_late = threading.Event()
    with subprocess.Popen(
        [str(word) for word in command],
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        errors="replace",
        start_new_session=True,
    ) as process:

        def kill() -> None:
            with contextlib.suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)

        def end_at_limit() -> None:
            is_late.set()
            kill()

        timer = threading.Timer(seconds, end_at_limit)
        timer.start()
        try:
            for line in process.stdout or ():
                ending.lines.append(line.rstrip())
                on_line(ending.lines[-1])
            code = process.wait()
        finally:
            timer.cancel()
            kill()
    ending.code, ending.seconds = None if is_late.is_set() else code, time.monotonic() - start
    return ending
