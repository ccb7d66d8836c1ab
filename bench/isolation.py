"""Runs a function in a process of its own, which may crash or hang without harm."""

import contextlib
import multiprocessing
import os
import resource
from collections.abc import Callable
from multiprocessing.connection import Connection
from typing import Any

MACHINE_BYTES = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
MEMORY_SHARE = 0.9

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
