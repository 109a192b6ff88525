"""What the commands that work on rhythm share: their input, and the tempo tracker's settings."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from eventtracker import BUILT_IN_MODELS, Note, read_notes, track
from eventtracker._tempo import TEMPO_PARAMETERS
from eventtracker.cli._options import Callback, given
from eventtracker.cli._progress import progress_bar
from eventtracker.io._audio import is_audio, stream_audio

_METAVARS = {"range": "SLOWEST FASTEST", "subdivisions": "N N", "particles": "N"}


def performance_options(callback: Callback) -> Callback:
    """Adds the input, and the options that say how to hear the notes in a recording."""
    methods = click.Choice(["live", "htc", "harmonic"])
    for option in (
        click.option("--method", type=methods, help="For audio, as in transcribe.  [default: live]"),
        click.option("--voices", type=int, metavar="N", help="For audio: how many notes may sound at once."),
        click.option("-m", "--model", metavar="MODEL", help=f"For audio.  [default: {BUILT_IN_MODELS[0]}]"),
        click.argument("source", metavar="NOTES|AUDIO", type=click.Path(path_type=Path)),
    ):
        callback = option(callback)
    return callback


def tempo_options(*names: str) -> Callable[[Callback], Callback]:
    """Adds an option for each of these parameters of [tempotracker], which is None unless given."""

    def add(callback: Callback) -> Callback:
        for parameter in reversed([parameter for parameter in TEMPO_PARAMETERS if parameter.name in names]):
            kind: dict[str, Any] = {"type": float, "metavar": _METAVARS.get(parameter.name, parameter.unit.upper())}
            if parameter.choices:
                kind = {"type": click.Choice(parameter.choices)}
            option = click.option(f"--{parameter.name}", nargs=parameter.value_count, help=parameter.summary, **kind)
            callback = option(callback)
        return callback

    return add


def read_performance(
    source: Path, model: str | None, method: str | None, voices: int | None, *, smooth: bool
) -> list[Note]:
    """Reads a note file, or finds the notes in a recording."""
    live = given({"model": model, "voices": voices})
    if not is_audio(source):
        if live or method:
            raise click.UsageError(f"--{next(iter(live), 'method')} is for audio, and {source} holds notes")
        return read_notes(source)
    if method in (None, "live"):
        stream = stream_audio(source)
        return track(iter(stream), stream.rate_hz, live.pop("model", BUILT_IN_MODELS[0]), smooth=smooth, **live)
    if live:
        raise click.UsageError(f"--{next(iter(live))} is for --method live")
    from eventtracker.analysis.polyphonic import transcribe

    with progress_bar() as progress:
        return transcribe(source, method="htc" if method == "htc" else "harmonic", progress=progress)
