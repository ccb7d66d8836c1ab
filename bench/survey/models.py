"""The models of a survey, made on the host as binary files."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from bench.binary_model import read_binary_lp
from bench.expansion import Shape, expansion
from bench.instances import DAMPING
from bench.isolation import IsolatedFailure, isolated
from bench.mps_writer import write_mps
from bench.survey.part import Failure, Part
from bench.task import RELAXED

UNSEEN_SEED = 1  # the method was tuned on seed 0


def _apart(part: Part, work: Callable[[Path], None], path: Path) -> None:
    """In a process of its own, which the time limit can end and which gives its memory back."""
    try:
        isolated(work, path, part.seconds_left())
    except IsolatedFailure as failure:
        raise Failure(str(failure)) from None


def _write_expansion(shape: Shape, path: Path) -> None:
    write_mps(expansion(shape), path)


def _save_problem(model: Path, saved: Path) -> None:
    read_binary_lp(model).save(saved)


def converted(part: Part, source: Path, name: str) -> Path:
    model = part.scratch / f"{name}.cuabip"
    part.call(["convert", source, model, *RELAXED])
    return model


def expansion_model(part: Part, buses: int) -> Path:
    text = part.scratch / "expansion.mps"
    try:
        _apart(part, partial(_write_expansion, Shape(buses, part.plan.hours, UNSEEN_SEED)), text)
        return converted(part, text, f"expansion-{buses}")
    finally:
        text.unlink(missing_ok=True)


def pagerank_words(nodes: int) -> list[object]:
    return ["pagerank", "--nodes", nodes, "--degree", 3, "--damping", DAMPING]


def pagerank_model(part: Part, nodes: int) -> Path:
    model = part.scratch / f"pagerank-{nodes}.cuabip"
    part.call([*pagerank_words(nodes), "--write-model", model])
    return model


def saved_problem(part: Part, model: Path) -> Path:
    """For the checker and the rivals."""
    saved = model.with_suffix(".pickle")
    _apart(part, partial(_save_problem, model), saved)
    return saved
