"""Builds the kit: all that `install-pd` and `package` need once the checkout is gone.

source/  the C of the core, the built-in models and the wrappers
pd/      the patches, the licence and the models' credits
max/     the Max package, less its binaries
native/  the Pd externals for this machine
stamps/  how those were compiled

`python -m build_support.host_kit` builds it in a checkout, without the extension modules.
"""

import hashlib
import os
import shutil
import subprocess
import sys
from pathlib import Path

from build_support.host_core import host_core
from build_support.translate import BuildError

CORE = Path("core")
HEADERS = sorted(CORE.rglob("*.h"))
HOSTS = Path("pyext/eventtracker/hosts")
MODELS = Path("pyext/eventtracker/models")
MAX_PACKAGE = Path("max_external/package")
WRAPPERS = ["external_common", "pd_external", "max_external"]


def build_kit(kit: Path, force: bool = False) -> None:
    licence = {"LICENSE.txt": Path("LICENSE").read_bytes()} | read_files(MODELS, "CREDITS.txt")
    mirror(read_files(Path("help_patches"), "*.pd") | licence, kit / "pd")
    mirror(read_files(MAX_PACKAGE, "**/*.*") | licence, kit / "max")
    sources = c_sources(Path("build/cython"))
    method = hashlib.sha256(compiler_settings() + (HOSTS / "toolchain.py").read_bytes()).hexdigest().encode()
    if any([mirror(sources, kit / "source"), mirror({"native.sha256": method}, kit / "stamps"), force]):
        shutil.rmtree(kit / "native", ignore_errors=True)
    if not (kit / "native").exists():
        # The toolchain belongs to the package, which cannot be imported before it is built.
        if subprocess.call([sys.executable, "-P", HOSTS / "toolchain.py", kit]):
            raise BuildError("the Pd externals did not compile; the reason is above")
        print("compiled the Pd externals", flush=True)


def compiler_settings() -> bytes:
    """What the environment asks of the compiler. A change outdates all that was compiled."""
    return repr([os.environ.get(name) for name in ("CC", "CFLAGS", "LDFLAGS", "ARCHFLAGS")]).encode()


def c_sources(work: Path) -> dict[str, bytes]:
    sources = {path.name: path.read_bytes() for path in HEADERS}
    for folder in WRAPPERS:
        sources |= read_files(Path(folder), "*.[ch]")
    sources["core.c"] = host_core(CORE / "library.pyx", work).encode()
    sources["built_in_models.c"] = models_as_c(read_files(MODELS, "*.evt")).encode()
    return sources


def models_as_c(models: dict[str, bytes]) -> str:
    """Each model becomes a string, which compiles many times faster than an array of numbers."""
    escapes = [f"\\{byte:o}" for byte in range(256)]
    lines = ["/* Generated from pyext/eventtracker/models. Do not edit. */", '#include "engine.h"']
    lines.append("const built_in_model built_in_models[] = {")
    for file_name, data in models.items():
        lines.append(f'{{"{Path(file_name).stem}", (const unsigned char *)""')
        lines += ['"' + "".join(escapes[byte] for byte in data[i : i + 1024]) + '"' for i in range(0, len(data), 1024)]
        lines.append(f", {len(data)}}},")
    return "\n".join([*lines, "{NULL, NULL, 0}};\n"])


def read_files(folder: Path, pattern: str) -> dict[str, bytes]:
    paths = sorted(path for path in folder.glob(pattern) if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in paths}


def mirror(files: dict[str, bytes], folder: Path) -> bool:
    """Makes `folder` hold just `files`, and returns whether that changed it."""
    if read_files(folder, "**/*") == files:
        return False
    shutil.rmtree(folder, ignore_errors=True)
    for name, data in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(data)
    return True


if __name__ == "__main__":
    try:
        build_kit(HOSTS / "kit")
    except BuildError as failure:
        sys.exit(str(failure))
