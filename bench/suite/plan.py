"""The sizes and limits of the whole race. They are fixed here, before any result is seen."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Plan:
    # Seconds, long enough for the stronger rival to finish most of the set.
    netlib_limit: float = 10
    large_limit: float = 60
    hard_limit: float = 300
    expansion_limit: float = 600
    conic_limit: float = 30
    pagerank_limit: float = 300
    pass_limit: int = 20_000
    hard_pass_limit: int = 30_000
    expansion_hours: int = 8760
    solved_buses: tuple[int, ...] = (1, 4, 16)
    probed_buses: tuple[int, ...] = (16, 64, 128)  # the last is too big to factor in 24 GiB
    priced_buses: int = 3
    priced_hours: int = 2190
    paper_iterations: int = 1_000_000
    # A million iterations on a larger LP take minutes or hours, and the first rows of the table need them often.
    paper_nonzeros: int = 5_000
    resolve_limit: float = 10
    repeats: int = 5  # of a run whose time stands alone in a table
    raced_nodes: tuple[int, ...] = (10_000, 100_000)
    growth_nodes: tuple[int, ...] = (10_000, 100_000, 1_000_000, 10_000_000)
    large_nodes: int = 1_000_000
    memory_nodes: int = 4_000_000
    reading_nodes: tuple[int, ...] = (90_000, 900_000)
    periods: int = 20
    rank_counts: tuple[int, ...] = (2, 4, 8, 16)
    lasso_sizes: tuple[str, ...] = ("1000x5000", "2000x10000")


TRIAL = Plan(
    netlib_limit=5,
    large_limit=5,
    hard_limit=5,
    expansion_limit=5,
    expansion_hours=12,
    solved_buses=(1,),
    probed_buses=(2,),
    priced_buses=1,
    priced_hours=48,
    conic_limit=5,
    pagerank_limit=5,
    paper_iterations=2_000,
    repeats=1,
    raced_nodes=(300,),
    growth_nodes=(300,),
    large_nodes=300,
    memory_nodes=300,
    reading_nodes=(300,),
    periods=1,
    rank_counts=(2, 3),
    lasso_sizes=("20x40",),
)

# In a trial, these files of the checkout stand in for the public sets: the set, the file and its kind.
TRIAL_PROBLEMS = [
    ("netlib", "examples/workshop.lp", ""),
    ("netlib-infeasible", "examples/shortage.lp", "infeasible"),
    ("lp-mixed", "tests/fixtures/transport.mps", ""),
    ("lp-large", "tests/fixtures/workshop.mps", ""),
    ("lp-hard", "tests/fixtures/transport.mps", "energy"),
    ("lp-energy", "tests/fixtures/workshop.mps", "energy"),
    ("maros-meszaros", "examples/portfolio.lp", ""),
    ("cblib", "examples/distance.cbf", ""),
    ("sdplib", "examples/eigenvalue.dat-s", ""),
]
