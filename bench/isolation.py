"""Runs a function in a process of its own, which may crash or hang without harm."""

import contextlib
import ctypes
import multiprocessing
import os
import resource
import signal
import subprocess
from collections.abc import Callable
from multiprocessing.connection import Connection
from typing import Any

MACHINE_BYTES = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
MEMORY_SHARE = 0.9
PR_SET_PDEATHSIG = 1

# Forked from a clean server, so that no solver's library is ever loaded beside another's.
_CONTEXT = multiprocessing.get_context("forkserver")
_CONTEXT.set_forkserver_preload(["numpy", "scipy.sparse", "bench.solvers", "bench.race"])


class IsolatedFailure(Exception):
    """The process raised, died or overran."""


def _serve(connection: Connection, function: Callable[[Any], Any], argument: Any) -> None:
    # A solver that asks for all the memory should fail alone, and not have the kernel pick a victim.
    most_bytes = int(MEMORY_SHARE * MACHINE_BYTES)
    with contextlib.suppress(ValueError):  # a lower limit holds already
        resource.setrlimit(resource.RLIMIT_DATA, (most_bytes, most_bytes))
    try:
        connection.send((function(argument), resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024))
    except Exception as error:
        connection.send((IsolatedFailure(f"{type(error).__name__}: {error}"), 0))


def isolated(function: Callable[[Any], Any], argument: Any, seconds: float | None = None) -> tuple[Any, int]:
    """Returns the result and the process's peak memory in bytes."""
    receiver, sender = _CONTEXT.Pipe(duplex=False)
    process = _CONTEXT.Process(target=_serve, args=(sender, function, argument))
    process.start()
    sender.close()
    try:
        if not receiver.poll(seconds):
            raise IsolatedFailure("ignored its time limit")
        result, memory = receiver.recv()
    except EOFError:
        raise IsolatedFailure("crashed") from None
    finally:
        process.kill()
        process.join()
    if isinstance(result, IsolatedFailure):
        raise result
    return result, memory


def run_bound(command: list[str]) -> subprocess.CompletedProcess[str]:
    """Runs a program that ends with this process, so that one that hangs does not keep the GPU from the next."""
    prctl = ctypes.CDLL(None).prctl
    return subprocess.run(
        command,
        capture_output=True,
        text=True,
        errors="replace",
        check=False,
        preexec_fn=lambda: prctl(PR_SET_PDEATHSIG, int(signal.SIGKILL)),
    )
