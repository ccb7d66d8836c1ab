"""What a solve returns."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import Enum
from typing import Any, NamedTuple

from cuabip._arrays import Array
from cuabip.plots import plot_history


class Status(str, Enum):
    """Each also is, and prints as, its name in the program's report."""

    OPTIMAL = "optimal"
    PRIMAL_INFEASIBLE = "primal_infeasible"
    DUAL_INFEASIBLE = "dual_infeasible"
    TIME_LIMIT = "time_limit"
    ITERATION_LIMIT = "iteration_limit"
    INTERRUPTED = "interrupted"
    NUMERICAL_ERROR = "numerical_error"

    def __str__(self) -> str:
        return str(self.value)


class SolverWarning(RuntimeWarning):
    """A failure that the solve outlived, such as of a crossover, a checkpoint or a GPU."""


@dataclass(frozen=True)
class Progress:
    """The solver's own estimates at one check."""

    stage: str
    iterations: int
    matrix_passes: float
    seconds: float
    objective: float
    primal_residual: float
    dual_residual: float
    gap: float
    objective_drift: float | None = None  # its relative move in the last quarter of the stage
    seconds_left: float | None = None  # if the errors show a trend


class Basis(NamedTuple):
    """For each column and each row's activity: "lower", "basic", "upper", or "zero" for a free one."""

    columns: list[str]
    rows: list[str]


class Ranges(NamedTuple):
    """Between which values each cost, and each row's bound, keeps the basis optimal while all other data stay.

    A row's bound is the one that holds it, or else the nearer one.
    """

    cost_lowest: Array
    cost_highest: Array
    bound: Array
    bound_lowest: Array
    bound_highest: Array


class ConflictGroup(NamedTuple):
    """The rows, or the columns, of a conflict whose names differ only in their numbers or indices."""

    pattern: str
    kind: str  # "row" or "column"
    members: int
    share: float  # of the proof's weight
    heaviest: int


class _Members(NamedTuple):
    rows: list[tuple[int, str]]
    columns: list[tuple[int, str]]
    irreducible: bool  # without any one of them, the rest is feasible


class Conflict(_Members):
    """Rows and columns whose bounds contradict each other, each as (index, "lower" or "upper")."""

    groups: Sequence[ConflictGroup] = ()  # the heaviest member first


@dataclass(frozen=True)
class BoundChange:
    kind: str  # "row" or "column"
    name: str
    index: int
    side: str  # "lower" or "upper"
    old_bound: float
    new_bound: float


@dataclass
class Relaxation:
    """The change of bounds with the least sum that makes a problem feasible.

    The status is "primal_infeasible" if the bounds that may move are not enough.
    """

    status: Status
    total_relaxation: float | None
    changes: list[BoundChange]  # the largest first
    x: Array | None = field(repr=False)  # feasible after them
    obstacle: str | None = None


@dataclass
class Result:
    """The fields are those of the program's report. What was not computed is None."""

    status: Status
    x: Array | None = field(repr=False)
    y: Array | None = field(repr=False)
    reduced_costs: Array | None = field(repr=False)
    ray: Array | None = field(repr=False)
    objective: float | None
    dual_objective: float | None
    primal_residual: float | None
    dual_residual: float | None
    gap: float | None
    max_violation: float | None
    iterations: int
    matrix_passes: float
    factorizations: int
    seconds: float
    device: str
    linear_solver: str
    reused_setup: bool
    history: list[Progress] = field(repr=False)
    basis: Basis | None = field(default=None, repr=False)  # if crossover has made x a vertex
    obstacle: str | None = None  # the test, and the row or column, that keep x from being optimal
    warnings: list[str] = field(default_factory=list)
    exact_zeros: bool | None = None
    vertex: bool | None = None
    ranges: Ranges | None = field(default=None, repr=False)
    ray_tangents: Array | None = field(default=None, repr=False)  # the quadratic rows' part of a proof
    phase_seconds: dict[str, float | None] = field(default_factory=dict, repr=False)
    machine_profile: str = field(default="estimates", repr=False)  # or its file
    crossover_status: str | None = field(default=None, repr=False)  # done, failed, time_limit or interrupted
    objectives: list[float] = field(default_factory=list, repr=False)  # at x: the first, and then the later ones

    def plot(self, axes: Any = None) -> Any:
        """Draws the three errors against time, with the stages marked, and returns Matplotlib's axes."""
        return plot_history([vars(check) for check in self.history], axes)


def result_of(answer: dict[str, Any], history: list[Progress]) -> Result:
    """From what the compiled module returns."""
    names = ("lower", "basic", "upper", "zero")
    answer["status"] = Status(answer["status"])
    if answer["basis"] is not None:
        answer["basis"] = Basis(*([names[code] for code in part] for part in answer["basis"]))
    if answer["ranges"] is not None:
        answer["ranges"] = Ranges(*answer["ranges"])
    return Result(**answer, history=history)
