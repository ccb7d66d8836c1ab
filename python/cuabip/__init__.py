"""An ADMM-based interior-point solver for huge sparse LP, QP and conic problems."""

from cuabip._native import core as _core_module
from cuabip.applications import Fit, Ranking, barabasi_albert, lasso, pagerank, svm
from cuabip.problem import Cone, LaterCost, PowerCone, Problem, read
from cuabip.result import (
    Basis,
    BoundChange,
    Conflict,
    ConflictGroup,
    Progress,
    Ranges,
    Relaxation,
    Result,
    SolverWarning,
    Status,
)
from cuabip.scipy_style import linprog
from cuabip.solver import Solver, relax, settings, solve

__version__: str = _core_module.version()
__all__ = [
    "Basis",
    "BoundChange",
    "Cone",
    "Conflict",
    "ConflictGroup",
    "Fit",
    "LaterCost",
    "PowerCone",
    "Problem",
    "Progress",
    "Ranges",
    "Ranking",
    "Relaxation",
    "Result",
    "Solver",
    "SolverWarning",
    "Status",
    "barabasi_albert",
    "lasso",
    "linprog",
    "pagerank",
    "read",
    "relax",
    "settings",
    "solve",
    "svm",
]
