"""The sizes and limits of a survey."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Plan:
    # In seconds, for one process.
    test_limit: float = 60
    sanitizer_limit: float = 20
    race_limit: float = 20
    twin_rows: int = 1_000_000
    speed_rows: int = 2_000_000
    hours: int = 8760
    threaded_buses: int = 4
    threaded_nodes: int = 1_000_000
    raced_buses: int = 16
    raced_nodes: int = 1_000_000
    # For larger models, text files for the rivals and the checker would take most of the time.
    large_buses: int = 64
    large_nodes: tuple[int, ...] = (10_000_000, 100_000_000)


TRIAL = Plan(
    twin_rows=64,
    speed_rows=64,
    hours=4,
    threaded_buses=1,
    threaded_nodes=100,
    raced_buses=1,
    raced_nodes=20,
    large_buses=2,
    large_nodes=(30,),
)
