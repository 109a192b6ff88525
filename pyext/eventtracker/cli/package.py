"""eventtracker package"""

from importlib.util import find_spec
from pathlib import Path

import click

from eventtracker._errors import EventTrackerError
from eventtracker.cli._progress import progress_bar


@click.command()
@click.option(
    "--max-sdk",
    type=click.Path(exists=True, file_okay=False, path_type=Path),
    metavar="FOLDER",
    help="A copy of Cycling '74's max-sdk-base. Without it, only the Pd packages are built.",
)
@click.option(
    "-o",
    "--output",
    type=click.Path(file_okay=False, path_type=Path),
    metavar="FOLDER",
    required=True,
    help="Where to write the packages.",
)
def command(max_sdk: Path | None, output: Path) -> None:
    """Build the Pd and Max packages for Linux, macOS and Windows."""
    if not (find_spec("ziglang") and find_spec("lief")):
        raise EventTrackerError("packaging needs a cross-compiler; run: pip install 'ziglang>=0.17,<0.18' lief")
    from eventtracker.hosts.packages import build_packages

    with progress_bar() as progress:
        packages = build_packages(output, max_sdk, progress)
    for package in packages:
        click.echo(f"Wrote {package}")
    if not max_sdk:
        click.echo("Give --max-sdk to build the Max package too.")
