#!/usr/bin/env python3
"""Sets eventtracker up in .venv, with Pure Data, and runs it.

    python3 run.py demo     make a bass line, track it in Pd, print the notes and write demo.mid
    python3 run.py test     run the tests; any further arguments go to pytest
    python3 run.py ...      any other eventtracker command, such as install-pd

It needs only the standard library, and repeats no step that is already done.
"""

from __future__ import annotations

import hashlib
import importlib.util
import os
import runpy
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if sys.platform == "win32" else "bin/python")
OLDEST_PYTHON = (3, 11)
#: A change to any of these needs a new build. Python files are used where they are.
BUILD_INPUTS = [
    *["pyproject.toml", "setup.py", "build_support/*.py"],
    *["pyext/eventtracker/hosts/toolchain.py", "pyext/eventtracker/models/*"],
    *["core/**/*", "pyext/**/*.p[xy][dix]"],
    *["external_common/*", "pd_external/*", "max_external/**/*", "help_patches/*"],
]


def say(text: str) -> None:
    print(f"run.py: {text}", file=sys.stderr, flush=True)


def succeeds(*command: str | Path) -> bool:
    return subprocess.call(command, stdout=sys.stderr) == 0


def apt_install(*packages: str) -> bool:
    """Installs Debian packages where that is possible, and returns whether it did."""
    if not shutil.which("apt-get"):
        return False
    as_root = [] if os.geteuid() == 0 else ["sudo"]
    if as_root and not (shutil.which("sudo") and sys.stdin.isatty()):
        return False
    say(f"installing {' '.join(packages)}")
    apt = [*as_root, "env", "DEBIAN_FRONTEND=noninteractive", "apt-get", "-qq"]
    succeeds(*apt, "update")  # one broken source fails this, though the others are enough
    return succeeds(*apt, "install", "-y", "--no-install-recommends", *packages)


def ensure_compiler() -> None:
    if sys.platform == "win32":
        return  # only the build can tell, and it says what is missing
    if sys.platform == "darwin":
        if subprocess.run(["xcode-select", "-p"], capture_output=True, check=False).returncode:
            sys.exit("run.py: there is no C compiler; run `xcode-select --install`, then this again")
        return
    has_compiler = shutil.which((os.environ.get("CC") or "cc").split()[0])
    has_headers = Path(sysconfig.get_path("include"), "Python.h").exists()
    has_pip = importlib.util.find_spec("ensurepip")
    packages = ["gcc", "libc6-dev", "python3-dev", "python3-venv"]
    if not (has_compiler and has_headers and has_pip) and not apt_install(*packages):
        sys.exit(f"run.py: a C compiler is needed; on Debian and Ubuntu: sudo apt-get install {' '.join(packages)}")


def ensure_pd(is_required: bool) -> None:
    locator = runpy.run_path(str(ROOT / "pyext/eventtracker/hosts/pd_locate.py"))
    if not locator["find_pd"]() and not os.environ.get("PD"):
        if sys.platform == "darwin" and shutil.which("brew"):
            say("installing Pure Data")
            succeeds("brew", "install", "--cask", "pd")
        else:
            apt_install("puredata-core", "puredata-dev", "puredata-extra")
    if not locator["find_pd"]():
        say(f"Pure Data was not found; {locator['how_to_get_pd']()}")
        if is_required:
            sys.exit(1)
        say("the tests that need it will be skipped")


def build_fingerprint() -> str:
    digest = hashlib.sha256(str(ROOT).encode())
    for path in sorted(path for pattern in BUILD_INPUTS for path in ROOT.glob(pattern) if path.is_file()):
        digest.update(path.name.encode() + path.read_bytes())
    return digest.hexdigest()


def ensure_installed() -> None:
    stamp, fingerprint = VENV / "built-from", build_fingerprint()
    if stamp.exists() and stamp.read_text() == fingerprint and (ROOT / "pyext/eventtracker/hosts/kit/native").exists():
        return
    ensure_compiler()
    if not stamp.exists() and not succeeds(sys.executable, "-m", "venv", VENV):
        sys.exit(f"run.py: cannot make a virtual environment in {VENV}; the reason is above")
    say(f"building eventtracker in {VENV}, which takes a few minutes")
    if not succeeds(PYTHON, "-m", "pip", "install", "-q", "--disable-pip-version-check", "-e", f"{ROOT}[test]"):
        sys.exit("run.py: the installation failed; the reason is above, and docs/install.md lists what it needs")
    stamp.write_text(fingerprint)


def main(arguments: list[str]) -> int:
    if not arguments or arguments[0] in ("-h", "--help"):
        print(__doc__)
        return 0 if arguments else 2
    if sys.version_info < OLDEST_PYTHON:
        sys.exit(f"run.py: this is Python {sys.version.split()[0]}; get 3.11 or later from https://www.python.org")
    if arguments[0] in ("demo", "test"):
        ensure_pd(is_required=arguments[0] == "demo")
    ensure_installed()
    if arguments[0] == "test":
        return subprocess.call([PYTHON, "-m", "pytest", *arguments[1:]], cwd=ROOT)
    return subprocess.call([PYTHON, "-m", "eventtracker.cli", *arguments])


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit(130)
