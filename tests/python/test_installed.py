import re

import pytest


def test_programs_build_against_a_moved_installation(sh, root, build):
    for part in ("program", "library"):
        sh(f"cmake --install {build} --prefix first --component {part}")
    sh("mv first moved")
    sh(f"cmake -S {root}/examples -B example -DCMAKE_PREFIX_PATH=$PWD/moved && cmake --build example")
    assert sh("example/workshop").stdout == "optimal 36, then 38\n"
    flags = "$(PKG_CONFIG_PATH=moved/lib/pkgconfig pkg-config --cflags --libs cuabip)"
    sh(f"cc -std=c99 -Wall -Werror {root}/examples/workshop.c {flags} -o workshop")
    assert sh("LD_LIBRARY_PATH=moved/lib ./workshop").stdout == "optimal 36 at (2, 6)\n"
    sh("moved/bin/cuabip doctor")


def test_a_plain_install_holds_just_the_program_and_the_library(sh, build):
    sh(f"cmake --install {build} --prefix plain")
    assert sh("ls plain").stdout.split() == ["bin", "include", "lib"]
    for part in ("program", "library"):
        sh(f"cmake --install {build} --prefix parts --component {part}")
    assert sh("cd plain; find . | sort").stdout == sh("cd parts; find . | sort").stdout


def test_run_build_builds_all_that_is_installed(sh, root, build):
    """The tests' own build makes every target, which would hide one that ./run build leaves out."""
    targets = re.findall(r"targets\+?=\((\w+)\)", (root / "run").read_text())
    built = sh(f"ninja -C {build} -t commands {' '.join(targets)}").stdout
    for component in ("program", "library"):
        sh(f"cmake --install {build} --prefix all --component {component}")
    for name in sh("find all/bin all/lib -maxdepth 1 -type f -printf '%P\n'").stdout.split():
        assert re.search(rf"-o (bin|lib)/{re.escape(name)} ", built), name


def test_only_the_public_interface_is_exported(sh, build):
    symbols = sh(f"nm -DC --defined-only --format=just-symbols {build}/lib/libcuabip.so").stdout.splitlines()
    assert "cuabip_solve" in symbols
    assert [symbol for symbol in symbols if not symbol.startswith(("cuabip_", "cuabip::v2::"))] == []


@pytest.mark.parametrize(
    ("name", "printed"),
    [
        ("numpy", "36 38 -36"),
        ("cvxpy", "2"),
        ("pulp", "36"),
        ("pypsa", "optimal 50 1"),
        ("emission_caps", "400 107 200 185 100 296"),
        ("column_generation", "452.25"),
        ("logistic_regression", "1.0986"),
    ],
)
def test_python_examples(sh, root, name, printed):
    assert sh(f"python {root}/examples/with_{name}.py").stdout.split() == printed.split()
