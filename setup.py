"""Builds the package eventtracker, and the Pd externals with it."""

import sys
from pathlib import Path

from setuptools import setup

sys.path.insert(0, str(Path(__file__).parent))

from build_support.extensions import BuildWithHosts, extensions
from build_support.packages import package_folders

folders = package_folders()
setup(
    packages=list(folders),
    package_dir=folders,
    package_data={"": ["*.pyi", "data/*"], "eventtracker": ["py.typed", "models/*.evt", "models/*.txt"]},
    include_package_data=False,
    ext_modules=extensions(),
    cmdclass={"build_ext": BuildWithHosts},
)
