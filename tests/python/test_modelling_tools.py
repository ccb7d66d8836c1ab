import cuabip.cvxpy
import cuabip.pulp
import cvxpy as cp
import pulp
import pytest
from cvxpy.tests import solver_test_helpers as standard

SUITES = [standard.StandardTestLPs, standard.StandardTestQPs, standard.StandardTestSOCPs, standard.StandardTestSDPs]
SUITES += [standard.StandardTestECPs, standard.StandardTestPCPs, standard.StandardTestMixedCPs]
SUITES += [standard.StandardTestInfeasibleProblems]
# lp_7 imports a multiprecision solver, and qp_bound_attr inspects data that only CVXPY's QP interface has.
LEFT_OUT = ("_mi_", "test_lp_7", "test_qp_bound_attr")
CONTINUOUS = [
    getattr(suite, name)
    for suite in SUITES
    for name in dir(suite)
    if name.startswith("test_") and not any(part in name for part in LEFT_OUT)
]


@pytest.mark.parametrize("check", CONTINUOUS, ids=lambda check: check.__name__)
def test_cvxpy_standard_tests(check):
    check(solver=cuabip.cvxpy.CUABIP())


def test_cvxpy_statuses_and_warm_starts():
    solver, x, floor = cuabip.cvxpy.CUABIP(), cp.Variable(3), cp.Parameter(value=1.0)
    problem = cp.Problem(cp.Minimize(cp.norm(x - [1, 2, 3]) + cp.sum(x)), [x >= floor, cp.sum(x) <= 9])
    problem.solve(solver=solver, iteration_limit=3)
    assert problem.status == cp.USER_LIMIT
    problem.solve(solver=solver)
    assert problem.solver_stats.num_iters > 0
    problem.solve(solver=solver, warm_start=True)
    assert (problem.status, problem.solver_stats.num_iters) == (cp.OPTIMAL, 0)
    floor.value = 4.0
    problem.solve(solver=solver)
    assert problem.status == cp.INFEASIBLE


def test_pulp_values_duals_and_integers():
    problem = pulp.LpProblem("workshop", pulp.LpMaximize)
    doors, windows = problem.add_variable("doors", 0, 4), problem.add_variable("windows", 0, 6, cat="Integer")
    paint = 3 * doors + 2 * windows <= 18
    problem += 3 * doors + 5 * windows + 1
    problem += paint
    with pytest.raises(pulp.PulpSolverError, match="integer"):
        problem.solve(cuabip.pulp.CUABIP())
    assert problem.solve(cuabip.pulp.CUABIP(mip=False)) == pulp.LpStatusOptimal
    assert (pulp.value(problem.objective), paint.pi, windows.dj) == pytest.approx((37, 1, 3), abs=1e-5)
    problem += doors >= 5
    assert problem.solve(cuabip.pulp.CUABIP(mip=False)) == pulp.LpStatusInfeasible
