import pytest


@pytest.fixture
def solve(root):
    return f"cuabip solve {root}/examples/workshop.lp -q"


@pytest.mark.parametrize(
    "output",
    ["--json /dev/stdout >>", "--json /dev/stderr 2>>", "--json /dev/fd/5 5>>", "--json job.log >>", "--log-file - >>"],
)
def test_an_open_file_is_added_to_and_not_replaced(sh, tmp_path, solve, output):
    sh(f"echo before > job.log; {solve} {output} job.log; echo after >> job.log")
    text = (tmp_path / "job.log").read_text()
    assert (text.startswith("before\n"), "optimal" in text, text.endswith("after\n")) == (True, True, True)


def test_standard_output_serves_one_output(sh, solve):
    for outputs in ("--json - --basis -", "--json - --ranging /dev/stdout", "--basis - --log-file -"):
        assert "standard output is both" in sh(f"{solve} {outputs}", code=2).stderr
    sh(f"{solve} --json /dev/null --basis /dev/null > /dev/null")
    sh(f"{solve} --json /dev/stdout --log-file /dev/stderr > job.log 2>&1")


def test_a_replaced_file_keeps_its_permissions(sh, solve):
    run = f"{solve} --solution a.sol --json a.json; stat -c %a a.sol a.json >&2"
    assert sh(f"umask 022; {run}; chmod 600 a.sol; chmod 664 a.json; {run}").stderr.split() == [
        "644",
        "644",
        "600",
        "664",
    ]


def test_a_log_that_cannot_be_written_is_a_failure(sh, tmp_path, root, solve):
    assert "/dev/full: cannot write" in sh(f"{solve} --log-file /dev/full --solution a.sol", code=1).stderr
    assert (tmp_path / "a.sol").exists()
    batch = f"cuabip batch {root}/examples/workshop.lp --output out --log-file /dev/full"
    assert "/dev/full: cannot write" in sh(batch, code=1).stderr


@pytest.mark.parametrize(
    ("inputs", "log"), [("in", "in/m.lp"), ("in/m.lp", "link"), ("list.csv", "list.csv"), ("list.csv", "in/m.lp")]
)
def test_a_batchs_log_is_none_of_its_inputs(sh, root, inputs, log):
    sh(f"mkdir in; cp {root}/examples/workshop.lp in/m.lp; ln -s in/m.lp link; printf 'model\\nin/m.lp\\n' > list.csv")
    before = sh(f"cat {log}").stdout
    assert "and the log" in sh(f"cuabip batch {inputs} --output out --log-file {log}", code=2).stderr
    assert sh(f"cat {log}").stdout == before


def test_explain_leaves_no_conflict_of_an_earlier_model(sh, root, tmp_path):
    sh(f"cuabip explain {root}/examples/shortage.lp --output c.lp", code=3)
    sh(f"test -s c.lp; cuabip explain {root}/examples/workshop.lp --output c.lp")
    assert not (tmp_path / "c.lp").exists()


def test_a_checkpoint_from_before_glpks_heading_was_followed_resumes(sh, tmp_path):
    body = "NAME\nROWS\n N o\n G r\nCOLUMNS\n x o 1 r 1\n y o 2 r 3\nRHS\n b o 100 r 3\nENDATA\n"
    heading = "".join(f"* {key}: \n" for key in ("Problem", "Class", "Rows", "Columns", "Non-zeros", "Format"))
    (tmp_path / "m.mps").write_text(body)
    sh("cuabip solve m.mps --presolve off --iteration-limit 1 --checkpoint c", code=4)
    (tmp_path / "m.mps").write_text(heading + body)
    done = sh("cuabip solve m.mps --checkpoint c")
    assert "starting from its point" in done.stderr
    assert done.stdout.splitlines()[1].split() == ["objective", "102"]
