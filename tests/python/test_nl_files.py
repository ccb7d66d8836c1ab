import random
import subprocess

import cuabip
import numpy as np
import pyomo.environ as pyo
import pytest

# The AMPL Solver Library is the reference for the binary format and for the .sol file.
WITH_AMPLS_LIBRARY = r"""
#include <asl.h>
int main(int count, char** words) {
  ASL* asl = ASL_alloc(ASL_read_fg);
  if (words[1][0] == 'w') {
    fg_wread(jac0dim(words[2], strlen(words[2])), 0);
    return fg_write(words[3], 0, ASL_write_binary);
  }
  int kind = ASL_Sufkind_var | ASL_Sufkind_real | ASL_Sufkind_outonly;
  SufDecl suffixes[] = {{"ipopt_zU_out", 0, kind}, {"upper_bound_duals", 0, kind},
                        {"ipopt_zL_out", 0, kind}, {"lower_bound_duals", 0, kind}};
  suf_declare(suffixes, 4);
  fg_read(jac0dim(words[2], strlen(words[2])), 0);
  real sign = atof(words[3]), x[] = {1, 5}, y[] = {0}, duals[][2] = {{0, -3 * sign}, {4 * sign, 0}};
  for (int k = 0; k < 4; ++k) suf_rput(suffixes[k].name, ASL_Sufkind_var, duals[k / 2]);
  amplflag = 1;
  solve_result_num = 0;
  write_sol(words[4], x, y, 0);
  return 0;
}
"""


@pytest.fixture(scope="module")
def asl(tmp_path_factory):
    folder = tmp_path_factory.mktemp("asl")
    (folder / "asl.c").write_text(WITH_AMPLS_LIBRARY)
    subprocess.run(
        "cc -I/usr/include/ampl-netlib-solvers asl.c -lamplsolver -lm -o asl", shell=True, cwd=folder, check=True
    )
    return folder / "asl"


def nl_text(body, columns=2, rows=1, entries=2, costs=2, shared=0):
    header = f"g3 1 1 0\n {columns} {rows} 1 0 0\n 0 0\n 0 0\n 0 0 0\n 0 0 0 1\n 0 0 0 0 0\n {entries} {costs}\n 0 0\n"
    return f"{header} {shared} 0 0 0 0\n" + body.replace(";", "\n")


# Minimize 4 x - 3 y with x + y + 2 <= 9, x in [1, 5] and y in [0, 5].
PLAIN = nl_text("C0;n2;O0 0;n0;r;1 9;b;0 1 5;0 0 5;k1;1;J0 2;0 1;1 1;G0 2;0 4;1 -3;")


def read(tmp_path, text):
    (tmp_path / "m.nl").write_text(text)
    return cuabip.read(tmp_path / "m.nl")


def random_model(seed):
    dice = random.Random(seed)
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(4), bounds=(-3, 3))
    model.named, model.rows = pyo.Expression(pyo.Any), pyo.ConstraintList()
    named = {1: [], 2: []}

    def expression(degree, depth):
        number = dice.choice([-2.5, -1, 0.3, 2, 7])
        if depth == 0:
            return dice.choice(named[degree] * 2 + [number * model.x[dice.randrange(4)] + dice.randrange(3)])
        first, second, affine = (expression(each, depth - 1) for each in (degree, degree, 1))
        forms = [first + second, first - second, -first, first / number, number * (first + 1), first + second + affine]
        return dice.choice(forms + [affine**2 + first, affine * expression(1, depth - 1)] * 3 * (degree - 1))

    for key in range(6):
        degree = 1 + key % 2
        model.named[key] = expression(degree, 2)
        named[degree].append(model.named[key])
    for row in range(5):
        model.rows.add(expression(1 + row % 2, 3) + 0.123 * sum(model.x.values()) <= row)
    model.cost = pyo.Objective(expr=expression(2, 3), sense=dice.choice([pyo.minimize, pyo.maximize]))
    return model


@pytest.mark.parametrize("seed", range(40))
def test_random_models_have_the_values_that_pyomo_gives_them(tmp_path, seed):
    model = random_model(seed)
    model.write(str(tmp_path / "m.nl"), io_options={"symbolic_solver_labels": True, "linear_presolve": False})
    problem = cuabip.read(tmp_path / "m.nl")
    assert problem.maximize == (model.cost.sense == pyo.maximize)
    for x in np.random.default_rng(seed).normal(size=(3, 4)):
        for name, value in zip(problem.column_names, x, strict=True):
            model.find_component(name).set_value(value, skip_validation=True)
        curvature = 0 if problem.P is None else x @ (problem.P @ x) / 2
        assert problem.constant + problem.cost @ x + curvature == pytest.approx(model.cost(), rel=1e-9, abs=1e-9)
        slacks = problem.row_upper - problem.A @ x
        for row, products in problem.quadratic_rows.items():
            slacks[row] -= x @ (products @ x)
        expected = [model.find_component(name).uslack() for name in problem.row_names]
        assert slacks == pytest.approx(expected, rel=1e-9, abs=1e-9)


def test_binary_and_compressed_files_give_the_same_model(sh, tmp_path, asl):
    random_model(1).write(str(tmp_path / "m.nl"), io_options={"export_defined_variables": False})
    sh(f"{asl} write m binary; gzip -k m.nl")
    assert (tmp_path / "binary.nl").read_bytes().startswith(b"b")
    assert (
        len(
            {
                sh(f"cuabip convert {source} - | tail -n +2").stdout
                for source in ("m.nl", "binary.nl", "m.nl.gz", "- < binary.nl")
            }
        )
        == 1
    )


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("k1\n1\n", ""),
        ("1 -3\n", "1 -3"),
        ("1 -3\n", "1 -3\n\n \n"),
        ("\n", "\r\n"),
        ("C0\nn2\n", "C0\no2\no0\nn0.25\nn0.75\no39\nn4\n"),
        ("C0\nn2\n", "C0\no54\n3\no5\nv0\nn1\no16\nv0\no2\nn2\no5\nv1\nn0\n"),
    ],
)
def test_spellings_of_one_model_agree(tmp_path, old, new):
    problem = read(tmp_path, PLAIN.replace(old, new))
    assert (problem.row_upper.tolist(), problem.A.toarray().tolist(), problem.cost.tolist()) == ([7], [[1, 1]], [4, -3])


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("0 1\n1 1\n", "0 1\n2 1\n", "no variable 2"),
        ("0 4\n", "-1 4\n", "no variable -1"),
        ("J0", "J1", "no constraint 1"),
        ("n2\n", "v2\n", "no variable 2"),
        ("0 4\n", "0 5,5\n", "decimal point"),
        ("1 9\n", "1 9 10\n", "unexpected '10'"),
        ("O0 0", "C0\nn1\nO0 0", "twice"),
        ("n2\n", "o3\nv0\nn0\n", "undefined or infinite"),
        ("n2\n", "o43\nn-1\n", "undefined or infinite"),
        ("n2\n", "o2\nv0\no2\nv0\nv1\n", "constraint 1 is neither"),
        ("n2\n", "o35\n", "constraint 1 is neither"),
        (" 2 1 1 0 0", " 2000000000 2000000000 1 0 0", "memory holds"),
        (" 2 1 1 0 0", " 20000000000 1 1 0 0", "out of range"),
        (" 2 2\n", " 99999999999 2\n", "all entries"),
    ],
)
def test_a_damaged_file_is_refused_with_its_cause(tmp_path, old, new, cause):
    with pytest.raises(ValueError, match=rf"m\.nl.*{cause}"):
        read(tmp_path, PLAIN.replace(old, new))


def test_depth_and_sharing_cost_no_more_than_the_files_length(tmp_path):
    assert read(tmp_path, PLAIN.replace("n2\n", "o16\n" * 1_000_000 + "v0\n")).A.toarray().tolist() == [[2, 1]]
    # Each is the mean of the two before it, so the paths to the first are beyond counting.
    length = 50_000
    means = "".join(f"V{k} 0 0;o3;o0;v{k - 1};v{k - 2};n2;" for k in range(2, length + 2))
    text = nl_text(f"{means}C0;v{length + 1};O0 0;n0;r;1 9;b;3;3;", entries=0, costs=0, shared=length)
    assert read(tmp_path, text).A.toarray().ravel() == pytest.approx([1 / 3, 2 / 3])
    with pytest.raises(ValueError, match="v2 is used before"):
        read(tmp_path, text.replace("v1\nv0", "v2\nv0"))


def test_a_square_too_large_for_memory_is_refused(sh, tmp_path):
    size = 100_000
    terms = "".join(f"v{j};" for j in range(size))
    (tmp_path / "m.nl").write_text(nl_text(f"O0 0;o77;o54;{size};{terms}b;" + "3;" * size, size, 0, 0, 0))
    assert "memory holds" in sh("CUABIP_MEMORY_LIMIT=1000 cuabip solve m.nl", code=2).stderr


def test_repeated_names_stay_apart(tmp_path):
    (tmp_path / "m.col").write_text("flow\nflow\n")
    assert list(read(tmp_path, PLAIN).column_names) == ["flow", "flow_2"]


@pytest.mark.parametrize(("sense", "sign"), [("O0 0", 1), ("O0 1", -1)])
def test_the_sol_file_has_the_duals_of_bounds_as_ampls_library_writes_them(sh, tmp_path, asl, sense, sign):
    (tmp_path / "m.nl").write_text(PLAIN.replace("O0 0", sense).replace("0 4\n1 -3", f"0 {4 * sign}\n1 {-3 * sign}"))
    sh(f"{asl} write m binary")
    for stub in ("m", "binary"):
        sh(f"cuabip {stub} -AMPL wantsol=1 presolve=false")
        ours = (tmp_path / f"{stub}.sol").read_bytes()
        sh(f"rm {stub}.sol; {asl} answer {stub} {sign} 'cuabip {cuabip.__version__}: optimal; objective {-11 * sign}'")
        assert ours == (tmp_path / f"{stub}.sol").read_bytes()


def test_options_override_the_variables(sh, tmp_path):
    (tmp_path / "m.nl").write_text(PLAIN)
    for options, code in (("", 401), ("time_limit=60 exact_zeros=True", 0)):
        sh(f"CUABIP_TIME_LIMIT=0 cuabip m -AMPL {options}")
        assert f"objno 0 {code}\n" in (tmp_path / "m.sol").read_text()
