"""The bundle and its survey, rehearsed on the test runtime with stand-in rivals."""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import scipy.sparse as sp
from conftest import BUILD, ROOT

from bench.binary_model import read_binary_lp
from bench.mps_writer import write_mps
from bench.problem import Problem, read_with_highs
from bench.results import load_rows
from bench.survey.processes import run
from bench.survey.tables import KEPT_COPY, PAGE, publish_survey

SIMULATED = BUILD / "tests/libsimt_plugin.so"
needs_toolkit = pytest.mark.skipif(not SIMULATED.exists(), reason="no CUDA toolkit")
NO_GPU = "CUDA_VISIBLE_DEVICES=-1"
# What a host's Python lacks.
ONLY_NUMPY_AND_SCIPY = """
import sys
class Refuser:
    def find_spec(self, name, path=None, target=None):
        if name in ("highspy", "highsbox", "matplotlib", "ortools", "scs", "clarabel", "pandas", "cuabip"):
            raise ModuleNotFoundError(name)
sys.meta_path.insert(0, Refuser())
"""


def write_script(path, text):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(f"#!/bin/bash\n{text}\n")
    path.chmod(0o755)


def outcomes(path, part):
    return {each["name"]: each["outcome"] for each in json.loads(path.read_text())["results"] if each["part"] == part}


@pytest.fixture(scope="module")
def bundle(tmp_path_factory):
    folder = tmp_path_factory.mktemp("a folder")
    plugin = BUILD / "lib/libcuabip_cuda.so"
    subprocess.run([sys.executable, ROOT / "packaging/make_bundle.py", BUILD, plugin, folder, "--level=0"], check=True)
    subprocess.run(["tar", "-xf", *folder.glob("*.tar.xz")], cwd=folder, check=True)
    return folder / "cuabip"


@pytest.fixture
def rivals(tmp_path, monkeypatch):
    for name in ("cupdlpx", "solve_mps_file"):
        script = ROOT / "tests/python/stand_in_rival.py"
        write_script(tmp_path / "tools" / name, f'PYTHONPATH= exec {sys.executable} {script} {name} "$@"')
    monkeypatch.setenv("PATH", f"{tmp_path}/tools:{os.environ['PATH']}")


@needs_toolkit
def test_the_bundle_needs_only_glibc_and_nvidias_libraries(sh, bundle):
    for binary in ("bin/cuabip", "tests/gpu_tests", "lib/libcuabip_cuda.so"):
        found = re.findall(r"(\S+) => (.*)", sh(f"ldd '{bundle}/{binary}'").stdout)
        outside = {name for name, place in found if not place.startswith(str(bundle))}
        assert len(found) > 5
        # Parts of two glibcs do not work together.
        assert outside == {name for name, _ in found if re.match(r"lib(c|m|dl|rt|pthread|mvec)\.|lib(cu|nv)", name)}
    assert {"cuabip.txt", "libopenblas0-openmp.txt"} <= {path.name for path in (bundle / "licences").iterdir()}


@needs_toolkit
def test_nvidias_libraries_are_found_in_a_toolkit_or_in_python_and_a_missing_one_is_named(sh, tmp_path):
    """Under other names, so that this machine's own toolkit has none of them."""
    linked = dict(re.findall(r"(libcu\S+) => (\S+)", sh(f"ldd {BUILD}/lib/libcuabip_cuda.so").stdout))
    renamed = {name: name.replace("libcu", "libXX") for name in linked if "Lt" not in name}
    for source in (BUILD / "bin/cuabip", BUILD / "lib/libcuabip_cuda.so"):
        content = source.read_bytes()
        for name, other in renamed.items():
            content = content.replace(name.encode(), other.encode())
        (tmp_path / source.name).write_bytes(content)
    (tmp_path / "cuabip").chmod(0o755)
    major = next(name for name in renamed if "cublas" in name).rpartition(".")[2]
    packages = tmp_path / f"site/nvidia/cu{major}/lib"
    packages.mkdir(parents=True)
    symbols = re.findall(r" U (\w+)@(\S+)", sh("nm -D libcuabip_cuda.so").stdout)
    for name in renamed.values():
        functions = "".join(f"void {symbol}(void) {{}}\n" for symbol, version in symbols if version == name)
        # The loader waives the versions of a library that defines none, as long as it uses one.
        (tmp_path / "stub.c").write_text(f"#include <stdlib.h>\nvoid stop(void) {{ abort(); }}\n{functions}")
        sh(f"cc -shared -fPIC stub.c -Wl,-soname,{name} -o {packages}/{name}")

    def obstacle(variables):
        doctor = (
            f"{NO_GPU} CUABIP_CUDA_PLUGIN=libcuabip_cuda.so {variables} ./cuabip doctor --device cuda --check device"
        )
        return re.search(r"not available, (.*)", sh(doctor, code=1).stdout)[1]

    assert all(name in obstacle("") for name in renamed.values())
    for variables in (f"PYTHONPATH={tmp_path}/site", f"CUDA_HOME={packages.parent}"):
        assert "did not load" not in obstacle(variables)
    sparse = next(packages.glob("libXXsparse*"))
    sparse.unlink()
    assert f"did not load: {sparse.name} is missing" in obstacle(f"PYTHONPATH={tmp_path}/site")


def test_doctor_fails_without_the_gpu_that_is_asked_for(sh):
    assert "cuda: not available" in sh(f"{NO_GPU} cuabip doctor --device cuda", code=1).stdout
    assert "device cuda" in sh(f"{NO_GPU} cuabip doctor --device cuda --speed", code=1).stderr


@needs_toolkit
def test_nothing_is_green_without_a_gpu(sh, bundle, tmp_path):
    sh(f"{NO_GPU} '{bundle}/survey'", code=1)
    assert outcomes(tmp_path / "survey.json", "gpu") == {"cuda": "failed"}
    assert "exists" in sh(f"'{bundle}/survey'", code=2).stderr
    sh(f"{NO_GPU} CUABIP_REQUIRE_GPU=1 '{bundle}/tests/gpu_tests' --gtest_filter=Gpu.PageRankSolves", code=1)


@needs_toolkit
def test_doctor_stores_a_profile_that_the_next_solve_uses(sh, tmp_path):
    simulated = f"CUABIP_CUDA_PLUGIN={SIMULATED} XDG_CONFIG_HOME={tmp_path}"
    speed = json.loads(sh(f"{simulated} cuabip doctor --speed --rows 64 --machine-profile p.json").stdout)
    assert speed["profile"].items() < json.loads((tmp_path / "p.json").read_text()).items()
    assert speed["profile"]["pass_speedup"] < 1
    solve = f"{simulated} cuabip solve {ROOT}/examples/workshop.lp --json -"
    assert json.loads(sh(solve).stdout)["machine_profile"] == "estimates"
    assert json.loads(sh(f"{solve} --machine-profile p.json").stdout)["machine_profile"] == "p.json"


@needs_toolkit
def test_the_whole_survey_on_the_test_runtime(sh, bundle, rivals, tmp_path):
    (tmp_path / "site").mkdir()
    (tmp_path / "site/sitecustomize.py").write_text(ONLY_NUMPY_AND_SCIPY)
    # It records its calls, and runs the quickest check in place of each.
    write_script(tmp_path / "tools/compute-sanitizer", f'echo "$*" >> {tmp_path}/calls; "$5" doctor --check device')
    variables = f"CUABIP_CUDA_PLUGIN={SIMULATED} PYTHONPATH={tmp_path}/site CRASH_WITHOUT_PRESOLVE=1"
    tests = "--tests '*AnLpSolves*:*Afiro*:Plugin.*'"
    done = sh(
        f"{variables} CUABIP_TEST_DATA=none '{bundle}/survey' --trial {tests} --minutes 60 {ROOT}/examples/workshop.lp"
    )
    path = tmp_path / "survey.json"
    survey = json.loads(path.read_text())
    assert all(each["name"] in done.stdout for each in survey["results"])
    assert sorted(outcomes(path, "tests").values()) == ["ok", "ok", "skipped"]
    for part, least in {"twins": 20, "sanitizer": 8, "speed": 9, "threads": 3, "large": 2}.items():
        assert list(outcomes(path, part).values()).count("ok") >= least, part
    assert "--tool racecheck" in (tmp_path / "calls").read_text()

    race = {(each["problem"], each["solver"]): each for each in survey["results"] if "solver" in each}
    assert len(race) == 3 * 5
    assert [key for key, each in race.items() if each["outcome"] != "ok"] == [
        key for key in race if key[1] == "cupdlpx"
    ]
    for solver in ("cuabip", "cupdlpx presolve", "hprlp presolve", "hprlp"):
        assert race["workshop", solver]["objective"] == pytest.approx(36, rel=1e-5)
        assert race["workshop", solver]["unchecked"] == solver.startswith("hprlp")
    assert (
        race["workshop", "cupdlpx presolve"]["note"] == race["workshop", "hprlp presolve"]["note"] == "asked for 1e-08"
    )
    assert (race["workshop", "cupdlpx presolve"]["seconds"], race["workshop", "hprlp"]["seconds"]) == (1.75, 2.75)

    assert "stay out of the docs" in sh("python -m bench --survey survey.json").stdout
    (tmp_path / KEPT_COPY).parent.mkdir(parents=True)
    shutil.copy(ROOT / PAGE, tmp_path / PAGE)
    path.write_text(path.read_text().replace('"trial": true', '"trial": false'))
    publish_survey(path, tmp_path)
    page = (tmp_path / PAGE).read_text()
    assert "| 1.75 s, 2,500 µs a pass | 2.75 s, 6,700 µs a pass, unchecked |" in page
    assert all(text in page for text in ("on simulated GPU", "| twins |", "| pagerank-30 |", "| CPU threads |"))


def test_a_survey_goes_on_after_a_crash_and_a_hang(sh, tmp_path):
    write_script(
        tmp_path / "fake/tests/gpu_tests",
        """case $* in
          *list*) printf 'Gpu.\\n  Crashes\\n  Passes\\n' ;;
          *Crashes) echo last words; kill -SEGV $$ ;;
        esac""",
    )
    write_script(
        tmp_path / "fake/bin/cuabip",
        """case $* in
          *"check device") echo "cuda:0: a fake, 1 GB of memory" ;;
          *--list) printf 'first\\nsecond\\n' ;;
          *first*) echo "  ok     early: fine"; kill -ABRT $$ ;;
          *second*) echo "  FAILED late: differs"; exit 1 ;;
        esac""",
    )
    done = sh(f"CUABIP_BUILD={tmp_path}/fake python -m bench.survey --only tests twins speed", code=1)
    assert outcomes(tmp_path / "survey.json", "tests") == {"Gpu.Crashes": "failed", "Gpu.Passes": "ok"}
    assert outcomes(tmp_path / "survey.json", "twins") == {"early": "ok", "first": "failed", "late": "failed"}
    assert outcomes(tmp_path / "survey.json", "speed") == {"speed": "failed"}
    assert "died of SIGSEGV\n    last words" in done.stdout
    # With no time, no test has passed.
    sh(f"CUABIP_BUILD={tmp_path}/fake python -m bench.survey --only tests --minutes 0.01 --output late.json", code=1)
    assert set(outcomes(tmp_path / "late.json", "tests").values()) == {"not run"}
    assert run(["bash", "-c", "sleep 1000 & sleep 1000"], 0.1).code is None


def test_the_gpu_rivals_join_an_ordinary_race(sh, rivals, tmp_path):
    race = sh(f"python -m bench {ROOT}/examples/workshop.lp --solvers cupdlpx hprlp --rival-presolve off --output race")
    assert "| hprlp | 1 of 1, unchecked |" in race.stdout
    # Without tightening, the checker refuses the sloppy answer.
    assert [row.solved for row in load_rows(tmp_path / "race/results.csv")] == [False, True]


def test_a_written_lp_is_read_back_by_highs_and_through_a_binary_model(sh, tmp_path):
    inf = np.inf
    matrix = sp.csc_matrix([[1, 0, 0.1, 0, 0, 2], [0, 0, -1e-5, 3, 0, 0], [4, 0, 0, 0, 1 / 3, 0], [0, 0, 0, 1, 0, 1.0]])
    columns = np.array([[0, -inf, -inf, 1, -2, 5], [inf, inf, -1, 2, -1, 5]])
    rows = np.array([[1, -inf, -8, 0], [1, 2.5, 1, inf]])
    problem = Problem(matrix, np.array([1, 0, 0, -2, 1e-7, 0]), *columns, *rows, constant=7)
    write_mps(problem, tmp_path / "model.mps")
    sh("cuabip convert model.mps model.cuabip")
    for found in read_with_highs(tmp_path / "model.mps"), read_binary_lp(tmp_path / "model.cuabip"):
        assert (found.matrix != matrix).nnz == 0
        for field in ("cost", "column_lower", "column_upper", "row_lower", "row_upper", "constant"):
            assert np.array_equal(getattr(found, field), getattr(problem, field)), field
    sh(f"cuabip convert {ROOT}/examples/portfolio.lp curved.cuabip")
    with pytest.raises(ValueError, match="not an LP"):
        read_binary_lp(Path(tmp_path, "curved.cuabip"))
