"""A linopy model as a Problem."""

from itertools import product
from typing import Any

import numpy as np

from cuabip._integers import relax_or_refuse
from cuabip.problem import Problem


def _names(containers: Any, labels: Any, count: int) -> list[str]:
    """Such as balance[north,3]. Blanks become underscores, since a basis file is read by its words."""

    def word(value: object) -> str:
        return "_".join(str(value).split())

    names = np.empty(count, dtype=object)
    for name, container in containers.items():
        own = container.labels
        axes = [[word(value) for value in own.get_index(dimension)] for dimension in own.dims]
        stem, flat = word(name), own.values.ravel()
        spelled = np.array([f"{stem}[{','.join(place)}]" for place in product(*axes)] if axes else [stem], dtype=object)
        names[flat[flat >= 0]] = spelled[flat >= 0]
    return list(names[labels])


def problem_of(model: Any, data: Any, relax_integers: object) -> Problem:
    """`data` is the model's matrices. The problem has no names yet."""
    is_integer = np.isin(data.vtypes, ["B", "I"])
    if (
        (data.vtypes[~is_integer] != "C").any()
        or len(model.variables.sos)
        or any(c.is_indicator for _, c in model.constraints.items())
    ):
        raise ValueError("cuabip has no semicontinuous variables, special ordered sets or indicators")
    relax_or_refuse(int(is_integer.sum()), relax_integers)
    lower, upper = np.where(data.sense == "<", -np.inf, data.b), np.where(data.sense == ">", np.inf, data.b)
    return Problem(data.c, data.A, lower, upper, data.lb, data.ub, data.Q, maximize=model.objective.sense == "max")


def names_of(model: Any, data: Any) -> dict[str, Any]:
    rows, columns = model.shape
    return {
        "column_names": _names(model.variables, data.vlabels, columns),
        "row_names": _names(model.constraints, data.clabels, rows),
    }
