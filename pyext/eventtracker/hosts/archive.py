"""What the Pd and Max packages share: their facts, their models and their form as a zip file."""

import zipfile
from importlib import metadata, resources
from pathlib import Path

from eventtracker._model import BUILT_IN_MODELS
from eventtracker.io._atomic import atomic_path

VERSION = metadata.version("eventtracker")
OBJECTS = {
    "eventtracker~": "turns a live instrument into notes",
    "tempotracker": "follows the tempo of onsets and predicts the beat",
}

Files = dict[str, bytes]


def files_in(folder: Path) -> Files:
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def model_files(folder_name: str) -> Files:
    models = resources.files("eventtracker.models")
    return {f"{folder_name}/{name}.evt": models.joinpath(f"{name}.evt").read_bytes() for name in BUILT_IN_MODELS}


def write_zip(path: Path, folder_name: str, files: Files) -> Path:
    """Writes an archive that unpacks to one folder. The same files always give the same bytes."""
    with atomic_path(path) as temporary, zipfile.ZipFile(temporary, "w") as archive:
        for name, data in sorted(files.items()):
            entry = zipfile.ZipInfo(f"{folder_name}/{name}")
            entry.create_system = 3  # Unix, so that the permissions count
            entry.external_attr = (0o100755 if "/MacOS/" in name else 0o100644) << 16
            archive.writestr(entry, data, zipfile.ZIP_DEFLATED)
    return path
