"""Builds an archive for deken, the package manager behind Pd's Help > Find externals."""

import hashlib
from pathlib import Path

from eventtracker.hosts import KIT
from eventtracker.hosts.archive import OBJECTS, VERSION, Files, files_in, model_files, write_zip
from eventtracker.hosts.binary_checks import check_binary
from eventtracker.hosts.pd_install import LIBRARY_NAME
from eventtracker.hosts.toolchain import COMMON_SOURCES, FLAGS, PD_DLLS, PD_SOURCES, Toolchain, pd_functions
from eventtracker.io._atomic import atomic_path


def build_deken(toolchain: Toolchain, output: Path) -> Path:
    """Writes one platform's archive, with both precisions."""
    target, binaries = toolchain.target, Files()
    for name in OBJECTS:
        for float_bits, dll_name in PD_DLLS.items():
            binary = toolchain.pd_external(name, float_bits)
            entry_point = f"{name.replace('~', '_tilde')}_setup"
            check_binary(binary, target, entry_point, pd_functions(toolchain.source), [dll_name])
            binaries[binary.name] = binary.read_bytes()

    platforms = "".join(f"({target.system.capitalize()}-{target.cpu}-{float_bits})" for float_bits in PD_DLLS)
    return _write_archive(output, platforms, binaries)


def build_deken_sources(output: Path) -> Path:
    """Writes the archive without which deken refuses an upload. Its C builds with `make`, and no Python."""
    sources = {f"source/{name}": data for name, data in files_in(KIT / "source").items() if not name.startswith("max_")}
    return _write_archive(output, "(Sources)", sources | {"Makefile": _makefile()})


def _write_archive(output: Path, platforms: str, own_files: Files) -> Path:
    """Adds what every archive has, and writes beside it the two files that deken's server wants."""
    objects = "".join(f"{name}\t{summary}\n" for name, summary in OBJECTS.items()).encode()
    about = {f"{LIBRARY_NAME}-meta.pd": _meta_patch(), f"{LIBRARY_NAME}-objects.txt": objects}
    files = own_files | about | files_in(KIT / "pd") | model_files("models")
    archive = write_zip(output / f"{LIBRARY_NAME}[v{VERSION}]{platforms}.dek", LIBRARY_NAME, files)

    checksum = hashlib.sha256(archive.read_bytes()).hexdigest().encode()
    for suffix, data in {".txt": objects, ".sha256": checksum}.items():
        with atomic_path(f"{archive}{suffix}") as temporary:
            temporary.write_bytes(data)
    return archive


def _makefile() -> bytes:
    lines = [
        "# Builds the objects for single-precision Pd on Linux or macOS. source/core.c is generated from Cython.",
        "ifeq ($(shell uname),Darwin)",
        *["SUFFIX = pd_darwin", "LINK = -undefined dynamic_lookup"],
        "else",
        *["SUFFIX = pd_linux", "LINK = -lm -pthread"],
        "endif",
        "all: " + " ".join(f"{name}.$(SUFFIX)" for name in OBJECTS),
    ]
    for name in OBJECTS:
        objects = (f"source/{Path(file_name).stem}.o" for file_name in PD_SOURCES[name] + COMMON_SOURCES[name])
        lines += [f"{name}.$(SUFFIX): {' '.join(objects)}", "\t$(CC) -shared $(LDFLAGS) $^ $(LINK) -o $@"]
    lines += ["%.o: %.c", f"\t$(CC) -fPIC {' '.join(FLAGS)} $(CFLAGS) -c $< -o $@", ""]
    return "\n".join(lines).encode()


def _meta_patch() -> bytes:
    facts = {"NAME": LIBRARY_NAME, "VERSION": VERSION, "DESCRIPTION": OBJECTS[LIBRARY_NAME], "LICENSE": "MIT"}
    comments = [f"#X text 10 {10 + 20 * row} {key} {value};\n" for row, (key, value) in enumerate(facts.items())]
    head = "#N canvas 50 50 200 100 12;\n#N canvas 50 50 420 120 META 0;\n"
    return "".join([head, *comments, "#X restore 10 10 pd META;\n"]).encode()
