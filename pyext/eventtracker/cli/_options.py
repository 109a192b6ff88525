"""Options that several commands share."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from eventtracker import BUILT_IN_MODELS, PARAMETERS, Parameter
from eventtracker._pitch import parse_note_name
from eventtracker.analysis._plots import PLOT_SUFFIXES

Callback = Callable[..., Any]


class _Pitch(click.ParamType):
    name = "note"

    def convert(self, value: str, param: click.Parameter | None, ctx: click.Context | None) -> float:
        pitch = parse_note_name(value)
        try:
            return float(value if pitch is None else pitch)
        except ValueError:
            self.fail(f"{value!r} is no MIDI number or note name, such as 28 or E1", param, ctx)


def tracker_options(callback: Callback) -> Callback:
    """Adds --model, --smooth and one option for each of the tracker's parameters, which is None unless given.

    `report` is left out: it only sets how often a host hears of the level.
    """
    options = [
        click.option(
            "-m",
            "--model",
            metavar="MODEL",
            help=f"A .evt file, or one of {', '.join(BUILT_IN_MODELS)}.  [default: {BUILT_IN_MODELS[0]}]",
        ),
        click.option("--smooth", is_flag=True, help="Decide each note with hindsight, not as the live tracker would."),
        *(_parameter_option(parameter) for parameter in PARAMETERS if parameter.name != "report"),
    ]
    for option in reversed(options):
        callback = option(callback)
    return callback


def given(settings: dict[str, Any]) -> dict[str, Any]:
    """Returns the options that the user set."""
    return {name: value for name, value in settings.items() if value is not None and value is not False}


def _parameter_option(parameter: Parameter) -> Callable[[Callback], Callback]:
    flag = f"--{parameter.name}"
    if parameter.choices:
        return click.option(flag, type=click.Choice(parameter.choices), help=parameter.summary)
    if parameter.value_count == 2:
        return click.option(flag, type=_Pitch(), nargs=2, metavar="LOW HIGH", help=parameter.summary)
    return click.option(flag, type=float, metavar=parameter.unit.upper() or "P", help=parameter.summary)


class PlottingCommand(click.Command):
    """A command whose --plot takes the next word only if that names a picture. Otherwise its value is ""."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        words = [
            "--plot=" if word == "--plot" and Path(following).suffix.lower() not in PLOT_SUFFIXES else word
            for word, following in zip(args, [*args[1:], ""], strict=False)
        ]
        return super().parse_args(ctx, words)
