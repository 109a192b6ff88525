"""Builds, installs, packages and runs the Pd and Max objects."""

from pathlib import Path

#: The sources, patches and binaries that the build leaves here; see build_support/host_kit.py.
KIT = Path(__file__).parent / "kit"
