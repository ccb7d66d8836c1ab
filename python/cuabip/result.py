"""What a solve returns."""

from dataclasses import dataclass, field
from enum import Enum
from typing import Any, NamedTuple

from cuabip._arrays import Array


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


class Conflict(NamedTuple):
    """Rows and columns whose bounds contradict each other, each as (index, "lower" or "upper")."""

    rows: list[tuple[int, str]]
    columns: list[tuple[int, str]]
    irreducible: bool  # without any one of them, the rest is feasible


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

    def plot(self, axes: Any = None) -> Any:
        """Draws the three errors against matrix passes with Matplotlib, and returns the axes."""
        if axes is None:
            import matplotlib.pyplot as plt

            axes = plt.subplots()[1]
        for name in ("primal_residual", "dual_residual", "gap"):
            points = [(step.matrix_passes, getattr(step, name)) for step in self.history if getattr(step, name) > 0]
            axes.plot([p[0] for p in points], [p[1] for p in points], label=name.replace("_", " "))
        axes.set(xlabel="matrix passes", ylabel="relative error", yscale="log")
        axes.legend()
        return axes


def result_of(answer: dict[str, Any], history: list[Progress]) -> Result:
    """From what the compiled module returns."""
    names = ("lower", "basic", "upper", "zero")
    answer["status"] = Status(answer["status"])
    if answer["basis"] is not None:
        answer["basis"] = Basis(*([names[code] for code in part] for part in answer["basis"]))
    if answer["ranges"] is not None:
        answer["ranges"] = Ranges(*answer["ranges"])
    return Result(**answer, history=history)
