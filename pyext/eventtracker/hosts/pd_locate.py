"""Finds Pure Data. run.py uses this file before anything is installed, so it imports only the standard library."""

import os
import shutil
import sys
from pathlib import Path


def find_pd() -> str | None:
    """Returns the program that $PD names, or else the one on the PATH, or else the newest in the usual places."""
    if os.environ.get("PD"):
        return shutil.which(os.environ["PD"])
    installed: list[Path] = []
    if sys.platform == "darwin":
        for folder in (Path("/Applications"), Path.home() / "Applications"):
            installed += folder.glob("Pd*.app/Contents/Resources/bin/pd")
    elif sys.platform == "win32":
        installed += Path(os.environ.get("PROGRAMFILES", "C:/Program Files")).glob("Pd*/bin/pd.com")
    return shutil.which("pd") or shutil.which("puredata") or max(map(str, installed), default=None)


def how_to_get_pd() -> str:
    ways = {
        "darwin": "run `brew install --cask pd`, or put Pd from https://puredata.info/downloads into /Applications",
        "win32": "run the 64-bit installer from https://puredata.info/downloads",
    }
    way = ways.get(sys.platform, "install your system's package (on Debian and Ubuntu: sudo apt-get install puredata)")
    return f"{way}, or set PD to the program's path"
