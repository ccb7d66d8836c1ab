import json

import pytest


@pytest.mark.parametrize("tool", ["pulp", "pyomo", "linopy", "highs", "ortools", "glpk"])
def test_files_give_their_writers_optimum(sh, root, tmp_path, tool):
    printed = sh(f"python {root}/tests/python/writers.py {tool}").stdout.splitlines()[-1]
    files = sorted(path.name for path in tmp_path.iterdir() if path.suffix in (".lp", ".mps"))
    optima = [float(word) for word in printed.split()]
    assert len(files) >= 2
    found = [json.loads(sh(f"cuabip solve {name} --eps 1e-9 --json -").stdout)["objective"] for name in files]
    assert found == pytest.approx(optima if len(optima) > 1 else optima * len(files), rel=1e-7)
