#!/usr/bin/env python3
"""Sets eventtracker up in .venv, with Pure Data, and runs it.

    python3 run.py demo     make a bass line, track it in Pd, print the notes and write demo.mid
    python3 run.py test     run the tests; any further arguments go to pytest
    python3 run.py setup    only set up, for use from Python
    python3 run.py dist     build every package into dist/; add --max-sdk FOLDER for Max's
    python3 run.py ...      any other eventtracker command, such as install-pd

It needs only the standard library, does only the steps that the command needs, and repeats none that is done.
"""

from __future__ import annotations

import hashlib
import importlib.util
import os
import re
import runpy
import shlex
import shutil
import subprocess
import sys
import sysconfig
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if sys.platform == "win32" else "bin/python")
PIP_INSTALL = [str(PYTHON), "-m", "pip", "install", "-q", "--disable-pip-version-check", "--no-compile"]
OLDEST_PYTHON = (3, 11)
#: These commands need only the Pd externals and these libraries: no extension module is compiled for them.
LIGHT_COMMANDS = ("demo", "install-pd")
LIGHT_LIBRARIES = ("click", "mido", "numpy", "soundfile", "tqdm")
#: A change to any of these needs a new build. Python files are used where they are.
BUILD_INPUTS = [
    *["pyproject.toml", "setup.py", "build_support/*.py", "core/**/*", "pyext/**/*.p[xy][dx]"],
    *["pyext/eventtracker/hosts/toolchain.py", "pyext/eventtracker/models/*"],
    *["external_common/*", "pd_external/*", "max_external/**/*", "help_patches/*"],
]
STARTED_S = time.monotonic()


def say(text: str) -> None:
    print(f"run.py: {text}\n", end="", file=sys.stderr, flush=True)  # one write, as two steps may speak at once


def succeeds(*command: str | Path) -> bool:
    return subprocess.call(command, stdout=sys.stderr, cwd=ROOT) == 0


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


def is_done(name: str, state: str) -> bool:
    stamp = VENV / f"{name}.done"
    return stamp.exists() and stamp.read_text(encoding="utf-8") == state


def step(name: str, state: str, doing: str, *command: str | Path) -> None:
    """Runs `command`, unless it last succeeded in the same `state`."""
    if is_done(name, state):
        return
    stamp = VENV / f"{name}.done"
    stamp.unlink(missing_ok=True)
    say(f"[{time.monotonic() - STARTED_S:3.0f} s] {doing}")
    if not succeeds(*command):
        sys.exit(f"run.py: {doing} failed; the reason is above, and docs/install.md lists what it needs")
    stamp.write_text(state, encoding="utf-8")


def project_name(requirement: str) -> str:
    return re.split(r"[^\w-]", requirement)[0]


def install(name: str, requirements: list[str]) -> None:
    names = ", ".join(project_name(text) for text in requirements if ";" not in text)
    step(name, repr(requirements), f"installing {names}", *PIP_INSTALL, *requirements)


def write_launcher() -> None:
    """Stands in for the command until pip installs it, so that it works in an active .venv from the start."""
    launcher = PYTHON.with_name("eventtracker")
    if sys.platform == "win32":
        launcher.with_suffix(".cmd").write_text('@"%~dp0python.exe" "%~dp0..\\..\\run.py" %*\n')
    elif not launcher.exists():
        launcher.write_text(f'#!/bin/sh\nexec {shlex.join([str(PYTHON), str(ROOT / "run.py")])} "$@"\n')
        launcher.chmod(0o755)


def settings() -> dict[str, Any]:
    import tomllib  # not at the top, so that an old Python gets as far as being told so

    return tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))


def set_up(is_light: bool) -> None:
    project = settings()["project"]
    libraries = project["dependencies"]
    ensure_compiler()
    step("venv", str(ROOT), f"making a virtual environment in {VENV}", sys.executable, "-m", "venv", VENV)
    write_launcher()
    install("build-tools", settings()["build-system"]["requires"])
    if not (ROOT / "pyext/eventtracker/hosts/kit/native").exists():
        (VENV / "build.done").unlink(missing_ok=True)
    sources = build_fingerprint()
    is_light = is_light and not is_done("build", sources)
    with ThreadPoolExecutor() as pool:
        if is_light:
            needed = [text for text in libraries if project_name(text) in LIGHT_LIBRARIES]
            installing = pool.submit(install, "light-libraries", needed)
            step("build", f"light {sources}", "compiling the Pd externals", PYTHON, "-m", "build_support.host_kit")
        else:
            needed = libraries + project["optional-dependencies"]["test"]
            installing = pool.submit(install, "libraries", needed)
            step("build", sources, "compiling the library", PYTHON, "setup.py", "-q", "build_ext", "--inplace")
        installing.result()
    if not is_light:
        editable = ["--no-deps", "--no-build-isolation", "-e", str(ROOT)]
        step("package", repr([ROOT, project]), "installing eventtracker", *PIP_INSTALL, *editable)


def build_distributions(arguments: list[str]) -> int:
    """The objects for every platform, then the sdist and, from that, this machine's wheel."""
    folder = ROOT / "dist"
    objects = [str(PYTHON), "-m", "eventtracker.cli", "package", *arguments, "-o", str(folder)]
    return subprocess.call(objects) or subprocess.call([PYTHON, "-m", "build", "-q", "-n", "-o", folder, ROOT])


def main(arguments: list[str]) -> int:
    if not arguments or arguments[0] in ("-h", "--help"):
        print(__doc__)
        return 0 if arguments else 2
    if sys.version_info < OLDEST_PYTHON:
        sys.exit(f"run.py: this is Python {sys.version.split()[0]}; get 3.11 or later from https://www.python.org")
    if arguments[0] in ("demo", "test"):
        ensure_pd(is_required=arguments[0] == "demo")
    set_up(is_light=arguments[0] in LIGHT_COMMANDS)
    if arguments[0] == "setup":
        return 0
    if arguments[0] in ("dist", "package"):
        install("packaging-tools", settings()["project"]["optional-dependencies"]["package"])
    if arguments[0] == "dist":
        return build_distributions(arguments[1:])
    if arguments[0] == "test":
        return subprocess.call([PYTHON, "-m", "pytest", *arguments[1:]], cwd=ROOT)
    search_path = os.pathsep.join(filter(None, [str(ROOT / "pyext"), os.environ.get("PYTHONPATH")]))
    environment = os.environ | ({"PYTHONPATH": search_path} if arguments[0] in LIGHT_COMMANDS else {})
    return subprocess.call([PYTHON, "-m", "eventtracker.cli", *arguments], env=environment)


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit(130)
