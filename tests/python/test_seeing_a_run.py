import csv
import json
import signal
import subprocess

from cuabip.plots import plot_file

SLOW = "cuabip pagerank -q --damping 0.99999 --degree 1 --nodes 30000 --write-model slow.cuabip"


def test_the_log_gives_reasons_and_names_what_is_out_of_range(sh, root, tmp_path):
    log = sh(f"cuabip solve {root}/tests/fixtures/transport.mps").stderr
    assert "path: it factors the matrix, because" in log
    assert log.index("path: ADMM has slowed down") < log.index("errors may jump") < log.index("stage: finish")
    (tmp_path / "m.lp").write_text("Minimize\n x + y\nSubject To\n fine: 1e-7 x + y >= 1\n big: x + 1e4 y >= 1\nEnd\n")
    warning = "matrix is wide, from 1e-07 in row 'fine' and column 'x' to 1e+04 in row 'big' and column 'y'"
    assert warning in sh("cuabip solve m.lp").stderr


def test_a_report_is_drawn_with_its_stages(sh, root, tmp_path):
    sh(f"cuabip solve {root}/tests/fixtures/transport.mps --json run.json")
    history = json.loads((tmp_path / "run.json").read_text())["history"]
    axes = plot_file(tmp_path / "run.json")
    assert list(axes.lines[2].get_xdata()) == [check["seconds"] for check in history if check["gap"] > 0]
    assert " finish" in [text.get_text() for text in axes.texts]
    sh("python -m cuabip plot run.json --output run.png")
    assert (tmp_path / "run.png").read_bytes().startswith(b"\x89PNG")
    assert "neither a report" in sh("python -m cuabip plot run.png --output other.png", 2).stderr
    assert "no summary" in sh("python -m cuabip plot . --output other.png", 2).stderr


def test_a_batch_shows_that_it_is_alive_and_adds_up_its_runs(sh, root, tmp_path):
    def summary():
        return {row["name"]: row for row in csv.DictReader((tmp_path / "out/summary.csv").read_text().splitlines())}

    sh(f"{SLOW}; cp {root}/examples/workshop.lp 'a $x^$.lp'")
    command = [
        "cuabip",
        "batch",
        "a $x^$.lp",
        "slow.cuabip",
        "--output=out",
        "--linear-solver=linearized",
        "--eps=1e-14",
    ]
    with subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as batch:
        lines = []
        for line in batch.stderr:
            lines.append(line)
            if "running for" in line and "iteration" in line:
                break
        status = summary()["slow"]["status"]
        batch.send_signal(signal.SIGTERM)
        batch.communicate()
    assert (status, batch.returncode) == ("running", 4)
    assert "slow: started\n" in lines
    assert any(line.startswith("[1/2]") and line.endswith("left\n") for line in lines)
    first = summary()["slow"]
    subprocess.run([*command, "--time-limit=0.2"], cwd=tmp_path, capture_output=True, check=False)
    second = summary()["slow"]
    assert float(second["seconds_of_all_runs"]) >= float(first["seconds_of_all_runs"]) + float(second["seconds"])
    assert float(second["cpu_seconds"]) > float(first["cpu_seconds"]) > 0
    axes = plot_file(tmp_path / "out")
    axes.figure.savefig(tmp_path / "batch.png")
    assert axes.get_yticklabels()[1].get_text() == "slow (time_limit)"
