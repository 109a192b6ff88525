"""Imports run one way, and the demo needs only a part of the package.

cli -> training, analysis, hosts -> the API -> core <- external_common <- pd_external, max_external
recipes -> training
"""

import ast
import re
import runpy
import subprocess
import sys
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

from host_support import ROOT, needs_pd

PACKAGE = ROOT / "pyext/eventtracker"
#: What each part may import, besides itself.
ARROWS = {
    "core": set(),
    "api": {"core"},
    "analysis": {"api", "core"},
    "hosts": {"api"},
    "training": {"api"},
    "cli": {"training", "analysis", "hosts", "api"},
    "recipes": {"training", "analysis", "api", "torch"},
    "build_support": set(),
}
C_ARROWS = {
    "core": set(),
    "external_common": {"core/include"},
    "pd_external": {"external_common", "core/include"},
    "max_external": {"external_common", "core/include"},
}
CYTHON_IMPORT = re.compile(r"^\s*(?:from (\S+) c?import|c?import ([\w.]+))", re.MULTILINE)


def sources(folder):
    return [path for pattern in ("*.py", "*.pyx", "*.pxd") for path in sorted(folder.rglob(pattern))]


def files_of(part):
    if part == "api":
        inside = ((path, path.relative_to(PACKAGE).parts[0]) for path in sources(PACKAGE))
        return [path for path, top in inside if top not in ARROWS]
    return sources(ROOT / part if (ROOT / part / "__init__.py").exists() or part == "core" else PACKAGE / part)


def imports(path):
    text = path.read_text(encoding="utf-8")
    if path.suffix != ".py":
        return [source or whole for source, whole in CYTHON_IMPORT.findall(text)]
    found = []
    for node in ast.walk(ast.parse(text)):
        if isinstance(node, ast.Import):
            found += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, f"{path} has a relative import"
            found += [f"{node.module}.{alias.name}" for alias in node.names]
    return found


def part_of(module):
    top, second, *_ = [*module.split("."), ""]
    if top == "eventtracker":
        return second if second in ARROWS else "api"
    return top if top in {*ARROWS, "torch", "benchmarks", "tests"} else None


@pytest.mark.parametrize("part", ARROWS)
def test_imports_follow_the_arrows(part):
    allowed = {None, part, *ARROWS[part]}
    assert files_of(part)
    found = [(path.name, name) for path in files_of(part) for name in imports(path)]
    assert [(file_name, name) for file_name, name in found if part_of(name) not in allowed] == []


@pytest.mark.parametrize("part", C_ARROWS)
def test_c_includes_follow_the_arrows(part):
    homes = {path.name: path.relative_to(ROOT).as_posix() for top in C_ARROWS for path in (ROOT / top).rglob("*.h")}
    files = sorted((ROOT / part).rglob("*.[ch]"))
    names = {name for path in files for name in re.findall(r'#include "(.+)"', path.read_text(encoding="utf-8"))}
    ours = [homes[name] for name in names if name in homes]
    assert ours
    assert [header for header in ours if not header.startswith((part, *C_ARROWS[part]))] == []


def test_each_core_file_names_what_it_uses_and_is_used():
    assert [path for top in ("core", "pyext", "training") for path in (ROOT / top).rglob("*.pxi")] == []
    uses = {".".join(path.relative_to(ROOT).with_suffix("").parts): imports(path) for path in files_of("core")}
    TopologicalSorter(uses).prepare()  # raises on a cycle
    assert {name.split(".")[0] for names in uses.values() for name in names} == {"core", "libc"}
    used = {name for part in ("core", "api", "analysis") for path in files_of(part) for name in imports(path)}
    assert uses.keys() - used == {"core.library"}


@needs_pd
def test_the_demo_and_install_pd_need_only_what_run_py_gives_them(tmp_path):
    script = runpy.run_path(str(ROOT / "run.py"))
    assert script["LIGHT_COMMANDS"] == ("demo", "install-pd")
    program = """
import sys
from eventtracker.cli.main import run
assert run(["demo"]) == run(["install-pd", "--dir", "."]) == 0
for name, module in list(sys.modules.items()):
    print(name, getattr(module, "__file__", ""), file=sys.stderr)
"""
    done = subprocess.run([sys.executable, "-c", program], cwd=tmp_path, capture_output=True, text=True, check=True)
    loaded = dict(row.split(" ", 1) for row in done.stderr.splitlines())
    assert {Path(file).suffix for name, file in loaded.items() if name.startswith("eventtracker")} == {".py"}
    declared = script["settings"]()["project"]
    libraries = {script["project_name"](text) for text in declared["dependencies"]} | {"matplotlib", "lief"}
    assert libraries & loaded.keys() == {*script["LIGHT_LIBRARIES"]}
