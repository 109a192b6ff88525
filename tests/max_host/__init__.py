"""Builds and runs the C test host in this folder, which imitates Max.

It uses its own stand-in for the SDK, or the real SDK if $MAX_SDK names its folder.
"""

import os
import subprocess
from pathlib import Path

import numpy as np

from eventtracker.hosts.pd_batch import PdRun
from host_support import RATE_HZ

FOLDER = Path(__file__).parent
SDK = Path(os.environ.get("MAX_SDK") or FOLDER / "sdk").resolve() / "c74support"
API_SOURCES = sorted(FOLDER.glob("api_*.c"))


def build_host(toolchain, name, main="play.c"):
    """Returns a program of the host and the object's real wrapper."""
    output = toolchain.work / f"{name}-{Path(main).stem}"
    return toolchain.program(output, [*toolchain.max_inputs(name, SDK), *API_SOURCES, FOLDER / main])


def run_host(command, folder, samples, arguments):
    """Runs a host in `folder`, whose subfolder `search` is the search path."""
    np.asarray(samples, "<f4").tofile(folder / "audio.f32")
    command = [*command, "audio.f32", str(RATE_HZ), *map(str, arguments)]
    done = subprocess.run(command, cwd=folder, capture_output=True, encoding="utf-8", timeout=300, check=False)
    assert done.returncode == 0, done.stderr
    return PdRun.from_log(done.stdout)


def play_in_max(command, folder, arguments, samples, messages=(), block_samples=64):
    timed = [item for message in messages for item in message]
    return run_host(command, folder, samples, [block_samples, arguments, *timed])
