"""What a solve returns."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

from cuabip._arrays import Array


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


@dataclass
class Result:
    """The fields are those of the program's report. What was not computed is None."""

    status: str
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
