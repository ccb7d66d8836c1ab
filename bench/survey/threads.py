"""The CPU's three paths, on one thread and on more."""

import os

from bench.survey.models import expansion_model, pagerank_words
from bench.survey.part import Part

CG_ITERATIONS, LINEARIZED_ITERATIONS, FINISH_STEPS = 10, 240, 6


def thread_counts(cores: int) -> list[int]:
    return sorted({cores, *(2**power for power in range(cores.bit_length()))})


def threads(part: Part) -> None:
    """Each run has the same iteration limit, so it does the same work."""
    model = expansion_model(part, part.plan.threaded_buses)
    paths = {
        "cg": [*pagerank_words(part.plan.threaded_nodes), "--iteration-limit", CG_ITERATIONS],
        "linearized": ["solve", model, "--iteration-limit", LINEARIZED_ITERATIONS],
        "direct": ["solve", model, "--iteration-limit", FINISH_STEPS],
    }
    counts = thread_counts(len(os.sched_getaffinity(0)))
    # The two ends come first, since they say the most.
    for count in dict.fromkeys([counts[-1], *counts]):
        for path, words in paths.items():
            name = f"{path} on {count} threads"
            if not part.has_time_for(name):
                continue
            options = ["--device", "cpu", "--linear-solver", path, "--threads", count]
            with part.item(name):
                seconds = part.report_of([*words, *options], part.seconds_left())["seconds"]
                detail = f"{seconds['solve']:.3g} s in the loop, {seconds['total']:.3g} s in all"
                part.enter(name, "ok", detail, path=path, threads=count, seconds=seconds)
