import json
import os
import re
import shutil
import signal
import subprocess
from pathlib import Path

import pytest

MPIRUN = "mpirun --oversubscribe --allow-run-as-root -n"
SLOW = "pagerank --damping 0.999 --degree 1 --nodes 3000 --linear-solver linearized --threads 1 --eps 1e-4"
UNPRESOLVED = "--linear-solver linearized --presolve off --threads 1"

pytestmark = pytest.mark.skipif(shutil.which("mpirun") is None, reason="no Open MPI")


def report_of(done):
    return json.loads(done.stdout)


@pytest.fixture
def running(tmp_path):
    """Starts ranks, and returns the launcher with their process ids once they iterate."""
    started = []

    def start(count, arguments):
        command = f"{MPIRUN} {count} cuabip {arguments}".split()
        launcher = subprocess.Popen(command, cwd=tmp_path, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)
        started.append(launcher)
        next(line for line in launcher.stderr if "iteration" in line)
        children = Path(f"/proc/{launcher.pid}/task/{launcher.pid}/children").read_text()
        return launcher, [int(child) for child in children.split()]

    yield start
    for launcher in started:
        launcher.terminate()
        launcher.communicate()


@pytest.mark.parametrize(
    "model",
    [
        "workshop.lp",
        "portfolio.lp",
        "distance.cbf",
        "eigenvalue.dat-s",
        "../tests/fixtures/cones.cbf",
        "../tests/fixtures/disc.lp",
    ],
)
def test_ranks_write_one_report_and_one_solution(sh, root, model):
    alone = report_of(sh(f"cuabip solve {root}/examples/{model} --json -"))
    together = report_of(sh(f"{MPIRUN} 5 cuabip solve {root}/examples/{model} --json - --solution out.json"))
    assert (alone["ranks"], together["ranks"], together["status"]) == (1, 5, "optimal")
    assert together["objective"] == pytest.approx(alone["objective"], rel=1e-4)
    sh(f"cuabip check {root}/examples/{model} out.json")


def test_a_binary_model_is_read_in_shares_with_its_names(sh, root, tmp_path):
    sh(f"cuabip convert {root}/examples/workshop.lp model.cuabip")
    for solution in ("out.sol", "out.json.gz"):
        assert "only its share" in sh(f"{MPIRUN} 3 cuabip solve model.cuabip --solution {solution}").stderr
        sh(f"cuabip check {root}/examples/workshop.lp {solution}")
    assert report_of(sh(f"{MPIRUN} 2 cuabip solve model.cuabip --warm-start out.json.gz --json -"))["iterations"] == 0
    (tmp_path / "out.sol").write_text("stranger 1\n")
    assert "not those of a column" in sh(f"{MPIRUN} 2 cuabip solve model.cuabip --warm-start out.sol", 2).stderr
    damaged = bytearray((tmp_path / "model.cuabip").read_bytes())
    damaged[40] ^= 1
    (tmp_path / "model.cuabip").write_bytes(damaged)
    assert "model.cuabip: the file is damaged" in sh(f"{MPIRUN} 2 cuabip solve model.cuabip", 2).stderr


def test_pagerank_gives_the_same_model_and_top_nodes(sh, tmp_path):
    sh(
        f"cuabip pagerank --nodes 2000 --write-model one.cuabip;"
        f"{MPIRUN} 3 cuabip pagerank --nodes 2000 --write-model three.cuabip"
    )
    assert (tmp_path / "one.cuabip").read_bytes() == (tmp_path / "three.cuabip").read_bytes()
    (tmp_path / "graph.txt").write_text("a b\nb c\nc a\na c\nc dangling\n")
    for graph in ("--nodes 2000", "graph.txt"):
        alone = report_of(sh(f"cuabip pagerank {graph} --top 2 --json - --ranks one.csv"))
        together = report_of(sh(f"{MPIRUN} 3 cuabip pagerank {graph} --top 2 --json - --ranks three.csv"))
        assert [item["node"] for item in together["top"]] == [item["node"] for item in alone["top"]]
        assert together["l1_error_bound"] <= 1e-6
        assert len(together["bytes_sent_per_pass"]) == 3
        sh("diff <(cut -d, -f1 one.csv) <(cut -d, -f1 three.csv)")


def test_exit_codes_and_errors_come_once(sh, root, tmp_path):
    (tmp_path / "none.lp").write_text("min\n x\nst\n a: x + y >= 2\n b: x + y <= 1\nend\n")
    sh(f"{MPIRUN} 2 cuabip solve none.lp --solution ray.sol", 3)
    sh("cuabip check none.lp ray.sol", 3)
    assert report_of(sh(f"{MPIRUN} 2 cuabip {SLOW} --eps 1e-15 --time-limit 1 --json -", 4))["status"] == "time_limit"
    assert sh(f"{MPIRUN} 3 cuabip solve none.lp --linear-solver direct", 2).stderr.count("cannot be split") == 1
    (tmp_path / "bad.mps").write_text("NAME\nROWS\n Q r\n")
    assert sh(f"{MPIRUN} 3 cuabip solve bad.mps", 2).stderr.count("bad.mps:3: row type 'Q'") == 1
    assert "different models" in sh(f"{MPIRUN} 1 cuabip solve none.lp : -n 1 cuabip solve bad.mps", 2).stderr


def test_a_signal_to_one_rank_leaves_a_checkpoint_for_any_number(sh, tmp_path, running):
    whole = report_of(sh(f"{MPIRUN} 2 cuabip {SLOW} --json - --ranks whole.csv"))
    launcher, ranks = running(2, f"{SLOW} --checkpoint run --json -")
    os.kill(ranks[-1], signal.SIGTERM)
    assert json.loads(launcher.communicate()[0])["status"] == "interrupted"
    assert launcher.returncode == 4
    for count in (1, 3):
        other = sh(f"cp run copy; {MPIRUN} {count} cuabip {SLOW} --checkpoint copy --iteration-limit 48", 4)
        assert "starting from its point" in other.stderr
    resumed = sh(f"{MPIRUN} 2 cuabip {SLOW} --checkpoint run --json - --ranks resumed.csv")
    assert report_of(resumed)["iterations"] == whole["iterations"]
    assert (tmp_path / "resumed.csv").read_text() == (tmp_path / "whole.csv").read_text()
    assert not (tmp_path / "run").exists()


def test_a_checkpoint_carries_its_progress_to_another_number_of_ranks(sh):
    command = "cuabip pagerank --nodes 20000 --damping 0.99 --eps 1e-8 --json -"
    cold = report_of(sh(f"{MPIRUN} 2 {command}"))
    sh(f"{MPIRUN} 3 {command} --checkpoint run --iteration-limit {cold['iterations'] - 8}", 4)
    assert report_of(sh(f"{MPIRUN} 2 {command} --checkpoint run"))["iterations"] < cold["iterations"]


def test_a_checkpoint_in_the_models_own_order_goes_on_from_its_point(sh, root, tmp_path):
    shutil.copy(root / "tests/fixtures/checkpoint-v8-ranks", tmp_path / "run")
    done = sh(f"{MPIRUN} 2 cuabip solve {root}/examples/workshop.lp {UNPRESOLVED} --checkpoint run --json -")
    assert "starting from its point" in done.stderr
    assert report_of(done)["status"] == "optimal"


def test_a_signal_to_the_launcher_leaves_a_checkpoint(sh, running):
    launcher, _ = running(2, f"{SLOW} --eps 1e-15 --checkpoint run")
    launcher.terminate()
    launcher.communicate()
    assert "resuming" in sh(f"{MPIRUN} 2 cuabip {SLOW} --eps 1e-15 --checkpoint run --iteration-limit 1", 4).stderr


def test_a_killed_rank_ends_the_job_and_the_checkpoint_stays_whole(sh, running):
    command = f"{SLOW} --eps 1e-15 --checkpoint run"
    sh(f"{MPIRUN} 2 cuabip {command} --iteration-limit 48", 4)
    launcher, ranks = running(2, f"{command} --checkpoint-interval 0")
    os.kill(ranks[-1], signal.SIGKILL)
    assert "signal 9" in launcher.communicate(timeout=60)[1]
    assert "resuming" in sh(f"{MPIRUN} 2 cuabip {command} --iteration-limit 1", 4).stderr


def test_a_rank_without_memory_or_disk_says_so(sh, tmp_path):
    big = "cuabip pagerank --nodes 40000000"
    assert "rank 1: out of memory" in sh(f"{MPIRUN} 1 {big} : -n 1 bash -c 'ulimit -v 900000; exec {big}'", 1).stderr
    command = "cuabip pagerank --nodes 200000 --checkpoint run --iteration-limit"
    sh(f"{MPIRUN} 2 {command} 2", 4)
    before = (tmp_path / "run").read_bytes()
    assert "run: cannot write" in sh(f"{MPIRUN} 2 bash -c \"trap '' XFSZ; ulimit -f 9000; exec {command} 4\"", 1).stderr
    assert (tmp_path / "run").read_bytes() == before


def test_mpi_is_loaded_only_under_a_launcher(sh, root, build):
    model = f"{root}/examples/workshop.lp"
    assert "libmpi" not in sh(f"LD_DEBUG=libs SLURM_NTASKS=4 cuabip solve {model}").stderr
    refused = sh(f"mkdir bin; cp {build}/bin/cuabip bin; {MPIRUN} 2 bin/cuabip solve {model}", 2)
    assert "no MPI plug-in" in refused.stderr
    assert "optimal" not in refused.stdout
    assert "srun --mpi=pmix" in sh(f"SLURM_STEP_NUM_TASKS=2 cuabip solve {model}", 2).stderr
    assert sh(f"CUABIP_MPI=off {MPIRUN} 2 cuabip solve {model}").stdout.count("optimal") == 2
    sh(f"{MPIRUN} 2 bash -c 'cuabip batch {model} --output out$OMPI_COMM_WORLD_RANK'; grep -q optimal out1/summary.csv")


def test_ranks_on_one_machine_skip_the_fast_networks_unless_told(sh, root):
    def layers(options):
        done = sh(f"{MPIRUN} 2 --mca pml_base_verbose 10 {options} cuabip solve {root}/examples/workshop.lp")
        return set(re.findall(r"found loaded component (\w+)", done.stderr))

    assert layers("") == {"ob1"}
    assert layers("--mca btl self,tcp") > {"ob1"}


def test_the_slurm_script_runs_the_program(sh, root):
    stand_ins = root / "tests/python/manual_stand_ins.sh"
    mocks = f'source {stand_ins}; scontrol() {{ echo "scontrol $*"; }}; export -f scontrol'
    variables = "SLURM_JOB_ID=7 SLURM_CPUS_PER_TASK=4 CUABIP_DEVICE=cpu"
    script = f"{variables} bash {root}/docker/slurm-ranks.sbatch model.cuabip out"
    sh("cuabip pagerank --nodes 500 --write-model model.cuabip")
    assert "scontrol requeue 7" in sh(f"{mocks}; {script} --iteration-limit 1", 4).stdout
    assert "scontrol" not in sh(f"{mocks}; {script}").stdout


def test_two_network_namespaces_give_the_same_bits(sh, root, tmp_path):
    if subprocess.run(["unshare", "--net", "--mount", "true"], check=False).returncode != 0:
        pytest.skip("this machine does not allow network namespaces")
    command = "cuabip pagerank --nodes 5000 --threads 1 --ranks"
    sh(f"{MPIRUN} 2 {command} one-host.csv")
    sh(f"unshare --net --mount {root}/tests/distributed/on_two_hosts {command} two-hosts.csv")
    assert (tmp_path / "two-hosts.csv").read_text() == (tmp_path / "one-host.csv").read_text()


def test_a_solution_that_cannot_be_written_stays_in_the_checkpoint(sh, tmp_path, root):
    (tmp_path / "full.sol").symlink_to("/dev/full")
    command = f"{MPIRUN} 2 cuabip solve {root}/examples/workshop.lp --presolve off --checkpoint c --json -"
    assert report_of(sh(f"{command} --solution full.sol", 1))["status"] == "optimal"
    assert report_of(sh(command))["iterations"] == 0
