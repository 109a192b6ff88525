"""Reads a cross-built external back, to check that it is for the right processor and needs nothing but its host."""

import re
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path

import lief

from eventtracker.hosts.toolchain import Target, ToolchainError

lief.logging.disable()  # it remarks on sound Mach-O files

NEWEST_GLIBC = (2, 17)
_CPUS = {"X86_64": "amd64", "ARM64": "arm64", "ARM": "armv7"}
_SYSTEM_LIBRARY = re.compile(
    r"lib(c|m|pthread)\.so\.\d|ld-linux.*|/usr/lib/libSystem\.B\.dylib|kernel32\.dll|api-ms-win-crt-.*", re.IGNORECASE
)
_LINKER_SYMBOLS = {"_mh_dylib_header", "__dso_handle", "__gmon_start__"}


@dataclass(frozen=True)
class Linkage:
    """What a binary is, offers and asks for. Names are as in C."""

    target: Target
    exports: set[str]
    host_imports: set[str]  # all that no system library supplies
    libraries: set[str]  # all but the system's own
    glibc: tuple[int, ...] = ()  # the oldest that will do


def read_linkage(path: Path) -> Linkage:
    binary = lief.parse(path)
    if not isinstance(binary, lief.ELF.Binary | lief.MachO.Binary | lief.PE.Binary):
        raise ToolchainError(f"{path.name} is no binary")
    cpu = _CPUS.get(binary.abstract.header.architecture.name, "unknown")
    if isinstance(binary, lief.ELF.Binary):
        return _read_elf(binary, Target("linux", cpu))
    if isinstance(binary, lief.MachO.Binary):
        return _read_macho(binary, Target("darwin", cpu))
    hosts = [library for library in binary.imports if not _SYSTEM_LIBRARY.fullmatch(str(library.name))]
    return Linkage(
        Target("windows", cpu),
        {str(function.name) for function in binary.exported_functions},
        {str(entry.name) for library in hosts for entry in library.entries},
        {str(library.name) for library in hosts},
    )


def _read_elf(binary: lief.ELF.Binary, target: Target) -> Linkage:
    undefined = [symbol for symbol in binary.dynamic_symbols if symbol.name and symbol.shndx == 0]
    versions = {str(symbol.name): str(symbol.symbol_version) for symbol in undefined}
    numbers = re.findall(r"GLIBC_([\d.]+)", " ".join(versions.values()))
    return Linkage(
        target,
        {str(symbol.name) for symbol in binary.exported_symbols} - _LINKER_SYMBOLS,
        {name for name, version in versions.items() if "GLIBC" not in version} - _LINKER_SYMBOLS,
        {str(name) for name in binary.libraries if not _SYSTEM_LIBRARY.fullmatch(str(name))},
        max((tuple(map(int, number.split("."))) for number in numbers), default=()),
    )


def _read_macho(binary: lief.MachO.Binary, target: Target) -> Linkage:
    own_name = lief.MachO.LoadCommand.TYPE.ID_DYLIB
    libraries = {library.name for library in binary.libraries if library.command != own_name}
    return Linkage(
        target,
        {str(symbol.name)[1:] for symbol in binary.exported_symbols} - _LINKER_SYMBOLS,
        {str(symbol.name)[1:] for symbol in binary.imported_symbols if symbol.library_ordinal <= 0},
        {name for name in libraries if not _SYSTEM_LIBRARY.fullmatch(name)},
    )


def check_binary(
    path: Path, target: Target, entry_point: str, host_functions: Collection[str], host_libraries: Collection[str]
) -> None:
    """Raises unless the binary is for `target`, exports only `entry_point` and asks only for what its host has."""
    found = read_linkage(path)
    faults = {
        f"is for {found.target.system} on {found.target.cpu}": found.target != target,
        f"exports {sorted(found.exports)}": found.exports != {entry_point},
        f"imports {sorted(found.host_imports - {*host_functions})}": not found.host_imports <= {*host_functions},
        f"needs {sorted(found.libraries)}": not found.libraries <= {*host_libraries},
        f"needs glibc {'.'.join(map(str, found.glibc))}": found.glibc > NEWEST_GLIBC,
    }
    if any(faults.values()):
        raise ToolchainError(f"{path.name} " + " and ".join(fault for fault, is_so in faults.items() if is_so))
