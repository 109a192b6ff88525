"""Lists the public Python names, commands and flags, one promise a line.

`python tests/public_interface.py > tests/data/interface-VERSION.txt` records them for a release.
"""

import dataclasses
import importlib
import inspect

import click

from eventtracker import BUILT_IN_MODELS, PARAMETERS
from eventtracker.cli.main import COMMANDS

PACKAGES = ["", ".analysis", ".analysis.polyphonic", ".analysis.rhythm", ".training"]
PROTOCOLS = ("__len__", "__iter__", "__getitem__", "__str__", "__enter__")


def is_plain(value):
    return value is None or isinstance(value, bool | int | float | str | tuple)


def arguments(name, function):
    for place, parameter in enumerate(inspect.signature(function).parameters.values()):
        if parameter.kind == parameter.VAR_KEYWORD:
            yield f"{name}(**)"
        elif not parameter.name.startswith("_") and parameter.name != "self":
            yield f"{name}({parameter.name})"
            if parameter.kind != parameter.KEYWORD_ONLY:
                yield f"{name}({parameter.name}) is argument {place}"
            if parameter.default is not parameter.empty:
                default = repr(parameter.default) if is_plain(parameter.default) else "something"
                yield f"{name}({parameter.name}) defaults to {default}"


def members(name, cls):
    fields = [field.name for field in dataclasses.fields(cls)] if dataclasses.is_dataclass(cls) else []
    for member in sorted({*vars(cls), *fields}):
        if not member.startswith("_") or member in PROTOCOLS:
            yield f"{name}.{member}"
            if inspect.isfunction(value := getattr(cls, member, None)) or inspect.ismethod(value):
                yield from arguments(f"{name}.{member}", value)


def python_names():
    for package in (importlib.import_module(f"eventtracker{suffix}") for suffix in PACKAGES):
        for short_name in package.__all__:
            name, value = f"{package.__name__}.{short_name}", getattr(package, short_name)
            yield name
            if callable(value) and not (inspect.isclass(value) and issubclass(value, Exception)):
                yield from arguments(name, value)
            if inspect.isclass(value):
                yield from members(name, value)
    yield from (f"built-in model {name}" for name in BUILT_IN_MODELS)
    yield from (f"setting {parameter.name}" for parameter in PARAMETERS)


def command_lines():
    for name in COMMANDS:
        command = importlib.import_module(f"eventtracker.cli.{name.replace('-', '_')}").command
        yield f"eventtracker {name}"
        for parameter in command.params:
            if isinstance(parameter, click.Option):
                flags = [f"eventtracker {name} {flag}" for flag in parameter.opts + parameter.secondary_opts]
                yield from flags
                yield from (f"{flags[-1]} {choice}" for choice in getattr(parameter.type, "choices", ()))
                if parameter.default and is_plain(parameter.default):
                    yield f"{flags[-1]} defaults to {parameter.default!r}"


def promises():
    return [*python_names(), *command_lines()]


if __name__ == "__main__":
    print(*promises(), sep="\n")
