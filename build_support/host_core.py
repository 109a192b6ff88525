"""Cuts the part that needs no Python out of Cython's output, so that Pd and Max can run the very same core.

Cython divides its C into marked sections. Declarations and function bodies are kept; module set-up is dropped.
A function in a .pxd file can only be static, so those named et_* are given their plain names and made external.
"""

import re
from pathlib import Path

from build_support.translate import BuildError, translate

PRELUDE = """\
/* Generated from the Cython source in core/. Do not edit. */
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


class PythonInCoreError(BuildError):
    """The core has code that only works inside Python."""


def host_core(source: Path, work: Path) -> str:
    """Returns the Cython file `source` as C that needs only libc. Cython's whole output is left in `work`."""
    output = work / "host_core.c"
    translate(source, source.stem, output)
    return cut(output.read_text(encoding="utf-8"))


def cut(cython_output: str) -> str:
    head, *rest = SECTION.split(cython_output)
    sections = dict(zip(rest[::2], rest[1::2], strict=True))
    includes = head.partition("/* Early includes */")[2].partition("#ifdef _OPENMP")[0]
    declarations = "".join(sections["module_declarations"].partition("/* Module declarations from")[1:])
    kept = [includes, sections["numeric_typedefs"], sections["type_declarations"], declarations]
    code = "".join([*kept, sections["string_decls"], sections["late_includes"], sections["module_code"]])

    _refuse(sections["init_module"], GLOBAL_VARIABLE, "set on import, which no host does; declare it as PI is")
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
        where = ", ".join(f"{place} ({name})" for place, name in culprits.items())
        raise PythonInCoreError(f"the core cannot run in Pd or Max: {where}: {reason}")
