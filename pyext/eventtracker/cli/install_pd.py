"""eventtracker install-pd"""

from pathlib import Path

import click

from eventtracker.hosts.pd_install import install_pd, user_externals_folder


@click.command()
@click.option(
    "--dir",
    "folder",
    type=click.Path(file_okay=False, path_type=Path),
    metavar="FOLDER",
    help="Where to put the folder eventtracker~.  [default: your own Pd externals folder]",
)
def command(folder: Path | None) -> None:
    """Install the Pure Data objects and their help patches."""
    library = install_pd((folder or user_externals_folder()).expanduser().absolute())
    click.echo(f"Installed in {library}")
    if folder:
        click.echo(f"Add {library.parent} to the search path in Pd's preferences, if it is not there.")
    click.echo("Restart Pd, make an [eventtracker~] and open its help.")
