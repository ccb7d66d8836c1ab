import csv
import json
import random
import signal
import subprocess
import time

import pytest

SLOW = "--damping 0.999 --degree 1 --nodes 3000"


def rows_of(path):
    return {row["name"]: row for row in map(json.loads, path.read_text().splitlines())}


def generate(sh, count, nodes):
    write = f"cuabip pagerank -q --nodes {nodes} --seed $k --write-model models/g$k.mps"
    sh(f"mkdir models; for k in $(seq 1 {count}); do {write}; done")


@pytest.fixture
def models(sh, tmp_path):
    generate(sh, 9, 300)
    return tmp_path / "models"


def test_a_run_stopped_by_signals_ends_with_the_same_bits(sh, tmp_path):
    command = f"cuabip pagerank {SLOW} --linear-solver linearized --threads 1 --eps 1e-4"
    whole = json.loads(sh(f"{command} --json - --ranks whole.csv").stdout)
    command += " --checkpoint run.checkpoint --ranks resumed.csv --json -"
    for number in (signal.SIGTERM, signal.SIGINT):
        process = subprocess.Popen(
            command.split(), cwd=tmp_path, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
        )
        next(line for line in process.stderr if "iteration" in line)
        process.send_signal(number)
        assert json.loads(process.communicate()[0])["status"] == "interrupted"
        assert process.returncode == 4
        assert (tmp_path / "resumed.csv").exists()
    resumed = sh(command)
    assert "resuming" in resumed.stderr
    assert json.loads(resumed.stdout)["iterations"] == whole["iterations"]
    assert (tmp_path / "resumed.csv").read_text() == (tmp_path / "whole.csv").read_text()
    assert not (tmp_path / "run.checkpoint").exists()


def test_a_failed_write_keeps_the_previous_checkpoint(sh, tmp_path):
    command = f"cuabip pagerank {SLOW} --linear-solver cg --checkpoint run --iteration-limit"
    sh(f"{command} 4", 4)
    before = (tmp_path / "run").read_bytes()
    assert "run: cannot write" in sh(f"trap '' XFSZ; ulimit -f 20; {command} 8", 1).stderr
    assert (tmp_path / "run").read_bytes() == before
    assert [path.name for path in tmp_path.iterdir()] == ["run"]
    assert "No space left on device" in sh("cuabip pagerank --nodes 9 --json /dev/full", 1).stderr


def test_running_out_of_memory_is_an_error(sh):
    assert "out of memory" in sh("ulimit -v 1500000; OMP_NUM_THREADS=1 cuabip pagerank --nodes 1000000000", 1).stderr


def test_a_factor_that_would_not_fit_is_never_started(sh):
    command = "CUABIP_MEMORY_LIMIT=60 cuabip pagerank --nodes 20000 --damping 0.999 --json -"
    assert "over 80% of the 0.1 GB that memory holds" in sh(f"{command} --linear-solver direct", 2).stderr
    assert json.loads(sh(command).stdout)["factorizations"] == 0


def test_a_signal_stops_nested_dissection(tmp_path):
    command = "cuabip pagerank --nodes 60000 --linear-solver direct --ordering metis --json -"
    process = subprocess.Popen(command.split(), cwd=tmp_path, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)
    next(line for line in process.stderr if "stage" in line)
    time.sleep(1)
    process.terminate()
    assert json.loads(process.communicate()[0])["status"] == "interrupted"


def test_one_bad_model_costs_only_itself(sh, tmp_path, models):
    (models / "=bad.mps").write_text("NAME\nROWS\n Q r\n")
    sh("cuabip batch models --output out --jobs 2", 1)
    rows = rows_of(tmp_path / "out/summary.jsonl")
    assert "=bad.mps:3: row type 'Q'" in rows.pop("=bad")["error"]
    assert [row["status"] for row in rows.values()] == ["optimal"] * 9
    assert next(csv.DictReader((tmp_path / "out/summary.csv").read_text().splitlines()))["name"] == "'=bad"
    (models / "=bad.mps").unlink()
    assert "9 already done" in sh("cuabip batch models --output out").stderr
    sh("cp models/g1.mps models/g2.mps")
    assert "8 already done" in sh("cuabip batch models --output out").stderr
    assert "0 already done" in sh("CUABIP_EPS=1e-7 cuabip batch models --output out").stderr
    sh("cuabip check models/g2.mps out/solutions/g2.json")


def test_manifests_set_limits_for_each_model(sh, tmp_path, models):
    sh("cuabip pagerank -q --nodes 50000 --write-model big.cuabip")
    (tmp_path / "a.jsonl").write_text('{"model": "models/g1.mps", "iteration_limit": 2, "presolve": false}\n')
    (tmp_path / "b.csv").write_text("model;name;memory-limit\nmodels/g1.mps;twin;\nbig.cuabip;;20\n")
    sh("cuabip batch a.jsonl --output out", 4)
    sh("cuabip batch a.jsonl b.csv --output out", 1)
    rows = rows_of(tmp_path / "out/summary.jsonl")
    assert [rows[name]["status"] for name in ("g1", "twin", "big")] == ["iteration_limit", "optimal", "error"]
    assert "memory limit" in rows["big"]["error"]
    assert "resuming" in (tmp_path / "out/logs/g1.log").read_text()
    (tmp_path / "a.jsonl").write_text('\n{"model": "models/g1.mps", "eps": "small"}\n')
    assert "a.jsonl:2: eps must be" in sh("cuabip batch a.jsonl --output out", 2).stderr


def test_four_shards_cover_each_model_once(sh, tmp_path, models):
    batch = "cuabip batch models --output out"
    slurm = "SLURM_ARRAY_TASK_ID=3 SLURM_ARRAY_TASK_MIN=1 SLURM_ARRAY_TASK_COUNT=4"
    kubernetes = "JOB_COMPLETION_INDEX=1 CUABIP_SHARD_COUNT=4"
    sh(f"{batch} --shard 0/4 & {kubernetes} {batch} & {slurm} {batch} & CUABIP_SHARD=3/4 {batch}; wait")
    names = [name for shard in range(4) for name in rows_of(tmp_path / f"out/summary-{shard}-of-4.jsonl")]
    assert sorted(names) == [f"g{k}" for k in range(1, 10)]
    assert "9 of 9" in sh("cuabip merge out").stdout
    assert "shard 2/4" in sh("rm out/summary-2-of-4.jsonl; cuabip merge out", 4).stderr


def test_fifty_kills_lose_nothing(sh, tmp_path):
    generate(sh, 60, 1500)
    command = "cuabip batch models --output out --jobs 2 --linear-solver cg --eps 1e-9 --checkpoint-interval 0.01 -q"
    dice, finished = random.Random(1), {}
    for _ in range(50):
        process = subprocess.Popen(command.split(), cwd=tmp_path, stdout=subprocess.DEVNULL)
        time.sleep(dice.uniform(0, 0.15))
        process.kill()
        process.wait()
        files = [path for folder in ("reports", "solutions") for path in tmp_path.glob(f"out/{folder}/*.json")]
        contents = {path: json.loads(path.read_text()) for path in files}
        assert {path: contents.get(path) for path in finished} == finished
        finished = {path: content for path, content in contents.items() if path.parent.name == "reports"}
    sh(command)
    assert len(rows_of(tmp_path / "out/summary.jsonl")) == 60
    assert not list(tmp_path.rglob("*.partial"))


def test_the_slurm_script_requeues_only_what_is_unfinished(sh, root, models):
    variables = "SLURM_JOB_ID=7 SLURM_ARRAY_JOB_ID=7 SLURM_ARRAY_TASK_ID=0 CUABIP_SHARD_COUNT=1 CUABIP_DEVICE=cpu"
    script = f"{variables} bash {root}/docker/slurm-array.sbatch models out"
    mock = 'scontrol() { echo "scontrol $*"; }; export -f scontrol'
    assert "scontrol requeue 7_0" in sh(f"{mock}; {script} --iteration-limit 1", 4).stdout
    assert "scontrol" not in sh(f"{mock}; {script}").stdout


def test_the_images_and_the_manifest_are_well_formed(sh, root):
    sh(f"hadolint {root}/docker/Dockerfile.cpu {root}/docker/Dockerfile.cuda")
    assert "passed" in sh(f"kubernetes-validate --strict {root}/docker/kubernetes-job.yaml").stdout


def test_the_peak_memory_is_not_that_of_the_launcher(root):
    ballast = b"x" * 400_000_000
    done = subprocess.run(
        ["cuabip", "solve", root / "examples/workshop.lp", "--json", "-"], capture_output=True, check=True
    )
    assert 1e6 < json.loads(done.stdout)["peak_memory_bytes"] < len(ballast) / 2
