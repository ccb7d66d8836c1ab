"""problem.solve(CUABIP()) for PuLP."""

from typing import Any

import numpy as np
import pulp
import scipy.sparse as sp

from cuabip._integers import relax_or_refuse
from cuabip._running import Setting
from cuabip.problem import Problem
from cuabip.solver import Solver

_RETURNS_STATISTICS = hasattr(pulp, "LpSolveStatus")  # from PuLP 4 on; before, a solve returns a number
_STATUSES = {
    "optimal": "Optimal",
    "primal_infeasible": "Infeasible",
    "dual_infeasible": "Unbounded",
    "time_limit": "TimeLimit",
    "iteration_limit": "IterationLimit",
    "interrupted": "Interrupted",
    "numerical_error": "NumericalError",
}


class CUABIP(pulp.LpSolver):  # type: ignore[misc]
    """Integer variables are refused, unless mip=False or relax_integers is on. Other keywords are settings."""

    name = "CUABIP"

    def __init__(
        self,
        mip: bool = True,
        msg: bool = False,
        timeLimit: float | None = None,
        warmStart: bool = False,
        keepFiles: bool = False,
        **settings: Setting,
    ) -> None:
        super().__init__(mip=mip, msg=msg, timeLimit=timeLimit, keepFiles=keepFiles)
        self.optionsDict = {"warmStart": warmStart, **settings}  # what toDict() stores
        self.warm_start = warmStart
        self.settings: dict[str, Any] = {"eps": 1e-8, "time_limit": timeLimit, **settings}

    def available(self) -> bool:
        return True

    def actualSolve(self, lp: Any, **_: Any) -> Any:
        clocks = pulp.apis.core.clocks() if _RETURNS_STATISTICS else None
        variables = lp.variables()
        integers = sum(variable.cat != pulp.LpContinuous for variable in variables)
        relax_or_refuse(integers, not self.mip or self.settings.get("relax_integers"), pulp.PulpSolverError)
        if self.mip and (lp.has_sos() if _RETURNS_STATISTICS else lp.sos1 or lp.sos2):
            raise pulp.PulpSolverError("cuabip has no special ordered sets; pass mip=False to leave them out")
        constraints = list(lp.constraints() if callable(lp.constraints) else lp.constraints.values())
        start = [variable.varValue or 0.0 for variable in variables] if self.warm_start else None
        result = Solver(_problem_of(lp, variables, constraints), **self.settings).solve(x0=start, verbose=self.msg)
        if result.x is not None and result.y is not None and result.reduced_costs is not None:
            for variable, value, reduced_cost in zip(variables, result.x, result.reduced_costs, strict=True):
                variable.varValue, variable.dj = float(value), float(reduced_cost)
            for constraint, dual in zip(constraints, result.y, strict=True):
                constraint.pi, constraint.slack = float(dual), -constraint.value()
        else:
            for variable in variables:
                variable.varValue = variable.dj = None
            for constraint in constraints:
                constraint.pi = constraint.slack = None
        status = _STATUSES[result.status]
        if _RETURNS_STATISTICS:
            return self.buildStats(lp, pulp.LpSolveStatus[status], result.status == "optimal", start=clocks)
        lp.assignStatus(getattr(pulp, "LpStatus" + status, pulp.LpStatusNotSolved))
        return lp.status


# So that getSolver() and getSolverFromJson() know the name. Last, so that no default changes.
pulp.apis._all_solvers.append(CUABIP)


def _problem_of(lp: Any, variables: list[Any], constraints: list[Any]) -> Problem:
    # Names do not tell variables apart: PuLP turns both a-b and a_b into a_b.
    column = {hash(variable): index for index, variable in enumerate(variables)}
    cost = np.zeros(len(variables))
    for variable, value in lp.objective.items() if lp.objective is not None else ():
        cost[column[hash(variable)]] = value
    entries = np.array(
        [(row, column[hash(variable)], value) for row, c in enumerate(constraints) for variable, value in c.items()]
    ).reshape(-1, 3)
    places = entries[:, 0].astype(int), entries[:, 1].astype(int)
    return Problem(
        cost,
        sp.coo_array((entries[:, 2], places), shape=(len(constraints), len(variables))),
        [-np.inf if c.getLb() is None else c.getLb() for c in constraints],
        [np.inf if c.getUb() is None else c.getUb() for c in constraints],
        [-np.inf if variable.lowBound is None else variable.lowBound for variable in variables],
        [np.inf if variable.upBound is None else variable.upBound for variable in variables],
        maximize=lp.sense == pulp.LpMaximize,
    )
