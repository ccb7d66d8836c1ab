"""How often zeros come out exact, and what that costs: python -m bench.zeros FOLDER

Needs the cuabip package.
"""

from pathlib import Path

import cuabip
import numpy as np
import scipy.sparse as sp

from bench.instances import found_instances, parse_folder_arguments
from bench.results import shifted_geometric_mean


def transport_problem(places: int, seed: int = 1) -> cuabip.Problem:
    """As many sources as sinks, with a fifth more supply than demand."""
    random = np.random.default_rng(seed)
    demand, supply = random.uniform(1, 2, (2, places))
    supply *= 1.2 * demand.sum() / supply.sum()
    each, across = sp.eye_array(places), np.ones((1, places))
    return cuabip.Problem(
        random.uniform(1, 10, places**2),
        sp.vstack([sp.kron(each, across), sp.kron(across, each)]),
        np.r_[np.full(places, -np.inf), demand],
        np.r_[supply, np.full(places, np.inf)],
    )


def main() -> None:
    arguments = parse_folder_arguments(__doc__, time_limit=60.0)
    runs: dict[bool, list[cuabip.Result]] = {True: [], False: []}
    for instance in found_instances(arguments.inputs, Path()):
        result = cuabip.solve(instance.model, relax_integers=True, time_limit=arguments.time_limit)
        if not result.exact_zeros:
            print(f"{instance.name}: {result.status}, {result.linear_solver}, no exact zeros")
        if result.status == "optimal":
            runs[result.factorizations > 0].append(result)
    for factors, results in runs.items():
        if results:
            whole = shifted_geometric_mean([r.seconds for r in results], 0.01)
            before = shifted_geometric_mean([r.seconds - (r.phase_seconds["exact_zeros"] or 0) for r in results], 0.01)
            exact = sum(bool(r.exact_zeros) for r in results)
            print(f"{'factored' if factors else 'iterated'}: {exact} of {len(results)}, {whole / before:.3f} the time")
    for places in (100, 700):
        print(
            f"transport, n = {places}: {np.count_nonzero(np.asarray(cuabip.solve(transport_problem(places)).x))} routes"
        )


if __name__ == "__main__":
    main()
