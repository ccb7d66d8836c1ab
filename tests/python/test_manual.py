import os
import re
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
PAGES = [ROOT / "README.md", ROOT / "CHANGELOG.md", *sorted((ROOT / "docs").glob("*.md"))]
COMPILES_ANEW = re.compile(r"^(pip install \.|\./run (wheel|conda|bundle)).*$", re.MULTILINE)
slow = pytest.mark.skipif("CUABIP_SLOW_TESTS" not in os.environ, reason="compiles anew; set CUABIP_SLOW_TESTS")


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text(), re.DOTALL)


def anchors(page):
    titles = re.findall(r"^#+ (.*)", page.read_text(), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles}


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "sh")], ids=lambda page: page.name)
def test_the_commands_run(sh, build, page):
    script = COMPILES_ANEW.sub("", "".join(blocks(page, "sh")))
    sh(f"ln -s {ROOT}/examples {ROOT}/docker . && ln -s {build} build")
    done = sh(f"ROOT={ROOT}; source {ROOT}/tests/python/manual_stand_ins.sh\n{script}")
    printed = {" ".join(line.split()) for line in (done.stdout + done.stderr).splitlines()}
    assert {" ".join(line.split()) for line in "".join(blocks(page, "printed")).splitlines()} <= printed


@pytest.mark.parametrize(
    "block", [block for page in PAGES for block in blocks(page, "python")], ids=lambda b: b.split()[1]
)
def test_the_python_runs(sh, tmp_path, block):
    (tmp_path / "block.py").write_text(block)
    # The comment behind each print() is its line.
    promised = re.findall(r"^ *print\(.*?(?:  # (.*))?$", block, re.MULTILINE)
    printed = sh("python block.py").stdout.splitlines()
    assert not promised or printed[-len(promised) :] == promised


def test_the_demo_is_verified(sh):
    demo = re.search(r"build/bin/(cuabip pagerank [^\"]*)", (ROOT / "run").read_text())[1]
    done = sh(demo)
    assert re.search(r"status +optimal", done.stdout)
    # The README shows these lines. Their figures depend on the processor.
    titles = {line.split()[0] for line in (done.stdout + done.stderr).splitlines() if line.strip()}
    shown = blocks(ROOT / "README.md", "text")[0].splitlines()
    assert shown[0] in done.stderr
    assert "warning" not in done.stderr
    assert {line.split()[0] for line in shown} <= titles


@slow
@pytest.mark.parametrize("command", [found[0] for page in PAGES for found in COMPILES_ANEW.finditer(page.read_text())])
def test_the_package_builds(sh, command):
    sh(f"python -m venv fresh && source fresh/bin/activate && cd {ROOT} && {command}")
    if "bundle" in command:
        assert "optimal" in sh(f"tar -xf {ROOT}/dist/cuabip-*-bundle.tar.xz && cuabip/bin/cuabip doctor").stdout
        return
    if not command.startswith("pip"):
        sh(f"fresh/bin/pip install {ROOT}/dist/cuabip-*.whl")
    assert sh(f"env -u PYTHONPATH fresh/bin/python {ROOT}/examples/with_numpy.py").stdout.split()[0] == "36"


@slow
@pytest.mark.parametrize("command", ["cuda12", "fuzz 1"])
def test_the_developers_tools_run(sh, command):
    sh(f"{ROOT}/run {command}")


def test_each_option_named_exists(sh):
    verbs = "solve pagerank lasso svm check explain relax convert batch doctor"
    helps = f"for verb in {verbs}; do cuabip $verb --help; done; python -m bench --help; python -m bench --all --help"
    helps += "; python -m bench.survey --help; python -m cuabip plot --help"
    known = set(re.findall(r"--[\w-]+", sh(f"{helps}; python -m bench.fit_tree --help").stdout))
    prose = "".join(re.sub(r"```.*?```", "", page.read_text(), flags=re.DOTALL) for page in PAGES)
    assert set(re.findall(r"`(--[\w-]+)", prose)) - known == {"--mca"}  # mpirun's


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_each_link_leads_somewhere(page):
    for file, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / file if file else page
        assert target.exists(), file
        assert not anchor or anchor in anchors(target), f"{file}#{anchor}"
