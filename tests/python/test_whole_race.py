import bz2
import gzip
import json
import re
import threading
from collections import Counter
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler

import numpy as np
import pytest

from bench.checker import true_ranks
from bench.expansion import Shape, expansion
from bench.instances import Instance
from bench.isolation import IsolatedFailure, isolated
from bench.problem import read_with_highs
from bench.public_sets import Entry, local_copy, read_list
from bench.race import Rules, run_entrant, save_problem
from bench.results import Row
from bench.solvers import run_highs_ipm, run_hipdlp, run_interior_point
from bench.suite.answers import grade, solving_again
from bench.suite.command import STUDIES
from bench.suite.duels import Duel, Pair, at_better_presolve, describe
from bench.suite.expansion import accepted_answer
from bench.suite.journal import Journal
from bench.suite.pages import figure, fill_blocks, power
from bench.suite.parts import _factorizations
from bench.suite.passes import rival_runs
from bench.suite.plan import Plan
from bench.suite.provenance import claim
from bench.suite.records import Record, SectionRecords
from bench.suite.workbench import PublicProblem, Workbench
from bench.task import Task


def row(problem, solver, seconds, solved=True, held_out=False):
    return Row(problem, solver, 1, held_out, solved, seconds)


def test_a_trial_fills_every_block_and_resumes(sh, root, tmp_path):
    page = tmp_path / "race/docs/benchmarks.md"
    page.parent.mkdir(parents=True)
    page.write_text((root / "docs/benchmarks.md").read_text())
    fill_blocks(
        page, dict.fromkeys(set(re.findall(r"<!-- (\w+) -->", page.read_text())) - {"end"}, "left from an earlier run")
    )
    sh("python -m bench --all --trial --output race --only prices")
    assert "has not yet measured these sections: energy, hard," in page.read_text()
    sh("python -m bench --all --trial --output race")
    whole, journal = page.read_text(), (tmp_path / "race/journal.jsonl").read_text()
    assert "not yet measured" not in whole
    assert "left from an earlier run" not in whole
    assert "| large, 1 | 5 | PDLP | 1, 1 |" in whole
    assert "| energy models, 1 | 5 | HiGHS HiPO | 1, 1 |" in whole
    assert "| energy models, 1 | default | PDLP | 1, 1 |" in whole
    assert "| infeasible Netlib | 1e-6 | 1 of 1 | none | none |" in whole
    readme = (tmp_path / "race/README.md").read_text()
    assert readme.index("| 1 real energy models | HiGHS HiPO |") < readme.index("| 1 hourly energy models | HiGHS")
    for key, ranked in map(json.loads, journal.splitlines()):
        if key[0] == "pagerank" and key[1] != "--nodes":
            assert ranked[0]["finished"] and ranked[0]["error"] <= ranked[1]["error"] < 1e-3
    sh("python -m bench --all --trial --output race")
    assert (page.read_text(), (tmp_path / "race/journal.jsonl").read_text()) == (whole, journal)


def test_the_studies_are_printed_when_named(sh):
    printed = sh(f"python -m bench --all --trial --only {' '.join(STUDIES)}").stdout
    assert "| + finish (the default) | 1 (100%) |" in printed
    for column in ("mean passes", "bound on the error", "bases accepted", "cold solve's passes", "CHOLMOD"):
        assert column in printed


def test_a_model_packed_with_zstd_is_unpacked_for_the_rivals(sh, root, tmp_path):
    plain = root / "tests/fixtures/transport.mps"
    sh(f"mkdir set && zstd --quiet {plain} -o set/transport.mps.zst")
    entry = Entry("set", "transport.mps.zst", "", "")
    copy = local_copy(entry, tmp_path, tmp_path / "down")
    assert (entry.name, copy.name, copy.read_bytes()) == ("transport", "transport.mps", plain.read_bytes())


def test_a_section_measured_again_leaves_the_others_rows_and_provenance(tmp_path):
    path, sections = tmp_path / "sections.json", ["a", "b", "c"]
    SectionRecords(path, sections).enter("b", Record("Old.", [["b row"]]))
    SectionRecords(path, sections).enter("a", Record("Old.", [["stale"]]))
    SectionRecords(path, sections).enter("a", Record("New.", [["a row"]]))
    records = SectionRecords(path, sections)
    assert records.headlines() == [["a row"], ["b row"]]
    assert records.describe().split("\n\n") == [
        "New. Sections: a.",
        "Old. Sections: b.",
        "The race has not yet measured these sections: c.",
    ]


def test_a_refused_option_of_highs_is_an_error_and_no_other_solver_runs(root, tmp_path):
    task = Task(root / "tests/fixtures/transport.mps", tmp_path / "unused", 1e-6, 10, 1)
    with pytest.raises(IsolatedFailure, match="refuses solver=absent"):
        isolated(partial(run_interior_point, solver="absent"), task)


@pytest.mark.parametrize(("needed", "asked"), [(50, [1e-4, 1e-6]), (500, [1e-4])])
def test_a_rival_that_fails_at_the_cap_is_not_run_at_a_tighter_tolerance(needed, asked):
    tolerances = []

    class Bench:
        def race(self, problem, entrant, rules):
            tolerances.append(rules.eps)
            return Row(problem, entrant, 1, False, needed <= rules.pass_limit, 1, min(needed, rules.pass_limit))

    assert rival_runs(Bench(), "lp", "pdlp", [1e-6, 1e-4, 1e-6], 100)[1e-6].solved == (needed == 50)
    assert tolerances == asked


def test_an_absent_file_does_not_shift_the_held_out_third(tmp_path):
    def held_out(absent):
        problems = [
            PublicProblem("set", "", Instance(name, tmp_path), is_absent=name in absent) for name in "abcdefghi"
        ]
        return {lp.name for lp in Workbench(Plan(), problems, tmp_path).problems("set") if lp.held_out}

    assert [held_out(name) for name in "abcdefghi"] == [held_out("") - {name} for name in "abcdefghi"]


def test_a_model_without_an_address_is_generated_unless_there_is_a_copy(tmp_path):
    entry = Entry("set", "grid.mps.gz", "energy", "generator:2x6")
    assert read_with_highs(local_copy(entry, None, tmp_path)).matrix.shape == expansion(Shape(2, 6)).matrix.shape
    (tmp_path / "data/set").mkdir(parents=True)
    (tmp_path / "data/set/grid.mps.gz").touch()
    assert local_copy(entry, tmp_path / "data", tmp_path) == tmp_path / "data/set/grid.mps.gz"


def test_a_run_does_not_go_on_with_another_program(tmp_path):
    assert claim(tmp_path, is_trial=True) == claim(tmp_path, is_trial=True)
    record = tmp_path / "provenance.json"
    record.write_text(json.dumps({**json.loads(record.read_text()), "program": "older"}))
    with pytest.raises(SystemExit, match="another program"):
        claim(tmp_path, is_trial=True)


def test_the_journal_survives_a_kill_in_the_middle_of_a_line(tmp_path):
    path = tmp_path / "journal.jsonl"
    assert Journal(path).remember(["a", 1], lambda: (1, 2)) == [1, 2]
    path.write_text(path.read_text() + '[["b"], 3')
    assert Journal(path).remember(["b"], lambda: 35) == 35
    assert [Journal(path).remember(key, pytest.fail) for key in (["a", 1], ["b"])] == [[1, 2], 35]


def test_a_refused_answer_is_asked_for_again(root, tmp_path):
    instance, saved = Instance("transport", root / "tests/fixtures/transport.mps"), tmp_path / "saved"
    save_problem(instance, saved)
    assert run_entrant(instance, saved, "pdlp", Rules(1e-6, 10, 1, tightenings=3)).note == ""
    stunted = run_entrant(instance, saved, "hipdlp", Rules(1e-6, 10, 1, pass_limit=1, tightenings=2))
    assert (stunted.solved, stunted.note) == (False, "asked for 1e-08")


def test_a_stalled_solver_gives_no_reference_prices(root, tmp_path):
    instance, saved = Instance("transport", root / "tests/fixtures/transport.mps"), tmp_path / "saved"
    save_problem(instance, saved)
    task = Task(instance.model, saved, 1e-9, 10, 1, pass_limit=1)
    x, y, _ = accepted_answer(run_highs_ipm, task)
    assert (len(y), len(x)) == read_with_highs(instance.model).matrix.shape
    with pytest.raises(SystemExit, match="refuses the answer of run_hipdlp"):
        accepted_answer(run_hipdlp, task)


@pytest.mark.parametrize(("presolved", "plain", "counted"), [(2, 1, 1), (2, 3, 2), (99, 9, 9), (99, 99, None)])
def test_a_rival_counts_at_its_better_presolve(presolved, plain, counted):
    class Bench:
        def race(self, problem, entrant, rules):
            seconds = presolved if "presolve" in entrant else plain
            return row(problem, entrant, seconds, seconds <= rules.time_limit)

    best = at_better_presolve(Bench(), "lp", "pdlp", Rules(1e-6, 10, 1))
    assert (best.seconds if best.solved else None) == counted


def test_a_duel_charges_failures_and_names_losses():
    pairs = [
        Pair(row("won", "cuabip", 0.99, held_out=True), row("won", "pdlp", 3.99)),
        Pair(row("lost", "cuabip", 0.5, solved=False), row("lost", "pdlp", 0.99)),
    ]
    text = describe([Duel("set", "pdlp", Rules(1e-6, 15.99, 1), pairs)])
    assert "| set, 2 | 16 | PDLP | 1, 2 | 4, 2 | 0.5 | 4 | 4 | 1 |" in text
    assert "Not solved by cuabip: lost." in text
    headline = Duel("set", "pdlp", Rules(1e-6, 15.99, 1), pairs).headline("LPs")
    assert headline == ["2 LPs", "PDLP", "4 times as fast where both finish; solves 1, and the rival 2"]
    pairs += [Pair(row(name, "cuabip", own), row(name, "pdlp", 1)) for name, own in (("late", 3), ("close", 1.5))]
    text = describe([Duel("set", "pdlp", Rules(1e-6, 15.99, 1), pairs)])
    assert " | 3 |\n" in text
    assert "The largest loss in time is late: 3 s against 1 for PDLP." in text


@pytest.fixture
def listed_bench(tmp_path):
    problems = [PublicProblem(e.set, e.kind, Instance(e.name, tmp_path / e.file)) for e in read_list()]
    return Workbench(Plan(), problems, tmp_path)


def test_the_factoring_table_takes_the_dearest_of_each_part(listed_bench):
    gigaflops = {"pds-100": 43, "nsct2": 8, "sws": 2}
    listed_bench.remember = lambda key, _: f"{gigaflops.get(key[1], 1)} Gflop; cuabip 3 Gflop/s, CHOLMOD 2, ratio 1.5"
    names = re.findall(r"^\| (.*?) \|", _factorizations(listed_bench), re.MULTILINE)[1:]
    assert (len(names), names[:2], names[4]) == (8, ["pds-100", "nsct2"], "sws, held out")


def test_solving_again_holds_out_the_third_that_its_tuning_did(listed_bench):
    # ken-13 is in lp-mixed's own third, and not in the one that it shares with lp-large.
    listed_bench.remember = lambda key, _: {"add_rows": [50, 100]} if key[1] == "ken-13" else {}
    assert "| 1% of the rows added | 1 | 0.5 | 0.5 |" in solving_again(listed_bench).blocks["again"]


def test_verdicts_are_graded():
    statuses = ["optimal", "primal_infeasible", "time_limit"]
    assert [grade(status, "power") for status in statuses] == ["right", "wrong", "none"]
    assert [grade(status, "infeasible") for status in statuses] == ["wrong", "right", "none"]


def test_true_ranks_spread_a_dangling_nodes_share(sh, tmp_path):
    (tmp_path / "graph.txt").write_text("1 2\n")
    sh("cuabip pagerank graph.txt --damping 0.5 --write-model graph.mps")
    np.testing.assert_allclose(true_ranks(read_with_highs(tmp_path / "graph.mps"), 0.5), [0.4, 0.6], rtol=1e-14)


def test_blocks_are_replaced_and_prose_is_kept(tmp_path):
    page = tmp_path / "page.md"
    page.write_text("a\n<!-- x -->\nold\n<!-- end -->\nb\n<!-- y -->\n<!-- end -->\n")
    fill_blocks(page, {"x": r"new \1"})
    assert page.read_text() == "a\n<!-- x -->\n\nnew \\1\n\n<!-- end -->\nb\n<!-- y -->\n<!-- end -->\n"
    with pytest.raises(SystemExit, match="no block"):
        fill_blocks(page, {"z": ""})
    assert [figure(12345.6), figure(0.012345, 2), power(1e-6), power(100_000)] == ["12,300", "0.012", "1e-6", "1e5"]


def test_problems_are_fetched_once_or_taken_from_a_copy(tmp_path):
    published = {"plain": b"NAME", "packed.gz": gzip.compress(b"NAME"), "packed.bz2": bz2.compress(b"NAME")}
    for name, content in published.items():
        (tmp_path / name).write_bytes(content)
    with HTTPServer(("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=tmp_path)) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        entries = [
            Entry("set", f"{name}.mps.gz", "", f"http://127.0.0.1:{server.server_port}/{name}")
            for name in [*published, "gone"]
        ]
        for entry in entries[:3]:
            assert gzip.decompress(local_copy(entry, None, tmp_path / "down").read_bytes()) == b"NAME"
        with pytest.raises(SystemExit, match=r"cannot fetch .*gone.*404"):
            local_copy(entries[3], None, tmp_path / "down")
        server.shutdown()
    assert local_copy(entries[0], tmp_path / "down", tmp_path / "other") == tmp_path / "down/set/plain.mps.gz"
    assert local_copy(entries[0], tmp_path / "other", tmp_path / "down") == tmp_path / "down/set/plain.mps.gz"
    assert local_copy(Entry("set", "private.mps.gz", "", ""), None, tmp_path / "down") is None


def test_the_list_names_each_problem_once():
    entries = read_list()
    assert max(Counter(entry.name for entry in entries).values()) == 1
    assert Counter(entry.set for entry in entries if not entry.address) == {
        "maros-meszaros": 5,
        "lp-hard": 5,
        "lp-energy": 7,
    }


def test_the_list_matches_the_public_sets(data):
    assert [entry.file for entry in read_list() if not (data / entry.set / entry.file).exists()] == []
