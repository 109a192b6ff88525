"""What the commands that work on rhythm share: their input, and the tempo tracker's settings."""

from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import Any, Literal, NamedTuple

import click

from eventtracker import BUILT_IN_MODELS, Note, read_notes, track
from eventtracker._tempo import TEMPO_PARAMETERS
from eventtracker.cli._options import Callback, given
from eventtracker.cli._progress import progress_bar
from eventtracker.io._atomic import PathLike
from eventtracker.io._audio import is_audio, stream_audio

_METAVARS = {"range": "SLOWEST FASTEST", "subdivisions": "N N", "particles": "N"}


class Performance(NamedTuple):
    """A note file, or a recording and the options that say how to hear the notes in it."""

    source: Path
    model: str | None
    method: Literal["live", "htc", "harmonic"] | None
    voices: int | None

    @property
    def inputs(self) -> list[PathLike]:
        return [self.source, *filter(None, [self.model])]

    def read(self, *, smooth: bool) -> list[Note]:
        live = given({"model": self.model, "voices": self.voices})
        if not is_audio(self.source):
            if live or self.method:
                raise click.UsageError(f"--{next(iter(live), 'method')} is for audio, and {self.source} holds notes")
            return read_notes(self.source)
        if self.method is None or self.method == "live":
            stream = stream_audio(self.source)
            return track(iter(stream), stream.rate_hz, live.pop("model", BUILT_IN_MODELS[0]), smooth=smooth, **live)
        if live:
            raise click.UsageError(f"--{next(iter(live))} is for --method live")
        from eventtracker.analysis.polyphonic import transcribe

        with progress_bar() as progress:
            return transcribe(self.source, method=self.method, progress=progress)


def performance_options(callback: Callback) -> Callback:
    """Adds the input and its options, which reach the callback as one Performance."""

    @wraps(callback)
    def gather(**options: Any) -> None:  # noqa: ANN401
        performance = Performance(*map(options.pop, Performance._fields))
        callback(performance, **options)

    command: Callback = gather
    methods = click.Choice(["live", "htc", "harmonic"])
    for option in (
        click.option("--method", type=methods, help="For audio, as in transcribe.  [default: live]"),
        click.option("--voices", type=int, metavar="N", help="For audio: how many notes may sound at once."),
        click.option("-m", "--model", metavar="MODEL", help=f"For audio.  [default: {BUILT_IN_MODELS[0]}]"),
        click.argument("source", metavar="NOTES|AUDIO", type=click.Path(path_type=Path)),
    ):
        command = option(command)
    return command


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
