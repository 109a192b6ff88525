"""Builds the extension modules and the hosts' kit side by side."""

import copy
import os
import shlex
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from setuptools import Extension
from setuptools.command.build_ext import build_ext
from setuptools.errors import CompileError

from build_support.host_kit import HEADERS, HOSTS, build_kit, compiler_settings, mirror
from build_support.packages import package_folders
from build_support.translate import BuildError, translate, write_shared_module

SHARED_MODULE = "eventtracker._cython_runtime"
# No -ffast-math: it would remove the guards against NaN. CFLAGS comes last, so that it can choose another -O.
UNIX_FLAGS = [
    "-O3",
    "-g0",
    "-fno-math-errno",
    "-fno-trapping-math",
    "-fno-wrapv",
    *shlex.split(os.environ.get("CFLAGS", "")),
]
COMPILE_FLAGS = ["/O2"] if sys.platform == "win32" else UNIX_FLAGS


def extensions() -> list[Extension]:
    """Returns one extension module for each .pyx file in a package, and the module that they share."""
    sources = {
        f"{package}.{source.stem}": [source.as_posix()]
        for package, folder in package_folders().items()
        for source in sorted(Path(folder).glob("*.pyx"))
    }
    folders = sorted({path.parent.as_posix() for path in HEADERS})
    return [
        Extension(name, files, include_dirs=folders, extra_compile_args=COMPILE_FLAGS)
        for name, files in {**sources, SHARED_MODULE: []}.items()
    ]


class BuildWithHosts(build_ext):
    """Repeats only what a change has outdated. `--parallel N` limits the processes; the default is one a core."""

    build_lib: str

    def run(self) -> None:
        build_lib = self.build_lib
        self.kit = Path(build_lib, "eventtracker", HOSTS.name, "kit")
        if self.inplace or self.editable_mode:
            # pip would name a temporary folder, and so compile everything again.
            self.build_lib, self.kit = "build/in-place", HOSTS / "kit"
        try:
            super().run()
        finally:
            self.build_lib = build_lib

    def build_extensions(self) -> None:
        if not getattr(self.compiler, "initialized", True):
            self.compiler.initialize()  # Microsoft's does this on first use, which threads would race for
        mirror({"settings.txt": compiler_settings()}, Path("build/compiler"))
        with ThreadPoolExecutor(self.parallel or os.cpu_count()) as pool:
            jobs = [pool.submit(build_kit, self.kit, bool(self.force))]
            jobs += [pool.submit(self.build_extension, extension) for extension in self.extensions]
            try:
                for job in jobs:
                    job.result()
            except BuildError as error:
                raise CompileError(str(error)) from None
            finally:
                pool.shutdown(cancel_futures=True)

    def build_extension(self, ext: Extension) -> None:
        c_file = Path("build/cython", *ext.name.split(".")).with_suffix(".c")
        if ext.sources:
            translate(Path(ext.sources[0]), ext.name, c_file, f"--shared={SHARED_MODULE}")
        else:
            write_shared_module(c_file)
        binary = Path(self.get_ext_fullpath(ext.name))
        built_at = binary.exists() and binary.stat().st_mtime
        translated = copy.copy(ext)
        translated.sources = [c_file.as_posix()]
        translated.depends = ["build/compiler/settings.txt", __file__, *map(str, HEADERS)]
        super().build_extension(translated)
        if binary.stat().st_mtime != built_at:
            print(f"compiled {ext.name}", flush=True)
