"""The keywords of the solving functions, for type checkers and editors. cuabip.settings() describes each."""

import os
from collections.abc import Callable
from typing import Literal, TypedDict

from cuabip.result import Progress

Path = str | os.PathLike[str]
ProgressCallback = Callable[[Progress], object]
Switch = bool | Literal["auto", "on", "off"] | None


class Settings(TypedDict, total=False):
    """None leaves a setting as it is."""

    relax_integers: Switch
    eps: float | None
    norm: Literal["auto", "l2", "linf"] | None
    feasibility_eps: float | None
    objective_slack: float | None
    time_limit: float | None
    iteration_limit: int | None
    exact_zeros: Switch
    crossover: Switch
    ranges: Switch
    device: str | None
    threads: int | None
    cuda_product: Literal["auto", "fused", "cusparse"] | None
    cuda_graphs: Switch
    factorization: Literal["auto", "cpu", "cudss"] | None
    machine_profile: Path | None
    linear_solver: Literal["auto", "direct", "iterative", "cg", "linearized"] | None
    ordering: Literal["auto", "amd", "metis"] | None
    preset: Literal["auto", "paper"] | None
    presolve: Switch
    finish: Switch
    embedding: Switch
    mu_rule: Literal["auto", "adaptive", "fixed", "aggressive", "loqo", "hybrid"] | None
    halpern: Switch
    adaptive_sigma: Switch
    barrier_metric: Switch
    travel_weights: Switch
    skip_idle: Switch
    single_precision: Switch
    forest: Switch
    blocks: Switch
    chordal: Switch
    nesterov_todd: Switch
    average_restart: Switch
    average_stop: Switch
    early_check: Switch
    half_update: Switch
    null_objective: Switch
    geometric_scaling: Switch
    ruiz_scaling: Switch
    euclidean_scaling: Switch
    pock_chambolle_scaling: Switch
    switching: Switch
    recipe: Literal["auto", "careful-cg", "loose-cg", "euclidean-cg", "linearized", "euclidean-linearized"] | None
