"""Builds an archive for deken, the package manager behind Pd's Help > Find externals."""

import hashlib
from pathlib import Path

from eventtracker.hosts import KIT
from eventtracker.hosts.archive import OBJECTS, VERSION, Files, files_in, model_files, write_zip
from eventtracker.hosts.binary_checks import check_binary
from eventtracker.hosts.pd_install import LIBRARY_NAME
from eventtracker.hosts.toolchain import PD_DLLS, Toolchain, pd_functions
from eventtracker.io._atomic import atomic_path


def build_deken(toolchain: Toolchain, output: Path) -> Path:
    """Writes one platform's archive, with both precisions, and beside it the two files that deken's server wants."""
    target, binaries = toolchain.target, Files()
    for name in OBJECTS:
        for float_bits, dll_name in PD_DLLS.items():
            binary = toolchain.pd_external(name, float_bits)
            entry_point = f"{name.replace('~', '_tilde')}_setup"
            check_binary(binary, target, entry_point, pd_functions(toolchain.source), [dll_name])
            binaries[binary.name] = binary.read_bytes()

    objects = "".join(f"{name}\t{summary}\n" for name, summary in OBJECTS.items()).encode()
    about = {f"{LIBRARY_NAME}-meta.pd": _meta_patch(), f"{LIBRARY_NAME}-objects.txt": objects}
    platforms = "".join(f"({target.system.capitalize()}-{target.cpu}-{float_bits})" for float_bits in PD_DLLS)
    files = binaries | about | files_in(KIT / "pd") | model_files("models")
    archive = write_zip(output / f"{LIBRARY_NAME}[v{VERSION}]{platforms}.dek", LIBRARY_NAME, files)

    checksum = hashlib.sha256(archive.read_bytes()).hexdigest().encode()
    for suffix, data in {".txt": objects, ".sha256": checksum}.items():
        with atomic_path(f"{archive}{suffix}") as temporary:
            temporary.write_bytes(data)
    return archive


def _meta_patch() -> bytes:
    facts = {"NAME": LIBRARY_NAME, "VERSION": VERSION, "DESCRIPTION": OBJECTS[LIBRARY_NAME], "LICENSE": "MIT"}
    comments = [f"#X text 10 {10 + 20 * row} {key} {value};\n" for row, (key, value) in enumerate(facts.items())]
    head = "#N canvas 50 50 200 100 12;\n#N canvas 50 50 420 120 META 0;\n"
    return "".join([head, *comments, "#X restore 10 10 pd META;\n"]).encode()
