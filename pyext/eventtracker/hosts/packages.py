"""Cross-builds every package on one machine."""

import tempfile
from collections.abc import Sequence
from pathlib import Path

from eventtracker._errors import EventTrackerError
from eventtracker._progress import Progress, no_progress
from eventtracker.hosts import KIT
from eventtracker.hosts.deken import build_deken, build_deken_sources
from eventtracker.hosts.max_package import MAX_TARGETS, build_max_package, find_sdk
from eventtracker.hosts.toolchain import Target, Toolchain, ToolchainError

TARGETS = (Target("linux", "amd64"), Target("linux", "arm64"), Target("linux", "armv7"), *MAX_TARGETS)


def build_packages(
    output: Path, max_sdk: Path | None, progress: Progress = no_progress, targets: Sequence[Target] = TARGETS
) -> list[Path]:
    """Writes a deken archive for each platform, the Max package if given the SDK, and deken's archive of sources.
    Returns their paths."""
    sdk = find_sdk(max_sdk) if max_sdk else None
    output.mkdir(parents=True, exist_ok=True)
    packages: list[Path] = []
    step_count = len(targets) + bool(sdk)
    with tempfile.TemporaryDirectory() as work:
        toolchains = {t: Toolchain.zig(t, KIT / "source", Path(work, f"{t.system}-{t.cpu}")) for t in targets}
        try:
            for toolchain in toolchains.values():
                progress("building", len(packages) / step_count)
                packages.append(build_deken(toolchain, output))
            if sdk:
                progress("building", len(packages) / step_count)
                packages.append(build_max_package(toolchains, sdk, output))
        except ToolchainError as error:
            raise EventTrackerError(f"the build failed: {error}") from None
    packages.append(build_deken_sources(output))
    progress("building", 1.0)
    return packages
