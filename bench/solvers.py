"""How each solver is run. Each imports its package itself, in a process that runs nothing else."""

import json
import re
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np

from bench.conic_solvers import run_clarabel, run_scs
from bench.gpu_rivals import run_cupdlpx, run_hprlp
from bench.isolation import run_bound
from bench.problem import Problem
from bench.task import PROGRAM, RELAXED, Answer, Task, solving_seconds

PROGRESS_LINE = re.compile(r"passes (\d+) .* primal (\S+) +dual (\S+) +gap (\S+)")


def run_cuabip(task: Task) -> Answer:
    with tempfile.TemporaryDirectory() as folder:
        solution = Path(folder, "solution.json")
        limits = ["--eps", str(task.eps), "--time-limit", str(task.time_limit), "--threads", str(task.threads)]
        if task.pass_limit:  # an iteration is at least one pass
            limits += ["--iteration-limit", str(task.pass_limit)]
        verb = "lasso" if task.model.suffix == ".libsvm" else "solve"
        command = [str(PROGRAM), verb, str(task.model), "--json", "-", "--solution", str(solution), *limits, *RELAXED]
        process = run_bound([*command, *task.options])
        if not process.stdout:
            raise RuntimeError(f"cuabip ended with {process.returncode}: {process.stderr[-200:]}")
        report = json.loads(process.stdout)
        if report["status"] == "error":
            raise RuntimeError(report["error"].rpartition("/")[2])
        saved = json.loads(solution.read_text()) if report["objective"] is not None else None
    trace = [(float(row[0]), max(map(float, row[1:]))) for row in PROGRESS_LINE.findall(process.stderr)]
    answer = Answer(None, None, solving_seconds(report), report["matrix_passes"], report["peak_memory_bytes"], trace)
    answer.loop_seconds = report["seconds"]["solve"]
    if saved is not None:
        answer.x = np.array(saved["columns"]["value"], dtype=float)
        answer.y = Problem.load(task.problem).sign * np.array(saved["rows"]["dual"], dtype=float)
    return answer


def run_pdlp(task: Task) -> Answer:
    from ortools.pdlp import solvers_pb2
    from ortools.pdlp.python import pdlp

    problem = Problem.load(task.problem)
    program = pdlp.QuadraticProgram()
    program.objective_vector, program.objective_offset = problem.cost, problem.constant
    program.constraint_matrix = problem.matrix
    program.constraint_lower_bounds, program.constraint_upper_bounds = problem.row_lower, problem.row_upper
    program.variable_lower_bounds, program.variable_upper_bounds = problem.column_lower, problem.column_upper
    parameters = solvers_pb2.PrimalDualHybridGradientParams()
    criteria = parameters.termination_criteria
    criteria.simple_optimality_criteria.eps_optimal_relative = task.eps
    criteria.simple_optimality_criteria.eps_optimal_absolute = task.eps
    criteria.time_sec_limit = task.time_limit
    if task.pass_limit:
        criteria.kkt_matrix_pass_limit = task.pass_limit
    parameters.num_threads = task.threads
    parameters.handle_some_primal_gradients_on_finite_bounds_as_residuals = False
    parameters.presolve_options.use_glop = "presolve" in task.options
    result = pdlp.primal_dual_hybrid_gradient(program, parameters)
    log = result.solve_log
    passes = log.solution_stats.cumulative_kkt_matrix_passes
    return Answer(np.array(result.primal_solution), np.array(result.dual_solution), log.solve_time_sec, passes)


def _run_highs(task: Task, options: dict[str, str | float]) -> Answer:
    import highspy

    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.readModel(str(task.model))
    highs.setOptionValue("solve_relaxation", True)
    presolve = "on" if "presolve" in task.options else "off"
    for name, value in {
        **options,
        "time_limit": task.time_limit,
        "threads": task.threads,
        "presolve": presolve,
    }.items():
        # A refused option raises nothing, and HiGHS would go on with another solver.
        if highs.setOptionValue(name, value) != highspy.HighsStatus.kOk:
            raise RuntimeError(f"HiGHS {highs.version()} refuses {name}={value}; see bench/requirements.txt")
    start = time.perf_counter()
    highs.run()
    seconds = time.perf_counter() - start
    solution = highs.getSolution()
    passes = highs.getInfo().pdlp_iteration_count if options["solver"] == "hipdlp" else None
    if not solution.value_valid:
        return Answer(None, None, seconds, passes)
    sign = Problem.load(task.problem).sign
    return Answer(np.array(solution.col_value), sign * np.array(solution.row_dual), seconds, passes)


def run_hipdlp(task: Task) -> Answer:
    limit = {"pdlp_iteration_limit": task.pass_limit} if task.pass_limit else {}
    return _run_highs(task, {"solver": "hipdlp", "kkt_tolerance": task.eps, **limit})


def run_interior_point(task: Task, solver: str) -> Answer:
    """Each tolerance is set apart, because kkt_tolerance would make that of the gap ten times as tight."""
    tolerances = ("primal_feasibility_tolerance", "dual_feasibility_tolerance", "ipm_optimality_tolerance")
    return _run_highs(task, {"solver": solver, "run_crossover": "off", **dict.fromkeys(tolerances, task.eps)})


def run_highs_ipm(task: Task) -> Answer:
    return run_interior_point(task, "ipx")


def run_hipo(task: Task) -> Answer:
    return run_interior_point(task, "hipo")


def run_cuopt(task: Task) -> Answer:
    from cuopt.linear_programming import DataModel, Solve, SolverMethod, SolverSettings

    problem = Problem.load(task.problem)
    rows = problem.matrix.tocsr()
    model = DataModel()
    model.set_csr_constraint_matrix(rows.data, rows.indices, rows.indptr)
    model.set_objective_coefficients(problem.cost)
    model.set_objective_offset(problem.constant)
    model.set_constraint_lower_bounds(problem.row_lower)
    model.set_constraint_upper_bounds(problem.row_upper)
    model.set_variable_lower_bounds(problem.column_lower)
    model.set_variable_upper_bounds(problem.column_upper)
    settings = SolverSettings()
    settings.set_optimality_tolerance(task.eps)
    settings.set_parameter("time_limit", task.time_limit)
    settings.set_parameter("method", SolverMethod.PDLP)
    start = time.perf_counter()
    solution = Solve(model, settings)
    seconds = time.perf_counter() - start
    return Answer(
        solution.get_primal_solution(), solution.get_dual_solution(), seconds, solution.get_lp_stats()["nb_iterations"]
    )


SOLVERS: dict[str, Callable[[Task], Answer]] = {
    "cuabip": run_cuabip,
    "pdlp": run_pdlp,
    "hipdlp": run_hipdlp,
    "highs-ipm": run_highs_ipm,
    "hipo": run_hipo,
    "cupdlpx": run_cupdlpx,
    "hprlp": run_hprlp,
    "cuopt": run_cuopt,
    "scs": run_scs,
    "scs-indirect": partial(run_scs, indirect=True),
    "clarabel": run_clarabel,
}

CONIC_SOLVERS = {"cuabip", "scs", "scs-indirect", "clarabel"}

# Installed only where there is a GPU, because it is large.
GPU_PACKAGES = {"cuopt": "cuopt-cu13"}

# Rivals that are run with and without presolve; the better setting over the whole set is the one reported.
HAS_PRESOLVE = {"pdlp", "hipdlp", "highs-ipm", "hipo", "cupdlpx", "hprlp"}
