import re

# What each folder may include besides itself. The engine knows the GPU only through the plug-in's interface.
BELOW_ENGINE = ("core/", "cpu/", "cuda/plugin.h", "distributed/")
ALLOWED = {
    "core/admm/backend": ("core/base/", "core/model/", "core/split/", "core/admm/kernels/cone_kernels.h"),
    "core/admm/forest": ("core/base/", "core/admm/backend/"),
    "core/admm/kernels": ("core/base/", "core/cones/", "core/admm/backend/", "core/admm/forest/"),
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


def test_includes_run_one_way(root):
    files = {path for layer in ALLOWED for path in (root / layer).rglob("*.[ch]*") if path.is_file()}
    assert len(files) > 200
    assert [
        found for path in files for found in against_the_layers(str(path.relative_to(root)), path.read_text())
    ] == []
