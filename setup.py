"""Maps the top-level folders onto the one import package, eventtracker."""

import sys
from pathlib import Path

from setuptools import setup

sys.path.insert(0, str(Path(__file__).parent))

from build_support.layout import extensions, package_folders

folders = package_folders()
setup(
    packages=list(folders),
    package_dir=folders,
    package_data={"eventtracker": ["py.typed", "*.pyi", "models/*.evt"]},
    ext_modules=extensions(),
)
