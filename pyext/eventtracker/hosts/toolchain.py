"""Compiles the externals, for this machine or, with Zig, for any other.

The build runs this file as a script, before the package exists, so it imports only the standard library.
"""

import os
import platform
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

ZIG = [sys.executable, "-m", "ziglang"]
ZIG_CPUS = {"amd64": "x86_64", "arm64": "aarch64"}
ZIG_ARMV7 = ["-target", "arm-linux-gnueabihf.2.17", "-mcpu=cortex_a8"]  # the oldest with NEON
ZIG_SYSTEMS = {"linux": "linux-gnu.2.17", "darwin": "macos.11.0", "windows": "windows-gnu"}
#: Deken's names for what `uname -m` says, for 64-bit and for 32-bit programs.
CPU_NAMES = {
    64: {"x86_64": "amd64", "aarch64": "arm64"},
    32: {"x86_64": "i386", "i686": "i386", "aarch64": "armv7", "armv8l": "armv7", "armv7l": "armv7", "armv6l": "armv6"},
}
#: The processors that have a word in Pd's older form of suffix.
SUFFIX_CPUS = {"amd64": "amd64", "arm64": "arm64", "i386": "i386", "armv6": "arm", "armv7": "arm", "fat": "fat"}

# No -ffast-math: it would remove the guards against NaN.
FLAGS = [
    *("-std=gnu11", "-O3", "-fno-math-errno", "-fno-trapping-math"),
    *("-fvisibility=hidden", "-ffunction-sections", "-fdata-sections"),
]
LIBRARY_FLAGS = {
    "linux": ["-shared", "-Wl,--gc-sections"],
    "darwin": ["-shared", "-Wl,-undefined,dynamic_lookup", "-Wl,-dead_strip"],
    "windows": ["-shared"],
}

#: What each object needs besides its wrapper and its host's glue.
COMMON_SOURCES = {
    "eventtracker~": [
        *["core.c", "parameters.c", "built_in_models.c", "model_file.c", "disk.c", "engine.c", "job.c", "thread.c"],
        *["listener_control.c", "listener_jobs.c", "listener_lesson.c", "listener_audio.c", "listener_output.c"],
    ],
    "tempotracker": ["core.c", "parameters.c", "beat_keeper.c"],
}
PD_SOURCES = {
    "eventtracker~": ["eventtracker_tilde.c", "pd_glue.c"],
    "tempotracker": ["tempotracker.c", "pd_glue.c"],
}
MAX_SOURCES = {
    "eventtracker~": ["max_eventtracker_tilde.c", "max_files.c", "max_glue.c"],
    "tempotracker": ["max_tempotracker.c", "max_glue.c"],
}
PD_DLLS = {32: "pd.dll", 64: "pd64.dll"}  # by the bits in Pd's floats
MAX_IMPORT_LIBRARIES = ["max-includes/x64/MaxAPI.lib", "msp-includes/x64/MaxAudio.lib"]


class ToolchainError(Exception):
    """A compiler is missing or failed."""


@dataclass(frozen=True)
class Target:
    """A platform, in the words of Pd's file names."""

    system: str  # linux, darwin or windows
    cpu: str  # amd64, arm64, armv7, or fat for both

    @classmethod
    def native(cls) -> "Target":
        system, cpu = platform.system().lower(), platform.machine().lower()
        # 32-bit Raspberry Pi OS runs on a 64-bit kernel, so the processor alone does not say what programs are.
        cpu = CPU_NAMES[64 if sys.maxsize > 2**32 else 32].get(cpu, cpu)
        # The Pd that a user has need not match their Python: macOS and Windows on ARM also run Intel programs.
        return cls(system, {"darwin": "fat", "windows": "amd64"}.get(system, cpu))

    def pd_suffix(self, float_bits: int) -> str:
        """Single precision takes the older form of name, which every Pd looks for."""
        if float_bits == 64:
            return f".{self.system}-{self.cpu}-64.{'dll' if self.system == 'windows' else 'so'}"
        if self.system == "linux" and self.cpu not in SUFFIX_CPUS:
            return ".pd_linux"
        return f".{'m' if self.system == 'windows' else self.system[0]}_{SUFFIX_CPUS[self.cpu]}"


class Toolchain:
    """A C compiler for one target. It keeps objects in `work`, so that the core is compiled only once."""

    def __init__(self, command: Sequence[str], target: Target, source: Path, work: Path) -> None:
        self.command = [*command, f"-I{source}", *([] if target.system == "windows" else ["-fPIC"])]
        self.target, self.source, self.work = target, source, work
        work.mkdir(parents=True, exist_ok=True)

    @classmethod
    def zig(cls, target: Target, source: Path, work: Path) -> "Toolchain":
        is_armv7 = target.cpu == "armv7"
        machine = ZIG_ARMV7 if is_armv7 else ["-target", f"{ZIG_CPUS[target.cpu]}-{ZIG_SYSTEMS[target.system]}"]
        return cls([*ZIG, "cc", *machine, "-s", *FLAGS], target, source, work)

    @classmethod
    def native(cls, source: Path, work: Path) -> "Toolchain":
        target = Target.native()
        if target.system == "windows":  # Microsoft's compiler lacks the C11 atomics that the wrappers use
            return cls.zig(target, source, work)
        command = [*shlex.split(os.environ.get("CC") or "cc"), *FLAGS, *shlex.split(os.environ.get("CFLAGS", ""))]
        if target.system == "darwin":
            command += ["-arch", "arm64", "-arch", "x86_64", "-mmacosx-version-min=11.0"]
        return cls(command, target, source, work)

    def common_objects(self, name: str) -> list[Path]:
        objects = [self.work / f"{Path(file_name).stem}.o" for file_name in COMMON_SOURCES[name]]
        missing = [path for path in objects if not path.exists()]
        with ThreadPoolExecutor(os.cpu_count()) as pool:
            list(pool.map(run, [[*self.command, "-c", self.source / f"{path.stem}.c", "-o", path] for path in missing]))
        return objects

    def program(self, output: Path, arguments: Sequence[str | Path]) -> Path:
        libraries = ["-lm", "-pthread"] if self.target.system == "linux" else []
        run([*self.command, *arguments, *libraries, "-o", output])
        return output

    def library(self, output: Path, arguments: Sequence[str | Path]) -> Path:
        own_name = [f"-Wl,-install_name,@rpath/{output.name}"] if self.target.system == "darwin" else []
        return self.program(output, [*LIBRARY_FLAGS[self.target.system], *own_name, *arguments])

    def import_library(self, dll_name: str, symbols: Sequence[str]) -> Path:
        """Windows links against a list of what a DLL exports, not against the DLL."""
        listing, library = self.work / f"{dll_name}.def", self.work / f"{dll_name}.lib"
        listing.write_text("\n".join([f"LIBRARY {dll_name}", "EXPORTS", *symbols, ""]), encoding="ascii")
        run([*ZIG, "dlltool", "-m", "i386:x86-64", "-d", listing, "-l", library])
        return library

    def pd_external(self, name: str, float_bits: int = 32, flags: Sequence[str] = ()) -> Path:
        inputs = [*(self.source / file_name for file_name in PD_SOURCES[name]), *self.common_objects(name)]
        if self.target.system == "windows":
            inputs.append(self.import_library(PD_DLLS[float_bits], pd_functions(self.source)))
        output = self.work / (name + self.target.pd_suffix(float_bits))
        return self.library(output, [f"-DPD_FLOATSIZE={float_bits}", *flags, *inputs])

    def pd_externals(self) -> list[Path]:
        return [self.pd_external(name, float_bits) for name in PD_SOURCES for float_bits in PD_DLLS]

    def max_inputs(self, name: str, sdk: Path) -> list[str | Path]:
        """The flags and files of a Max object. `sdk` is the SDK's folder c74support, which supplies only headers."""
        headers = [f"-isystem{sdk / folder}" for folder in ("max-includes", "msp-includes")]
        return [*headers, *(self.source / file_name for file_name in MAX_SOURCES[name]), *self.common_objects(name)]

    def max_external(self, name: str, sdk: Path) -> Path:
        if self.target.system == "windows":
            libraries = [sdk / library for library in MAX_IMPORT_LIBRARIES]
            arguments = ["-DMAXAPI_USE_MSCRT", *self.max_inputs(name, sdk), *libraries]
            return self.library(self.work / f"{name}.mxe64", arguments)
        room_for_signature = "-Wl,-headerpad,0x1000"
        return self.library(self.work / name, [room_for_signature, *self.max_inputs(name, sdk)])


def pd_functions(source: Path) -> list[str]:
    """The functions that the externals may import from Pd."""
    header = (source / "pd_abi.h").read_text(encoding="utf-8")
    return ["class_new64", *re.findall(r"^PD_API [^(]*?(\w+)\(", header, re.MULTILINE)]


def run(command: Sequence[str | Path]) -> None:
    try:
        done = subprocess.run(command, capture_output=True, text=True, errors="replace", check=False)
    except OSError as error:
        raise ToolchainError(f"cannot run {command[0]} ({error.strerror}); install a C compiler") from None
    if done.returncode:
        raise ToolchainError(f"{shlex.join(map(str, command))} failed:\n{done.stderr}")


def build_native(kit: Path) -> None:
    with tempfile.TemporaryDirectory() as work:
        binaries = Toolchain.native(kit / "source", Path(work)).pd_externals()
        (kit / "native").mkdir()
        for binary in binaries:
            shutil.copy(binary, kit / "native")


if __name__ == "__main__":
    try:
        build_native(Path(sys.argv[1]).resolve())
    except ToolchainError as failure:
        sys.exit(str(failure))
