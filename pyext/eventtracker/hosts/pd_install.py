"""Puts the Pd externals and their patches where Pd will find them."""

import os
import shutil
import sys
from pathlib import Path

from eventtracker._errors import EventTrackerError
from eventtracker.hosts import KIT
from eventtracker.io._atomic import atomic_path

LIBRARY_NAME = "eventtracker~"


def user_externals_folder() -> Path:
    """The user's own folder that every Pd searches, whatever its preferences say."""
    if sys.platform == "win32":
        return Path(os.environ["APPDATA"], "Pd")
    return Path.home() / ("Library/Pd" if sys.platform == "darwin" else ".local/lib/pd/extra")


def install_pd(externals_folder: Path) -> Path:
    """Installs into a folder `eventtracker~`, which it returns. Any other files there, such as models, stay."""
    if not (KIT / "native").is_dir():
        raise EventTrackerError("this installation has no Pd externals; install eventtracker again with pip")
    library = externals_folder / LIBRARY_NAME
    try:
        library.mkdir(parents=True, exist_ok=True)
        for source in [*(KIT / "native").iterdir(), *(KIT / "pd").iterdir()]:
            # Writing into a binary that a running Pd has loaded would crash that Pd. Replacing it does not.
            with atomic_path(library / source.name) as temporary:
                shutil.copyfile(source, temporary)
    except OSError as error:
        remedy = "quit Pd, or choose another folder with --dir"
        raise EventTrackerError(f"cannot write to {library} ({error.strerror}); {remedy}") from None
    return library
