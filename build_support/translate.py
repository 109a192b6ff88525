"""Turns Cython into C. Each file has a process of its own, so that several can go at once."""

import re
import subprocess
import sys
from pathlib import Path

import Cython

ROOT = Path(__file__).resolve().parents[1]
DIRECTIVES = "language_level=3,boundscheck=False,wraparound=False,cdivision=True,initializedcheck=False"


class BuildError(Exception):
    """A step of the build failed."""


def translate(source: Path, module: str, output: Path, *options: str) -> None:
    """Writes `output`, unless it is newer than `source` and all that it cimports."""
    if not _is_fresh(output):
        search_path = [f"-I{ROOT}", f"-I{ROOT / 'pyext'}"]
        _cython(output, *search_path, *options, "--depfile", f"--module-name={module}", f"-o{output}", str(source))


def write_shared_module(output: Path) -> None:
    """Writes the C of what every extension module needs, memoryviews above all, so that it is compiled once."""
    if not _is_newer(output, []):
        _cython(output, f"--generate-shared={output}")


def _is_fresh(output: Path) -> bool:
    listing = output.with_name(output.name + ".dep")
    if not listing.exists():
        return False
    # Make's syntax: the target, then one file a line. Those in Includes are Cython's own.
    names = re.findall(r"^  (.+?)(?: \\)?$", listing.read_text(encoding="utf-8", errors="replace"), re.MULTILINE)
    return _is_newer(output, [Path(name.replace("\\ ", " ")) for name in names if "Includes" not in Path(name).parts])


def _is_newer(output: Path, inputs: list[Path]) -> bool:
    tools = [Path(__file__), Path(Cython.__file__)]
    try:
        return all(path.stat().st_mtime <= output.stat().st_mtime for path in [*tools, *inputs])
    except FileNotFoundError:
        return False


def _cython(output: Path, *arguments: str) -> None:
    output.parent.mkdir(parents=True, exist_ok=True)
    try:
        subprocess.run([sys.executable, "-P", "-m", "cython", f"-X{DIRECTIVES}", *arguments], check=True)
    except BaseException as error:
        output.unlink(missing_ok=True)
        if isinstance(error, subprocess.CalledProcessError):
            raise BuildError(f"Cython could not write {output}; the reason is above") from None
        raise
