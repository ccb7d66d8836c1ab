"""PageRank, LASSO and SVM."""

import os
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
import scipy.sparse as sp
from numpy.typing import ArrayLike

from cuabip._arrays import Array, as_matrix, as_vector, parts_of
from cuabip._native import core
from cuabip._running import Setting, apply_settings, run
from cuabip.keywords import ProgressCallback
from cuabip.problem import read_with_notices
from cuabip.result import Result, result_of

Form = Literal["qp", "socp"]


@dataclass
class Ranking:
    nodes: list[int] | list[str] = field(repr=False)
    ranks: Array | None
    l1_error_bound: float | None
    result: Result


@dataclass
class Fit:
    weights: Array
    bias: float
    objective: float
    result: Result
    classes: Any = None  # for an SVM; the second is on the positive side

    def predict(self, samples: Any) -> Any:
        scores = as_matrix(samples, "X", columns=self.weights.size) @ self.weights + self.bias
        return scores if self.classes is None else self.classes[(scores > 0).astype(int)]


def _links(nodes: list[Any], tails: Any, heads: Any, weights: Array) -> Any:
    return sp.csr_array((weights, (tails, heads)), shape=(len(nodes), len(nodes)))


def _applications(settings: dict[str, Setting]) -> Any:
    native = core.Applications()
    apply_settings(native, settings)
    return native


def barabasi_albert(nodes: int, degree: int = 3, seed: int = 1) -> Any:
    """The adjacency matrix of the graph that `cuabip pagerank --nodes` generates."""
    return _links(*core.barabasi_albert(nodes, degree, seed))


def pagerank(
    graph: Any,
    damping: float = 0.85,
    *,
    progress: ProgressCallback | None = None,
    verbose: bool = False,
    **settings: Setting,
) -> Ranking:
    """`graph` is a file, or a matrix whose entry (i, j) weighs the link from i to j. `eps` bounds the L1 error."""
    nodes = None
    if isinstance(graph, str | os.PathLike):
        nodes, *arcs = read_with_notices(core.read_graph, graph)
        graph = _links(nodes, *arcs)
    links = as_matrix(graph, "graph").tocsr()
    if links.shape[0] != links.shape[1] or (links.data < 0).any():
        raise ValueError("a graph is a square matrix without negative entries")
    native = _applications(settings)
    (answer, bound), history = run(
        native, lambda hooks: native.pagerank(parts_of(links), damping, hooks), progress, verbose
    )
    result = result_of(answer, history)
    ranks = None if result.x is None else result.x[: links.shape[0]]
    return Ranking(nodes or list(range(links.shape[0])), ranks, bound, result)


def _learn(is_svm: bool, samples: Any, labels: Array, lam: float, form: Form, options: dict[str, Any]) -> Fit:
    if form not in ("qp", "socp"):
        raise ValueError(f"form is 'qp' or 'socp', not {form!r}")
    progress, verbose = options.pop("progress", None), options.pop("verbose", False)
    native = _applications(options)
    arguments = (is_svm, parts_of(samples.tocsr()), samples.shape[1], labels, lam, form == "socp")
    (answer, weights, bias, objective), history = run(
        native, lambda hooks: native.learn(*arguments, hooks), progress, verbose
    )
    return Fit(weights, bias, objective, result_of(answer, history))


def lasso(X: Any, b: ArrayLike, lam: float | None = None, *, form: Form = "qp", **options: Any) -> Fit:
    """Minimizes |Xw - b|^2 + lam |w|_1. `lam` is max|X'b| / 5 by default. Options are as for pagerank()."""
    samples = as_matrix(X, "X")
    targets = as_vector(b, "b", samples.shape[0])
    penalty = float(abs(samples.T @ targets).max(initial=0)) / 5 if lam is None else lam
    return _learn(False, samples, targets, penalty, form, options)


def svm(X: Any, labels: ArrayLike, lam: float = 1.0, *, form: Form = "qp", **options: Any) -> Fit:
    """Minimizes the sum of hinge losses + (lam / 2) |w|^2, so C = 1 / lam. Any two label values work."""
    samples = as_matrix(X, "X")
    classes, positions = np.unique(np.asarray(labels), return_inverse=True)
    if classes.size != 2 or (classes != classes).any():
        raise ValueError(f"an SVM needs two labels, neither NaN, and there are {classes[:5]}")
    fit = _learn(True, samples, as_vector(positions, "labels", samples.shape[0]), lam, form, options)
    fit.classes = classes
    return fit
