import re

# What each folder may include besides itself. The engine knows the GPU only through the plug-in's interface.
BELOW_ENGINE = ("core/", "cpu/", "cuda/plugin.h", "distributed/")
BELOW_METHODS = ("core/base/", "core/device/", "core/cones/", "core/model/", "core/linear/")
ALLOWED = {
    "core/device": ("core/base/", "core/model/sparse_matrix.h"),
    "core/cones": ("core/base/", "core/device/", "core/linear/square_matrix.h"),
    "core/method": (*BELOW_METHODS, "core/verify/verifier.h"),
    "core/scaling": (*BELOW_METHODS, "core/method/"),
    "core/admm": (*BELOW_METHODS, "core/method/", "core/scaling/"),
    "core/interior": (*BELOW_METHODS, "core/method/", "core/scaling/"),
    "core/verify": ("core/base/", "core/model/", "core/cones/", "core/linear/"),
    "core": (),
    "cpu": ("core/",),
    "cuda": ("core/",),
    "distributed": ("core/",),
    "engine": BELOW_ENGINE,
    "doctor": (*BELOW_ENGINE, "engine/"),
    "api": (*BELOW_ENGINE, "engine/", "cuabip/"),
    "python": (*BELOW_ENGINE, "engine/", "api/", "cuabip/"),
    "cli": (*BELOW_ENGINE, "engine/", "doctor/"),
}


def against_the_layers(path, text):
    layer = next(layer for layer in ALLOWED if path.startswith(layer + "/"))
    included = re.findall(r'^#include "(.+)"', text, re.MULTILINE)
    return [f"{path} includes {name}" for name in included if not name.startswith((layer + "/", *ALLOWED[layer]))]


def test_an_include_against_the_layers_is_found():
    assert against_the_layers("core/io/text.h", '#include "core/base/types.h"\n#include "engine/solve.h"\n') == [
        "core/io/text.h includes engine/solve.h"
    ]


def test_the_backends_know_no_method(root):
    # These files alone put the methods onto a backend.
    meeting_places = re.compile(r"cpu/cpu_(device|finish)\.|cpu/factor/|cuda/(plugin|finish)\.")
    names = [
        str(path.relative_to(root))
        for pattern in ("core/device/*", "cpu/**/*.[ch]*", "cuda/*.[ch]*")
        for path in root.glob(pattern)
    ]
    backends = [name for name in names if not meeting_places.match(name)]
    assert {"cpu/cpu_backend.h", "cuda/cuda_backend.cuh"} <= set(backends)
    of_a_method = re.compile(r"core/(admm|interior|method|dispatch)/|\b(sigma|tau|cg|CG)(\b|_)|[\u03c3\u03c4]")
    assert [name for name in backends if of_a_method.search((root / name).read_text())] == []


def test_includes_run_one_way(root):
    files = {path for layer in ALLOWED for path in (root / layer).rglob("*.[ch]*") if path.is_file()}
    assert len(files) > 200
    assert [
        found for path in files for found in against_the_layers(str(path.relative_to(root)), path.read_text())
    ] == []
