import json
import os
import signal
import subprocess

import pytest


def lp(bound):
    return f"Maximize\n x + y\nSubject To\n x + 2 y <= {bound}\n 2 x + y <= {bound}\nEnd\n"


@pytest.fixture
def load(tmp_path):
    (tmp_path / "m.lp").write_text(lp(3))
    return lambda name: json.loads((tmp_path / name).read_text())


def summary(folder):
    rows = map(json.loads, (folder / "summary.jsonl").read_text().splitlines())
    return {row["name"]: row["objective"] and round(row["objective"]) for row in rows}


def test_a_full_disk_for_one_output_keeps_the_others(sh, tmp_path, load):
    (tmp_path / "full.sol").symlink_to("/dev/full")
    failed = sh("cuabip solve m.lp --solution full.sol --json r.json --checkpoint c", 1)
    assert "optimal" in failed.stdout
    assert "full.sol: cannot write" in failed.stderr
    assert load("r.json")["status"] == "optimal"
    assert "full.sol" in load("r.json")["error"]
    sh("cuabip solve m.lp --solution a.json --json r.json --checkpoint c")
    assert (load("r.json")["iterations"], load("a.json")["objective"]) == (0, pytest.approx(2))
    assert "optimal" in sh("cuabip solve m.lp --json /dev/full --solution b.json --checkpoint c", 1).stdout
    assert load("b.json")["status"] == "optimal"
    assert (tmp_path / "c").exists()


def test_a_limit_on_file_sizes_is_told(sh, load):
    failed = sh("ulimit -f 4; cuabip pagerank -q --nodes 2000 --top 1 --ranks ranks.csv --json r.json", 1)
    assert "ranks.csv: cannot write: File too large" in failed.stderr
    assert load("r.json")["status"] == "optimal"


@pytest.mark.parametrize(
    "command",
    [
        "solve m.lp --checkpoint z.sol --solution ./z.sol",
        "solve m.lp --json link.lp",
        "solve m.lp --checkpoint m.lp",
        "solve m.lp --warm-start a.json --json a.json",
        "check m.lp a.json --json a.json",
        "convert m.lp m.lp",
        "explain m.lp --output m.lp",
        "pagerank m.lp --ranks m.lp",
        "lasso m.lp --weights z.sol --json z.sol",
    ],
)
def test_one_path_for_two_roles_is_refused(sh, tmp_path, load, command):
    (tmp_path / "link.lp").symlink_to("m.lp")
    sh("cuabip solve m.lp --solution a.json; cuabip solve m.lp --warm-start a.json --solution a.json")
    assert "a path of its own" in sh(f"cuabip {command}", 2).stderr
    assert (tmp_path / "m.lp").read_text() == lp(3)
    assert "columns" in load("a.json")
    assert not (tmp_path / "z.sol").exists()


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("solve missing.lp", "cannot open"),
        ("solve m.lp --eps fast", "eps must be"),
        ("solve m.lp --speed 9", "--speed"),
        ("solve m.lp --solution no/a.sol", "cannot write"),
        ("check m.lp missing.sol", "cannot open"),
    ],
)
def test_bad_input_replaces_an_earlier_report(sh, load, command, cause):
    sh("cuabip solve m.lp --json r.json")
    keys = set(load("r.json"))
    sh(f"cuabip {command} --json r.json", 2)
    report = load("r.json")
    assert (report["status"], report["objective"], set(report)) == ("error", None, keys | {"error"})
    assert cause in report["error"]


@pytest.mark.usefixtures("load")
def test_a_forgotten_value_does_not_cost_the_model(sh, tmp_path):
    sh("cuabip solve --json m.lp", 2)
    assert (tmp_path / "m.lp").read_text() == lp(3)


@pytest.mark.parametrize("kilobytes", [150_000, 250_000, 330_000, 450_000, 1_200_000])
def test_a_limit_on_the_address_space_never_hangs(tmp_path, root, kilobytes):
    for model, fits in [("eigenvalue.dat-s", kilobytes > 400_000), ("workshop.lp", kilobytes > 200_000)]:
        command = f"ulimit -v {kilobytes}; exec cuabip solve -q --threads 16 {root}/examples/{model}"
        done = subprocess.run(["bash", "-c", command], cwd=tmp_path, capture_output=True, text=True, timeout=300)
        assert done.returncode == 0 or (done.returncode == 1 and "out of memory" in done.stderr and not fits)


def test_a_stalled_pipe_does_not_outlast_the_limit():
    reading, writing = os.pipe()
    command = ["cuabip", "solve", "-", "--time-limit", "0.1", "--json", "-"]
    done = subprocess.run(command, stdin=reading, capture_output=True, timeout=300)
    os.close(reading)
    os.close(writing)
    assert (done.returncode, json.loads(done.stdout)["status"]) == (4, "time_limit")


def test_a_stop_inside_the_finish_leaves_a_checkpoint(tmp_path):
    rows = "".join(f" x{k} - x{k + 1} >= 1\n x{k} - x{k + 2} >= 2.5\n" for k in range(100_000))
    (tmp_path / "chain.lp").write_text(f"Minimize\n x0\nSubject To\n{rows}End\n")
    command = ["cuabip", "solve", "chain.lp", "--checkpoint", "c"]
    process = subprocess.Popen(command, cwd=tmp_path, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)
    next(line for line in process.stderr if "stage: finish" in line)
    process.send_signal(signal.SIGTERM)
    assert "interrupted" in process.communicate()[0]
    assert (tmp_path / "c").exists()


def test_one_huge_feature_index_costs_no_columns(sh, tmp_path, load):
    (tmp_path / "wide.svm").write_text("1 1:1 5000000:2\n2 1:3\n")
    (tmp_path / "narrow.svm").write_text("1 1:1 2:2\n2 1:3\n")
    sh("export CUABIP_MEMORY_LIMIT=300; for d in wide narrow; do cuabip lasso $d.svm --lambda .1 --json $d.json; done")
    assert load("wide.json")["fit_objective"] == pytest.approx(load("narrow.json")["fit_objective"])
    assert load("wide.json")["features"] == 5_000_000
    assert load("wide.json")["peak_memory_bytes"] < 300e6
    assert "memory holds" in sh("CUABIP_MEMORY_LIMIT=2500 cuabip lasso wide.svm --solution a.sol", 2).stderr


@pytest.mark.parametrize("shards", [[""], ["--shard 0/2", "--shard 1/2"]])
def test_later_batches_keep_names_and_rows(sh, tmp_path, shards):
    def batch(inputs):
        log = "".join(sh(f"cuabip batch {inputs} --output out {shard}").stderr for shard in shards)
        if len(shards) > 1:
            sh("cuabip merge out")
        return log

    for folder, bound in [("a", 3), ("b", 6), ("c", 9)]:
        (tmp_path / folder).mkdir()
        (tmp_path / folder / "m.lp").write_text(lp(bound))
    batch("b")
    assert "] m:" not in batch("a b")
    assert summary(tmp_path / "out") == {"m": 4, "m~2": 2}
    batch("c")
    assert summary(tmp_path / "out") == {"m": 4, "m~2": 2, "m~3": 6}
    (tmp_path / "a").rename(tmp_path / "moved")
    (tmp_path / "b/m.lp").write_text(lp(12))
    assert "] m~" not in batch("moved b")
    assert summary(tmp_path / "out") == {"m": 8, "m~2": 2, "m~3": 6}


@pytest.mark.usefixtures("load")
def test_a_batch_takes_long_names_and_clears_what_a_kill_left(sh, tmp_path):
    names = ["n" * 235, "n" * 236, "\u00e9" * 300]
    (tmp_path / "jobs.jsonl").write_text("".join(json.dumps({"model": "m.lp", "name": n}) + "\n" for n in names))
    sh("mkdir out; touch out/summary.jsonl.0123abcd.partial out/summary.csv.0123abcd.partial")
    sh("cuabip batch jobs.jsonl --output out")
    assert summary(tmp_path / "out") == dict.fromkeys(names, 2)
    assert not list((tmp_path / "out").rglob("*.partial"))
    assert "3 already done" in sh("cuabip batch jobs.jsonl --output out").stderr


@pytest.mark.usefixtures("load")
def test_a_batch_fails_a_model_whose_solution_is_not_written(sh, tmp_path):
    sh("mkdir -p out/solutions; ln -s /dev/full out/solutions/m.json; cuabip batch m.lp --output out", 1)
    sh("cuabip batch m.lp --output out", 1)
    assert "No space left" in (tmp_path / "out/summary.csv").read_text()


def test_manifests_as_people_write_them(sh, tmp_path, load):
    sh("cuabip solve m.lp --solution start.json")
    (tmp_path / "a.csv").write_text('Model,Time Limit,Remarks,eps,warm start\nm.lp,60,"a\nb",NULL,start.json\n')
    (tmp_path / "b.jsonl").write_text('{"model": "m.lp", "name": null, "eps": null, "note": ["any", {}]}\n')
    sh("cuabip batch a.csv --output warm; cuabip batch b.jsonl --output cold")
    assert load("warm/reports/m.json")["iterations"] == 0 < load("cold/reports/m.json")["iterations"]
    (tmp_path / "deep.jsonl").write_text('{"model": "m.lp", "eps": ' + "[" * 500_000 + "]" * 500_000 + "}\n")
    assert "deep.jsonl:1: " in sh("cuabip batch deep.jsonl --output out", 2).stderr
