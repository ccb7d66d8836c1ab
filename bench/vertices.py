"""Whether HiGHS accepts each LP's basis as optimal with no further iterations: python -m bench.vertices FOLDER

Needs the cuabip package, and HiGHS's library as crossover does.
"""

from pathlib import Path

import cuabip
import highspy
import numpy as np

from bench.instances import Instance, found_instances, parse_folder_arguments
from bench.results import shifted_geometric_mean


def iterations_from(problem: cuabip.Problem, basis: cuabip.Basis) -> int | None:
    """None if HiGHS refuses the basis or finds no optimum."""
    lp, start, highs = highspy.HighsLp(), highspy.HighsBasis(), highspy.Highs()
    lp.num_row_, lp.num_col_ = problem.A.shape
    lp.col_cost_ = np.asarray(problem.cost) * (-1 if problem.maximize else 1)
    lp.col_lower_, lp.col_upper_ = problem.column_lower, problem.column_upper
    lp.row_lower_, lp.row_upper_ = problem.row_lower, problem.row_upper
    lp.a_matrix_.start_, lp.a_matrix_.index_, lp.a_matrix_.value_ = problem.A.indptr, problem.A.indices, problem.A.data
    start.col_status, start.row_status = (
        [getattr(highspy.HighsBasisStatus, f"k{status.title()}") for status in part] for part in basis
    )
    start.alien = False
    highs.setOptionValue("output_flag", False)
    highs.passModel(lp)
    if highs.setBasis(start) != highspy.HighsStatus.kOk:
        return None
    highs.run()
    is_optimal = highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return int(highs.getInfo().simplex_iteration_count) if is_optimal else None


def cross_over(time_limit: float, instance: Instance) -> tuple[int | None, float, float, str]:
    """HiGHS's iterations from the basis, the seconds to the interior answer and to the vertex, and the status."""
    problem = cuabip.read(instance.model, relax_integers=True)
    result = cuabip.solve(problem, crossover=True, threads=1, time_limit=time_limit)
    iterations = iterations_from(problem, result.basis) if result.basis else None
    to_interior = result.history[-1].seconds if result.history else result.seconds
    return iterations, to_interior, result.seconds, result.status


def main() -> None:
    arguments = parse_folder_arguments(__doc__, time_limit=120.0)
    instances = found_instances(arguments.inputs, Path())
    accepted, interior, whole = 0, [], []
    for instance in instances:
        iterations, to_interior, to_vertex, status = cross_over(arguments.time_limit, instance)
        accepted += iterations == 0
        interior.append(to_interior)
        whole.append(to_vertex)
        if iterations != 0:
            print(f"{instance.name}: {status}, {'no basis' if iterations is None else f'{iterations} iterations'}")
    before, after = (shifted_geometric_mean(times, 0.01) for times in (interior, whole))
    print(
        f"{accepted} of {len(instances)} accepted; {before:.3f} s to the interior answer, {after:.3f} s to the vertex"
    )


if __name__ == "__main__":
    main()
