"""How the externals are built and installed, and what they link to."""

import re
import subprocess
import sys
from pathlib import Path

import pytest
from takes import command

from eventtracker import PARAMETERS, read_notes
from eventtracker.hosts import KIT
from eventtracker.hosts.demo_line import WALKING_LINE
from eventtracker.hosts.pd_batch import play, run_pd
from eventtracker.hosts.pd_install import user_externals_folder
from eventtracker.hosts.toolchain import Target, pd_functions
from host_support import RATE_HZ, ROOT, checking_toolchain, line, needs_linux, needs_pd, needs_plain_libc, pd_float_bits

sys.path.append(str(ROOT))
from build_support.host_core import PythonInCoreError, host_core

PD_HEADERS = Path("/usr/include/pd")
needs_pd_headers = pytest.mark.skipif(not PD_HEADERS.exists(), reason="needs m_pd.h, from puredata-dev")


def cut(folder, source):
    (folder / "tiny.pyx").write_text(source)
    return host_core(folder / "tiny.pyx", folder)


@needs_linux
def test_the_cut_c_runs_without_python(tmp_path):
    source = """
from libc.math cimport sqrt
from libc.stdio cimport printf
cdef const double SIDE = 3
cdef inline double hypotenuse(double other) noexcept nogil:
    return sqrt(SIDE * SIDE + other * other)
cdef public int main() noexcept nogil:
    printf("PyObject %g", hypotenuse(4))
    return 0
"""
    (tmp_path / "cut.c").write_text(cut(tmp_path, source))
    program = checking_toolchain(tmp_path).program(tmp_path / "tiny", [tmp_path / "cut.c"])
    assert subprocess.check_output([program]) == b"PyObject 5"


@pytest.mark.parametrize(
    ("source", "complaint"),
    [
        ("cdef int f() noexcept:\n    print(1)\n    return 0\n", "tiny.pyx:2.*can raise"),
        ("cdef object f():\n    return None\n", "needs Python"),
        ("cdef double gain = 3\ncdef double f() noexcept nogil:\n    return gain\n", "tiny.pyx:1.*set on import"),
    ],
)
def test_the_build_names_the_line_that_needs_python(tmp_path, source, complaint):
    with pytest.raises(PythonInCoreError, match=complaint):
        cut(tmp_path, source)


@needs_linux
@needs_plain_libc
@pytest.mark.parametrize("binary", sorted((KIT / "native").iterdir()), ids=lambda path: path.name)
def test_an_external_imports_only_libc_and_pd_functions(binary):
    """So it has no Python symbol, and none of the global data that libpd keeps for each instance."""
    symbols = [row.split()[-2:] for row in subprocess.check_output(["nm", "-D", binary], text=True).splitlines()]
    assert {name for kind, name in symbols if kind == "U" and "@GLIBC" not in name} < {*pd_functions(KIT / "source")}
    assert [name for kind, name in symbols if kind not in "Uw"] == [
        f"{binary.name.split('.')[0]}_setup".replace("~", "_tilde")
    ]


@needs_pd_headers
@pytest.mark.parametrize("float_bits", [32, 64])
def test_our_declarations_of_pd_have_the_layout_of_its_header(tmp_path, float_bits):
    facts = ["sizeof(t_object)", "sizeof(t_atom)", "sizeof(t_sample)", "sizeof(t_int)", "offsetof(t_atom, a_w)"]
    facts += ["offsetof(t_signal, s_vec)", "offsetof(t_signal, s_sr)", "offsetof(t_symbol, s_name)", "MAXPDSTRING"]
    facts += ["A_NULL", "A_FLOAT", "A_SYMBOL", "A_DEFFLOAT", "A_GIMME", "A_CANT", "CLASS_DEFAULT", "CLASS_PD"]
    body = "".join(f'printf("{fact} %d\\n", (int){fact});' for fact in facts)
    (tmp_path / "layout.c").write_text(f'#include <stdio.h>\n#include "pd_abi.h"\nint main(void) {{ {body} }}')
    toolchain = checking_toolchain(tmp_path, f"-DPD_FLOATSIZE={float_bits}", f"-I{PD_HEADERS}")
    ours, theirs = (
        subprocess.check_output([toolchain.program(tmp_path / "layout", [*flags, tmp_path / "layout.c"])], text=True)
        for flags in ([], ["-DET_USE_PD_HEADER"])
    )
    assert ours == theirs


@needs_pd
@needs_pd_headers
@needs_plain_libc
def test_the_wrapper_behaves_the_same_when_built_with_pds_own_header(tmp_path):
    toolchain = checking_toolchain(tmp_path, "-O0")
    toolchain.pd_external("eventtracker~", pd_float_bits(), ["-DET_USE_PD_HEADER", f"-I{PD_HEADERS}"])
    with_header = play("eventtracker~ -range 35 50", line(), RATE_HZ, folders=[tmp_path])
    assert with_header.from_outlet(0) == play("eventtracker~ -range 35 50", line(), RATE_HZ).from_outlet(0) != []


@pytest.mark.parametrize(
    ("machine", "bits", "suffixes"),
    [
        ("aarch64", 64, [".l_arm64", ".linux-arm64-64.so"]),
        ("aarch64", 32, [".l_arm", ".linux-armv7-64.so"]),  # 32-bit Raspberry Pi OS on a Pi 4 or 5
        ("armv7l", 32, [".l_arm", ".linux-armv7-64.so"]),
        ("armv6l", 32, [".l_arm", ".linux-armv6-64.so"]),
        ("riscv64", 64, [".pd_linux", ".linux-riscv64-64.so"]),
    ],
)
def test_an_external_is_named_for_the_programs_of_its_system_not_for_the_kernel(machine, bits, suffixes, monkeypatch):
    monkeypatch.setattr("platform.system", lambda: "Linux")
    monkeypatch.setattr("platform.machine", lambda: machine)
    monkeypatch.setattr("sys.maxsize", 2 ** (bits - 1) - 1)
    assert [Target.native().pd_suffix(float_bits) for float_bits in (32, 64)] == suffixes


@needs_pd
def test_pd_finds_both_objects_after_install_pd(tmp_path, monkeypatch, capsys):
    for variable in ("HOME", "USERPROFILE", "APPDATA"):
        monkeypatch.setenv(variable, str(tmp_path))
    own_model = user_externals_folder() / "eventtracker~/mine.evt"
    assert command(capsys, "install-pd").status == 0
    own_model.write_text("mine")
    assert command(capsys, "install-pd").status == 0
    assert own_model.read_text() == "mine"
    assert all(own_model.with_name(name).exists() for name in ("eventtracker~-help.pd", "CREDITS.txt"))

    boxes = ["obj 0 0 eventtracker~", "obj 0 0 eventtracker~/tempotracker"]
    (tmp_path / "try.pd").write_text("#N canvas 0 0 99 99 10;\n" + "".join(f"#X {box};\n" for box in boxes))
    assert run_pd(["-open", str(tmp_path / "try.pd"), "-send", "pd quit"]) == ""


def test_install_pd_says_where_it_cannot_write(tmp_path, capsys):
    (tmp_path / "eventtracker~").write_text("a file in the way")
    outcome = command(capsys, "install-pd", "--dir", tmp_path)
    assert outcome.status == 1
    assert re.fullmatch(r"eventtracker: cannot write to .*--dir\n", outcome.err)


@needs_pd
def test_the_demo_prints_the_line_and_writes_it_as_midi(tmp_path, capsys):
    outcome = command(capsys, "demo", "-o", tmp_path / "demo.mid")
    assert "G#1" in outcome.out
    assert [note.pitch for note in read_notes(tmp_path / "demo.mid")] == list(WALKING_LINE)


def test_the_demo_says_how_to_get_pd(tmp_path, monkeypatch, capsys):
    monkeypatch.setenv("PD", str(tmp_path / "none"))
    outcome = command(capsys, "demo", "-o", tmp_path / "demo.mid")
    assert outcome.status == 1
    assert "Pure Data was not found" in outcome.err


def test_the_reference_has_the_cores_table_of_parameters():
    rows = []
    for parameter in PARAMETERS:
        values = " or ".join(parameter.choices) or f"{parameter.minimum:g} to {parameter.maximum:g} {parameter.unit}"
        values = "two numbers, " * (parameter.value_count == 2) + values.strip()
        rows.append(f"| `{parameter.name}` | {values} | {parameter.summary} |\n")
    assert "".join(["| --- |\n", *rows, "\n"]) in (ROOT / "docs/objects.md").read_text(encoding="utf-8")
