"""LPs for the tests of studies, and what HiGHS makes of them."""

import cuabip
import highspy
import numpy as np
import scipy.sparse as sp


def random_lp(seed, rows=30, columns=50):
    """Feasible and bounded, with small whole numbers, so that it has ties."""
    random = np.random.default_rng(seed)
    matrix = sp.csc_array(
        random.integers(-3, 4, (rows, columns)) * (random.random((rows, columns)) < 0.15), dtype=float
    )
    activity = matrix @ random.integers(0, 4, columns)
    lower = np.where(random.random(rows) < 0.3, -np.inf, activity - random.integers(0, 2, rows))
    cost = random.integers(-2, 3, columns) * (random.random(columns) < 0.4)
    return cuabip.Problem(1.0 * cost, matrix, lower, activity, np.zeros(columns), np.full(columns, 5.0))


def highs_of(problem):
    highs, matrix = highspy.Highs(), sp.csc_array(problem.A)
    highs.setOptionValue("output_flag", False)
    highs.addRows(matrix.shape[0], problem.row_lower, problem.row_upper, 0, [], [], [])
    bounds = problem.column_lower, problem.column_upper
    highs.addCols(matrix.shape[1], problem.cost, *bounds, matrix.nnz, matrix.indptr[:-1], matrix.indices, matrix.data)
    if problem.maximize:
        highs.changeObjectiveSense(highspy.ObjSense.kMaximize)
    return highs


def optimum_by_highs(problem):
    """None if there is none."""
    highs = highs_of(problem)
    highs.run()
    return highs.getObjectiveValue() if highs.getModelStatus() == highspy.HighsModelStatus.kOptimal else None
