"""Finds or generates the models of a race."""

import argparse
import subprocess
from dataclasses import dataclass, field
from pathlib import Path

from bench.lasso import write_lasso_data
from bench.task import PROGRAM

DAMPING = 0.99
MODEL_FORMATS = {"mps", "lp", "qps", "cbf", "dat-s"}
GRAPH_FORMATS = {"txt", "mtx", "graph"}


@dataclass
class Instance:
    name: str
    model: Path
    is_pagerank: bool = False
    graph: list[str] = field(default_factory=list)  # what tells `cuabip pagerank` to make this model


def split_name(path: Path) -> tuple[str, str]:
    stem, _, extension = path.name.removesuffix(".gz").removesuffix(".zst").rpartition(".")
    return stem, extension.lower()


def write_pagerank_model(source: list[str], model: Path) -> Path:
    if not model.exists():
        command = [str(PROGRAM), "pagerank", *source, "--damping", str(DAMPING), "--quiet", "--write-model", str(model)]
        subprocess.run(command, check=True)
    return model


def _pagerank_instance(name: str, source: list[str], folder: Path) -> Instance:
    return Instance(name, write_pagerank_model(source, folder / f"{name}.mps"), is_pagerank=True, graph=source)


def generated_instances(sizes: list[float], degree: int, folder: Path) -> list[Instance]:
    return [
        _pagerank_instance(
            f"pagerank-{degree}-{int(size)}", ["--nodes", str(int(size)), "--degree", str(degree)], folder
        )
        for size in sizes
    ]


def lasso_instances(sizes: list[str], folder: Path) -> list[Instance]:
    instances = [Instance(f"lasso-{size}", folder / f"lasso-{size}.libsvm") for size in sizes]
    for size, instance in zip(sizes, instances, strict=True):
        if not instance.model.exists():
            samples, features = size.split("x")
            write_lasso_data(int(samples), int(features), instance.model)
    return instances


def parse_folder_arguments(description: str | None, time_limit: float) -> argparse.Namespace:
    """For the scripts that run one comparison on each model of some folders."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("inputs", nargs="+", type=Path)
    parser.add_argument("--time-limit", type=float, default=time_limit)
    parser.add_argument("--jobs", type=int, default=1)
    return parser.parse_args()


def found_instances(paths: list[Path], folder: Path) -> list[Instance]:
    """A graph stands for its PageRank LP, which is written into `folder`."""
    instances = []
    for file in (file for path in paths for file in (sorted(path.iterdir()) if path.is_dir() else [path])):
        name, extension = split_name(file)
        if extension in MODEL_FORMATS:
            instances.append(Instance(name, file))
        elif extension in GRAPH_FORMATS and not name.upper().startswith("LICENSE"):
            instances.append(_pagerank_instance(name, [str(file)], folder))
    return instances
