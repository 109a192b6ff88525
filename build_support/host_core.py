"""Cuts the part that needs no Python out of Cython's output, so that Pd and Max can run the very same core.

Cython divides its C into marked sections. Declarations and function bodies are kept; module set-up is dropped.
"""

import re
from pathlib import Path

from Cython.Compiler.Main import compile_single
from Cython.Compiler.Options import CompilationOptions, default_options

from build_support.layout import DIRECTIVES, ROOT

PRELUDE = """\
/* Generated from the Cython source in core. Do not edit. */
#include <math.h>
#include <stddef.h>
#include <stdlib.h>
#include <string.h>
#define CYTHON_INLINE inline
#define CYTHON_UNUSED __attribute__((unused))
#define CYTHON_UNUSED_VAR(name) (void)(name)
#define CYTHON_MAYBE_UNUSED_VAR(name) (void)(name)
#define CYTHON_FALLTHROUGH __attribute__((fallthrough))
#define __PYX_EXTERN_C extern
#define __PYX_NAN() NAN
#define likely(condition) __builtin_expect(!!(condition), 1)
#define unlikely(condition) __builtin_expect(!!(condition), 0)
typedef ptrdiff_t Py_ssize_t;
"""
SECTION = re.compile(r"/\* #### Code section: (\w+) ### \*/")
COMMENT_OR_STRING = re.compile(r"/\*.*?\*/|\"(?:\\.|[^\"\\\n])*\"|'(?:\\.|[^'\\\n])'", re.DOTALL)
PYTHON_NAME = re.compile(r"\b(?!Py_ssize_t\b)(?:_?Py[A-Z_]\w*|__Pyx_\w+|__pyx_mstate\w*)")
RAISE = re.compile(r"\b__PYX_ERR\b")
GLOBAL_VARIABLE = re.compile(r"\b__pyx_v_\d\w+")
EXPORTED = re.compile(r"\b__pyx_f_\w*?_(et_\w+)")
EXPORTED_HEAD = re.compile(r"^static CYTHON_INLINE (?=[^(\n]*\bet_\w+\()", re.MULTILINE)
SOURCE_LINE = re.compile(r'/\* "([^"\n]+)":(\d+)')


class PythonInCoreError(Exception):
    """The core has code that only works inside Python."""


def host_core(source: Path, work: Path) -> str:
    """Returns the Cython file `source` as C that needs only libc. Cython's whole output is left in `work`."""
    work.mkdir(parents=True, exist_ok=True)
    output = work / "host_core.c"
    options = CompilationOptions(
        default_options, output_file=str(output), include_path=[str(ROOT)], compiler_directives=DIRECTIVES
    )
    changed_at = max(path.stat().st_mtime for path in [Path(__file__), source, *source.parent.rglob("*.pxd")])
    is_fresh = output.exists() and output.stat().st_mtime > changed_at
    if not is_fresh and compile_single(str(source), options, full_module_name=source.stem).num_errors:
        output.unlink(missing_ok=True)
        raise PythonInCoreError(f"Cython could not compile {source}")
    return cut(output.read_text(encoding="utf-8"))


def cut(cython_output: str) -> str:
    head, *rest = SECTION.split(cython_output)
    sections = dict(zip(rest[::2], rest[1::2], strict=True))
    includes = head.partition("/* Early includes */")[2].partition("#ifdef _OPENMP")[0]
    declarations = "".join(sections["module_declarations"].partition("/* Module declarations from")[1:])
    kept = [includes, sections["numeric_typedefs"], sections["type_declarations"], declarations]
    code = "".join([*kept, sections["string_decls"], sections["late_includes"], sections["module_code"]])

    _refuse(sections["init_module"], GLOBAL_VARIABLE, "set on import, which no host does; use a const or an enum")
    _refuse(code, RAISE, "can raise in Python; avoid abs(), a named length on an array literal, and any `except`")
    _refuse(code, PYTHON_NAME, "needs Python; use only C types and `cdef ... noexcept nogil` functions")
    return PRELUDE + EXPORTED_HEAD.sub("", EXPORTED.sub(r"\1", code))


def _refuse(code: str, pattern: re.Pattern[str], reason: str) -> None:
    """Raises if `pattern` occurs outside comments and strings, naming the Cython lines that caused it."""
    bare = COMMENT_OR_STRING.sub(lambda match: " " * len(match[0]), code)
    culprits: dict[str, str] = {}
    for found in pattern.finditer(bare):
        places = SOURCE_LINE.findall(code, 0, found.start())
        culprits.setdefault(":".join(places[-1]) if places else "the core", found[0])
    if culprits:
        raise PythonInCoreError(", ".join(f"{place} ({name})" for place, name in culprits.items()) + f": {reason}")
