"""CBF and sparse SDPA, read apart from cuabip so that the checker does not inherit its mistakes."""

import gzip
import math
import re
from pathlib import Path

import numpy as np
import scipy.sparse as sp

from bench.problem import Cone, Problem

_SIGNS = {"L+": (0, np.inf), "L-": (-np.inf, 0), "L=": (0, 0)}


def _lines(path: Path, comments: str) -> list[str]:
    text = (gzip.decompress(path.read_bytes()) if path.suffix == ".gz" else path.read_bytes()).decode()
    return [line for line in map(str.strip, text.splitlines()) if line and line[0] not in comments]


def _packed(order: int, i: int, j: int) -> tuple[int, float]:
    low, high = sorted((i, j))
    return low * order - low * (low - 1) // 2 + high - low, 1.0 if i == j else math.sqrt(2)


def _matrix(entries: list[tuple[int, int, float]], shape: tuple[int, int]) -> sp.csc_matrix:
    table = np.array(entries).reshape(-1, 3)
    return sp.csc_matrix((table[:, 2], (table[:, 0].astype(int), table[:, 1].astype(int))), shape=shape)


def read_sdpa(path: Path) -> Problem:
    lines = [re.sub(r"[,(){}=]", " ", line).split() for line in _lines(path, '"*')]
    columns, orders = int(lines[0][0]), [int(word) for word in lines[2][: int(lines[1][0])]]
    sizes = [order * (order + 1) // 2 if order > 1 else abs(order) for order in orders]
    starts = np.cumsum([0, *sizes]).tolist()
    constant, entries = np.zeros(starts[-1]), []
    for words in lines[4:]:
        matrix, block, i, j = (int(word) - 1 for word in words[:4])
        place, factor = _packed(orders[block], i, j) if orders[block] > 1 else (i, 1.0)
        if matrix < 0:
            constant[starts[block] + place] = factor * float(words[4])
        else:
            entries.append((starts[block] + place, matrix, factor * float(words[4])))
    in_cone = np.repeat(np.array(orders) > 1, sizes)
    free = np.full(columns, np.inf)
    problem = Problem(
        _matrix(entries, (starts[-1], columns)),
        np.array(lines[3], dtype=float),
        -free,
        free,
        np.where(in_cone, -np.inf, constant),
        np.full(starts[-1], np.inf),
    )
    problem.row_cones = [Cone("S", starts[k], sizes[k]) for k, order in enumerate(orders) if order > 1]
    problem.row_apex = np.where(in_cone, constant, 0)
    return problem


def _cbf_sections(path: Path) -> dict[str, list[list[str]]]:
    lines, sections = iter(_lines(path, "#")), {}
    for keyword in lines:
        head = next(lines).split()
        if keyword == "POWCONES":
            sections[keyword] = [[next(lines) for _ in range(int(next(lines)))] for _ in range(int(head[0]))]
            continue
        is_single = keyword in ("VER", "OBJSENSE", "OBJBCOORD")
        sections[keyword] = [head] if is_single else [next(lines).split() for _ in range(int(head[-1]))]
    return sections


def _cbf_side(
    scalars: list[list[str]], orders: list[int], powers: list[list[str]]
) -> tuple[list[tuple[float, float]], list[Cone]]:
    bounds: list[tuple[float, float]] = []
    cones = []
    for kind, size in [(kind, int(size)) for kind, size in scalars] + [("S", k * (k + 1) // 2) for k in orders]:
        if kind in ("Q", "QR", "S", "EXP"):
            cones.append(Cone(kind, len(bounds), size))
        elif kind.endswith(":POW") and size == 3:
            first, second = map(float, powers[int(kind[1:-4])])
            cones.append(Cone(f"POW {first / (first + second)}", len(bounds), size))
        elif kind != "F" and kind not in _SIGNS:
            raise ValueError(f"cone {kind} is not supported")
        bounds += [_SIGNS.get(kind, (-np.inf, np.inf))] * size
    return bounds, cones


def read_cbf(path: Path) -> Problem:
    sections = _cbf_sections(path)
    orders = {side: [int(line[0]) for line in sections.get(f"PSD{side}", [])] for side in ("VAR", "CON")}
    sides = {side: _cbf_side(sections.get(side, []), orders[side], sections.get("POWCONES", [])) for side in orders}
    starts = {side: [cone.first for cone in sides[side][1] if cone.kind == "S"] for side in sides}

    def entry(side: str, matrix: str, i: str, j: str, value: str) -> tuple[int, float]:
        place, factor = _packed(orders[side][int(matrix)], int(i), int(j))
        return starts[side][int(matrix)] + place, factor * float(value)

    columns, rows = (np.array(sides[side][0], dtype=float).reshape(-1, 2) for side in ("VAR", "CON"))
    cost, offset = np.zeros(len(columns)), np.zeros(len(rows))
    for target, side, scalars, matrices in (
        (cost, "VAR", "OBJACOORD", "OBJFCOORD"),
        (offset, "CON", "BCOORD", "DCOORD"),
    ):
        terms = [(int(k), float(value)) for k, value in sections.get(scalars, [])]
        for place, value in terms + [entry(side, *line) for line in sections.get(matrices, [])]:
            target[place] += value
    entries = [(int(i), int(j), float(value)) for i, j, value in sections.get("ACOORD", [])]
    entries += [(int(line[0]), *entry("VAR", *line[1:])) for line in sections.get("FCOORD", [])]
    for matrix, column, *rest in sections.get("HCOORD", []):
        row, value = entry("CON", matrix, *rest)
        entries.append((row, int(column), value))
    sign = -1.0 if sections["OBJSENSE"] == [["MAX"]] else 1.0
    constant = float(sections.get("OBJBCOORD", [["0"]])[0][0])
    problem = Problem(
        _matrix(entries, (len(rows), len(columns))),
        sign * cost,
        columns[:, 0],
        columns[:, 1],
        rows[:, 0] - offset,
        rows[:, 1] - offset,
        sign * constant,
        sign,
    )
    problem.column_cones, problem.row_cones = sides["VAR"][1], sides["CON"][1]
    problem.row_apex = np.where(np.isinf(rows).all(axis=1), -offset, 0)
    return problem
