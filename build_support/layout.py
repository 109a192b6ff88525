"""Which folder becomes which package, and which Cython files become extension modules."""

import sys
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension

ROOT = Path(__file__).parents[1]
ROOTS = {"pyext/eventtracker": "eventtracker", "training": "eventtracker.training"}
CORE = Path("core")
HEADERS = sorted(CORE.rglob("*.h"))
DIRECTIVES = {
    "language_level": 3,
    "boundscheck": False,
    "wraparound": False,
    "cdivision": True,
    "initializedcheck": False,
}
# No -ffast-math: it would remove the guards against NaN.
COMPILE_FLAGS = ["/O2"] if sys.platform == "win32" else ["-O3", "-g0", "-fno-math-errno", "-fno-wrapv"]


def package_folders() -> dict[str, str]:
    """Returns {package name: folder} for each folder that has an __init__.py."""
    return {
        ".".join([package, *marker.parent.relative_to(root).parts]): marker.parent.as_posix()
        for root, package in ROOTS.items()
        for marker in sorted(Path(root).rglob("__init__.py"))
    }


def extensions() -> list[Extension]:
    """Returns one extension module for each .pyx file in a package."""
    modules = [
        Extension(
            f"{package}.{source.stem}",
            [source.as_posix()],
            include_dirs=sorted({path.parent.as_posix() for path in HEADERS}),
            depends=[path.as_posix() for path in HEADERS],
            extra_compile_args=COMPILE_FLAGS,
        )
        for package, folder in package_folders().items()
        for source in sorted(Path(folder).glob("*.pyx"))
    ]
    return cythonize(modules, build_dir="build/cython", include_path=[".", "pyext"], compiler_directives=DIRECTIVES)
