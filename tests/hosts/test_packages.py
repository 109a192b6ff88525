"""The cross-built packages: what is in them, and how their code runs on ARM and on Windows."""

import hashlib
import json
import os
import plistlib
import re
import shutil
import struct
import subprocess
import zipfile
from pathlib import Path
from xml.etree import ElementTree

import pytest

import max_host
from eventtracker import PARAMETERS, EventTrackerError, Model, track
from eventtracker._tempo import TEMPO_PARAMETERS
from eventtracker.hosts import KIT
from eventtracker.hosts.archive import OBJECTS, VERSION
from eventtracker.hosts.pd_batch import play
from eventtracker.hosts.toolchain import MAX_IMPORT_LIBRARIES, ZIG, Target, Toolchain, ToolchainError, run
from host_support import LABELS, RATE_HZ, labels, line, needs_linux, needs_pd, needs_plain_libc, needs_program

pytest.importorskip("ziglang", reason="needs the extra [package]")
lief = pytest.importorskip("lief", reason="needs the extra [package]")

from eventtracker.hosts.binary_checks import check_binary, read_linkage  # noqa: E402
from eventtracker.hosts.packages import TARGETS, build_packages  # noqa: E402

pytestmark = [needs_linux, needs_plain_libc]
#: Zig takes minutes to build its C library for Windows, so that is only done where the result can be run.
builds_windows = needs_program("wine")
#: For each ARM processor, its emulator and Debian's folder of its C library.
EMULATORS = {"arm64": ("qemu-aarch64", "/usr/aarch64-linux-gnu"), "armv7": ("qemu-arm", "/usr/arm-linux-gnueabihf")}
#: What each Pd looks for, in single and in double precision.
PD_SUFFIXES = {
    "Linux-amd64": (".l_amd64", ".linux-amd64-64.so"),
    "Linux-arm64": (".l_arm64", ".linux-arm64-64.so"),
    "Linux-armv7": (".l_arm", ".linux-armv7-64.so"),
    "Darwin-amd64": (".d_amd64", ".darwin-amd64-64.so"),
    "Darwin-arm64": (".d_arm64", ".darwin-arm64-64.so"),
    "Windows-amd64": (".m_amd64", ".windows-amd64-64.dll"),
}


@pytest.fixture(scope="module")
def windows(tmp_path_factory):
    """A toolchain whose folder holds the test host as Max's two DLLs, and a copy of the SDK that links to them."""
    toolchain = Toolchain.zig(Target("windows", "amd64"), KIT / "source", tmp_path_factory.mktemp("windows"))
    sdk = shutil.copytree(max_host.SDK, toolchain.work / "c74support", symlinks=True)
    toolchain.command += [f"-isystem{sdk / 'max-includes'}", f"-isystem{sdk / 'msp-includes'}", "-DMAXAPI_USE_MSCRT"]
    audio = [path for path in max_host.API_SOURCES if path.stem == "api_audio"]
    rest = [path for path in max_host.API_SOURCES if path not in audio]
    for name, sources in zip(MAX_IMPORT_LIBRARIES, [rest, audio], strict=True):
        library = toolchain.work / Path(name).name
        flags = ["-fvisibility=default", f"-Wl,--out-implib,{library}"]
        toolchain.library(library.with_suffix(".dll"), [*flags, *sources])
        if not (sdk / name).exists():
            (sdk / name).parent.mkdir()
            shutil.copy(library, sdk / name)
    return toolchain


@pytest.fixture(scope="module")
def packages(request, tmp_path_factory):
    """The folder of the packages, each of which is also unpacked there into a folder named for its platform."""
    folder = tmp_path_factory.mktemp("packages")
    if shutil.which("wine"):
        paths = build_packages(folder, request.getfixturevalue("windows").work)
    else:
        targets = [target for target in TARGETS if target.system != "windows"]
        paths = build_packages(folder, None, targets=targets)
    for path in paths:
        name = next((name for name in [*PD_SUFFIXES, "Sources"] if f"({name}" in path.name), "max")
        with zipfile.ZipFile(path) as archive:
            archive.extractall(folder / name)
    return folder


@pytest.mark.parametrize(
    "platform", [pytest.param(name, marks=[builds_windows] if "Windows" in name else []) for name in PD_SUFFIXES]
)
def test_a_deken_archive_has_all_that_pd_needs(packages, platform):
    archive = packages / f"eventtracker~[v{VERSION}]({platform}-32)({platform}-64).dek"
    assert Path(f"{archive}.sha256").read_text() == hashlib.sha256(archive.read_bytes()).hexdigest()
    assert [row.split("\t")[0] for row in Path(f"{archive}.txt").read_text().splitlines()] == list(OBJECTS)

    library = packages / platform / "eventtracker~"
    for name in ["eventtracker~-meta.pd", "eventtracker~-help.pd", "LICENSE.txt", "CREDITS.txt", "models/bass.evt"]:
        assert (library / name).is_file()
    for suffix, constructor in zip(PD_SUFFIXES[platform], ["class_new", "class_new64"], strict=True):
        for name in OBJECTS:
            linkage = read_linkage(library / f"{name}{suffix}")
            assert linkage.target == Target(*platform.lower().split("-"))
            assert constructor in linkage.host_imports
            assert (library / f"{name}{suffix}").stat().st_size < 5_000_000


@needs_pd
@needs_program("make")
def test_the_archive_of_sources_builds_with_make_alone(packages):
    assert (packages / f"eventtracker~[v{VERSION}](Sources).dek.sha256").is_file()
    library = packages / "Sources/eventtracker~"
    assert (library / "CREDITS.txt").is_file()
    subprocess.run(["make", "CFLAGS=-O0"], cwd=library, check=True, capture_output=True)
    assert {path.stem for path in library.glob("*.pd_linux")} == set(OBJECTS)
    assert labels(play("eventtracker~", line(), RATE_HZ, folders=[library])) == LABELS


def test_the_check_refuses_a_linux_binary_for_each_fault(packages, monkeypatch):
    monkeypatch.setattr("eventtracker.hosts.binary_checks.NEWEST_GLIBC", (2, 0))
    binary = packages / "Linux-amd64/eventtracker~/tempotracker.l_amd64"
    with pytest.raises(ToolchainError, match=r"is for linux on amd64 and exports .* imports .*gensym.* needs glibc"):
        check_binary(binary, Target("linux", "arm64"), "ext_main", [], [])


@builds_windows
def test_the_check_names_everything_that_is_wrong_with_a_binary(packages):
    binary = packages / "Windows-amd64/eventtracker~/tempotracker.m_amd64"
    with pytest.raises(
        ToolchainError, match=r"is for windows on amd64 and exports .* imports .*gensym.* needs .*pd\.dll"
    ):
        check_binary(binary, Target("linux", "arm64"), "ext_main", [], [])


@needs_pd
@pytest.mark.skipif(Target.native() != Target("linux", "amd64"), reason="needs Linux on amd64")
def test_the_linux_package_works_in_pd(packages):
    library = packages / "Linux-amd64/eventtracker~"
    assert labels(play("eventtracker~ models/bass.evt", line(), RATE_HZ, folders=[library])) == LABELS


@builds_windows
@pytest.mark.parametrize("name", OBJECTS)
def test_a_max_bundle_is_universal_and_its_signature_covers_everything(packages, name, tmp_path):
    contents = packages / f"max/eventtracker/externals/{name}.mxo/Contents"
    info = (contents / "Info.plist").read_bytes()
    assert plistlib.loads(info)["CFBundlePackageType"] == "iLaX"
    fat = (contents / "MacOS" / plistlib.loads(info)["CFBundleExecutable"]).read_bytes()
    assert struct.unpack_from(">2I", fat) == (0xCAFEBABE, 2)

    for index, cpu in enumerate(["amd64", "arm64"]):
        start, size = struct.unpack_from(">2I", fat, 16 + 20 * index)
        code = fat[start : start + size]
        (tmp_path / cpu).write_bytes(code)
        assert read_linkage(tmp_path / cpu).target == Target("darwin", cpu)
        binary = lief.parse(tmp_path / cpu)
        assert lief.MachO.check_layout(binary)[0]

        signed_size = binary.code_signature.data_offset
        signature = code[signed_size:]
        directory = signature[struct.unpack_from(">I", signature, 16)[0] :]
        _, _, _, flags, hashes_at, _, sealed_count, page_count, limit = struct.unpack_from(">9I", directory)
        assert (flags, sealed_count, limit) == (2, 3, signed_size)
        signed = {page: code[:signed_size][4096 * page : 4096 * (page + 1)] for page in range(page_count)}
        assert b"".join(signed.values()) == code[:signed_size]
        signed |= {-1: info, -3: (contents / "_CodeSignature/CodeResources").read_bytes()}
        for slot, data in signed.items():
            assert directory[hashes_at + 32 * slot :][:32] == hashlib.sha256(data).digest()


@builds_windows
@pytest.mark.parametrize(("name", "parameters"), [("eventtracker~", PARAMETERS), ("tempotracker", TEMPO_PARAMETERS)])
def test_the_max_reference_has_every_attribute(packages, name, parameters):
    package, names = packages / "max/eventtracker", {parameter.name for parameter in parameters}
    assert json.loads((package / "package-info.json").read_text())["version"] == VERSION
    page = ElementTree.parse(package / f"docs/{name}.maxref.xml")
    assert {attribute.get("name") for attribute in page.iter("attribute")} == names
    assert (package / "CREDITS.txt").is_file()


def test_a_folder_that_is_not_the_sdk_is_refused_at_once(tmp_path):
    with pytest.raises(EventTrackerError, match="is not the Max SDK"):
        build_packages(tmp_path / "out", tmp_path)


def assert_same_notes_as_here(played):
    """Another processor or C library rounds differently, which may move a decision by a frame."""
    expected = track(line(), RATE_HZ)
    assert labels(played) == [note.label for note in expected]
    for found, note in zip(played.notes(), expected, strict=True):
        assert found.emitted_s == pytest.approx(note.emitted_s, abs=0.008)
        assert found.velocity == pytest.approx(note.velocity, abs=1)


@pytest.mark.parametrize("cpu", EMULATORS)
def test_arm_finds_the_same_notes(cpu, tmp_path):
    emulator, libc = EMULATORS[cpu]
    if not (shutil.which(emulator) and Path(libc).exists()):
        pytest.skip(f"needs {emulator} and {libc}, from qemu-user, libc6-arm64-cross and libc6-armhf-cross")
    toolchain = Toolchain.zig(Target("linux", cpu), KIT / "source", tmp_path)
    command = [emulator, "-L", libc, max_host.build_host(toolchain, "eventtracker~")]
    assert_same_notes_as_here(max_host.play_in_max(command, tmp_path, "", line()))


def test_every_atomic_is_one_word_so_that_a_raspberry_pi_needs_no_libatomic(tmp_path):
    """ARMv5 has no atomic instructions, so the compiler calls a function that is named for each one's width."""
    command = [*ZIG, "cc", "-target", "arm-linux-gnueabi", "-mcpu=arm926ej_s", "-O1", "-c"]
    widths = set()
    for source in [*(KIT / "source").glob("listener_*.c"), KIT / "source/job.c"]:
        run([*command, source, "-o", tmp_path / "object.o"])
        widths |= {*re.findall(rb"__(?:sync|atomic)_[a-z_]+(\d+)", (tmp_path / "object.o").read_bytes())}
    assert widths == {b"4"}


@builds_windows
def test_the_windows_external_finds_the_same_notes(packages, windows):
    folder = windows.work
    shutil.copy(packages / "max/eventtracker/externals/eventtracker~.mxe64", folder)
    external = windows.import_library("eventtracker~.mxe64", ["ext_main"])
    host = windows.program(folder / "play.exe", [max_host.FOLDER / "play.c", external, folder / "MaxAPI.lib"])
    (folder / "search").mkdir()
    Model.load("bass").save(folder / "search/my bass.evt")
    wine = ["env", f"WINEPREFIX={os.environ.get('WINEPREFIX', folder / 'wine')}", "WINEDEBUG=-all", "wine", host]
    assert_same_notes_as_here(max_host.play_in_max(wine, folder, '"my bass"', line()))
