import json
import re

import numpy as np
import pytest
from scipy import sparse
from scipy.sparse import csgraph

from bench.checker import check
from bench.conic_checker import check_conic
from bench.conic_files import read_cbf
from bench.families import FAMILIES
from bench.fit_tree import SOURCE, Split, as_source, fit, gain_on_unseen_families
from bench.graphs import realistic_arcs, write_arcs
from bench.problem import read_with_highs
from bench.results import load_rows, shifted_geometric_mean


def test_the_checkers_tell_right_from_wrong(root):
    lp, cone = read_with_highs(root / "examples/workshop.lp"), read_cbf(root / "examples/distance.cbf")
    assert check(lp, np.array([2.0, 6]), -np.array([0, 1.5, 1])).error == 0
    assert check(lp, np.array([2.0, 7]), -np.array([0, 1.5, 1])).primal_residual == pytest.approx(8**0.5 / 23)
    assert check(lp, np.array([2.0, np.nan]), np.zeros(3)).error == np.inf
    assert check_conic(cone, np.array([5.0, 3, 4]), np.array([0.6, 0.8])).error < 1e-15
    assert check_conic(cone, np.array([4.0, 3, 4]), np.array([0.48, 0.64])).primal_residual > 0.05
    assert shifted_geometric_mean([0, 3], 1) == pytest.approx(1)


def test_a_generated_expansion_model_has_one_optimum_on_both_paths(sh, tmp_path):
    sh("python -m bench.expansion grid.mps --buses 3 --hours 48 --kirchhoff")
    solve = "cuabip solve grid.mps --json - --linear-solver"
    direct, iterative = (json.loads(sh(f"{solve} {path}").stdout) for path in ("direct", "iterative"))
    assert direct["status"] == iterative["status"] == "optimal"
    assert iterative["objective"] == pytest.approx(direct["objective"], rel=1e-5)
    assert 30 < read_with_highs(tmp_path / "grid.mps").matrix.nnz / (3 * 48) < 50


def test_the_iterative_comparison_charges_a_failure_twice_the_limit(sh, root, tmp_path):
    (tmp_path / "stuck").write_text('#!/bin/sh\nexec cuabip "$@" --eps 1e-15\n')
    (tmp_path / "stuck").chmod(0o755)
    sh("python -m bench.expansion grid.mps --buses 1 --hours 24")
    compare = "python -m bench.iterative grid.mps --program $(command -v cuabip) --beside ./stuck"
    assert re.search(r"all, 1: solved 1 and 0; passes \d+ and 10000,", sh(f"{compare} --iteration-limit 5000").stdout)


def test_a_race_resumes(sh, root, tmp_path):
    race = (
        f"python -m bench {root}/examples/workshop.lp --pagerank 200 --rival-presolve on --output race --solvers cuabip"
    )
    sh(race)
    second = sh(f"{race} highs-ipm")
    assert "cuabip" not in second.stderr
    assert [row.solved for row in load_rows(tmp_path / "race/results.csv")] == [True] * 4
    assert "| highs-ipm presolve | 2 of 2 |" in second.stdout
    assert (tmp_path / "race/plots.png").exists()


def test_a_run_over_the_pass_limit_fails_and_counts_as_the_limit(sh):
    race = sh("python -m bench --pagerank 200 --solvers hipdlp --rival-presolve off --pass-limit 7 --eps 1e-9")
    assert re.search(r"\| hipdlp \| 0 of 1 \|.*\| 7 \|", race.stdout)


def test_the_tree_finds_a_planted_rule():
    costs = [({"a": k % 3, "b": k}, {"low": float(k >= 10), "high": float(k < 10)}) for k in range(20)]
    assert fit(costs) == Split("b", 9.5, "low", "high")
    assert gain_on_unseen_families(costs, [str(k % 5) for k in range(20)]) > 1.3


def test_a_written_tree_defines_what_the_present_one_does():
    definitions = re.compile(r"^\w.*\)(?= \{)", re.MULTILINE)
    written = definitions.findall(as_source("linearized"))
    assert len(written) == 1
    assert written == definitions.findall(SOURCE.read_text())


def test_each_generated_family_has_an_optimum(sh, tmp_path):
    sh("python -m bench.families models --sizes 1")
    sh("cuabip batch models --output results --eps 1e-4")
    assert (tmp_path / "results/summary.csv").read_text().count("optimal") == len(FAMILIES)


@pytest.mark.parametrize("directed", [False, True])
def test_a_realistic_graph_has_hubs_and_small_components(directed):
    arcs = realistic_arcs(20_000, directed=directed)
    assert np.array_equal(arcs, realistic_arcs(20_000, directed=directed))
    links = sparse.csr_matrix((np.ones(len(arcs)), arcs.T), shape=(20_000, 20_000))
    sizes = np.bincount(csgraph.connected_components(links, directed=False)[1])
    degrees = np.diff(links.indptr)
    assert sizes.max() > 15_000
    assert sizes.size > 100
    assert degrees.max() > 50 * np.median(degrees)
    assert ((links != links.T).nnz > 0, degrees.min() == 0) == (directed, directed)


def test_blocks_are_grown_only_where_memory_holds_them(sh, tmp_path):
    write_arcs(realistic_arcs(3000), tmp_path / "graph.txt")
    command = "cuabip pagerank graph.txt --damping 0.99 --linear-solver cg"
    assert "blocks of rows" in sh(command).stderr
    assert "blocks of rows" not in sh(f"CUABIP_MEMORY_LIMIT=2 {command}").stderr
