import os
import subprocess
import sys
from pathlib import Path

import highsbox
import pytest

ROOT = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ.get("CUABIP_BUILD", ROOT / "build"))
DATA = Path(os.environ.get("CUABIP_TEST_DATA", ROOT.parent / "shared/data"))
sys.path[:0] = [str(BUILD / "python"), str(ROOT)]
os.environ["PYTHONPATH"] = os.pathsep.join(sys.path[:2])
os.environ["PATH"] = os.pathsep.join([str(BUILD / "bin"), str(Path(sys.executable).parent), os.environ["PATH"]])
os.environ["CUABIP_HIGHS_LIBRARY"] = f"{highsbox.highs_lib_dir()}/libhighs.so"
os.environ["XDG_CONFIG_HOME"] = str(BUILD / "tests/config")  # no test reads or replaces this host's machine profile
os.environ["MPLBACKEND"] = "agg"


@pytest.fixture
def root():
    return ROOT


@pytest.fixture
def build():
    return BUILD


@pytest.fixture
def data():
    if not DATA.exists():
        pytest.skip("no public problem sets; set CUABIP_TEST_DATA to their folder")
    return DATA


@pytest.fixture
def sh(tmp_path):
    """Runs a shell command in a scratch folder and expects its exit code."""

    def run(command, code=0):
        done = subprocess.run(["bash", "-ec", command], cwd=tmp_path, capture_output=True, text=True, check=False)
        assert done.returncode == code, f"{command}\n{done.stdout}{done.stderr}"
        return done

    return run
