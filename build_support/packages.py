"""Which folder is which package."""

from pathlib import Path

#: pyext/eventtracker/training is a link to training/, for editors and mypy. The build does without it, as Windows must.
ROOTS = {"pyext/eventtracker": "eventtracker", "training": "eventtracker.training"}


def package_folders() -> dict[str, str]:
    """Returns {package name: folder} for each folder that has an __init__.py."""
    return {
        ".".join([package, *marker.parent.relative_to(root).parts]): marker.parent.as_posix()
        for root, package in ROOTS.items()
        for marker in sorted(Path(root).rglob("__init__.py"))
    }
