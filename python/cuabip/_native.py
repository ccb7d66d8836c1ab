"""Loads the compiled module, and names the system package if a library is missing."""

import importlib
from typing import TYPE_CHECKING

DEBIAN_PACKAGES = {
    "libopenblas": "libopenblas0-openmp",
    "libgfortran": "libopenblas0-openmp",
    "libamd": "libamd2",
    "libcamd": "libcamd2",
    "libmetis": "libmetis5",
    "libldl": "libldl2",
    "libcxsparse": "libcxsparse3",
    "libsuitesparseconfig": "libsuitesparseconfig5",
    "libgomp": "libgomp1",
    "libfmt": "libfmt9",
    "libxxhash": "libxxhash0",
    "libutf8proc": "libutf8proc2",
    "libzstd": "libzstd1",
    "libboost_iostreams": "libboost-iostreams1.74.0",
    "libcsv": "libcsv3",
}


def explain(error: ImportError) -> ImportError:
    for library, package in DEBIAN_PACKAGES.items():
        if f"{library}.so" in str(error):
            return ImportError(f"cuabip needs {library} ({error}). On Debian 12: apt-get install {package}")
    return error


if TYPE_CHECKING:
    from cuabip import _core as core
else:
    try:
        core = importlib.import_module("cuabip._core")
    except ImportError as failure:
        raise explain(failure) from None

__all__ = ["core"]
