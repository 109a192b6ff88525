"""eventtracker transcribe"""

import os
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import closing
from pathlib import Path
from typing import Any, Literal, NamedTuple

import click

from eventtracker import BUILT_IN_MODELS, EventTrackerError, Model, Note, Tracker, track, write_notes
from eventtracker._pitch import display_label
from eventtracker._progress import Progress
from eventtracker.analysis._plots import check_plot, plot_notes
from eventtracker.cli._options import PlottingCommand, given, tracker_options
from eventtracker.cli._parallel import in_parallel
from eventtracker.cli._progress import progress_bar, say
from eventtracker.cli.main import report_error
from eventtracker.io._atomic import refuse_overwrite
from eventtracker.io._audio import Samples, stream_audio
from eventtracker.io._midi_writer import check_tempo
from eventtracker.io._note_files import NOTE_SUFFIXES, check_note_format
from eventtracker.io._pairing import find_recordings, short_names

Transcriber = Callable[[Path, Progress], list[Note]]


class _Job(NamedTuple):
    audio: Path
    output: Path | None
    picture: Path | None


@click.command(cls=PlottingCommand)
@click.argument("paths", metavar="AUDIO...", nargs=-1, required=True, type=click.Path(path_type=Path))
@click.option(
    "-o",
    "--output",
    metavar="OUT",
    help="A .mid, .csv or .txt (Audacity labels) file, or a folder for several.  [default: print the notes]",
)
@click.option("--format", "suffix", type=click.Choice(["mid", "csv", "txt"]), help="For a folder.  [default: mid]")
@click.option("--bends", is_flag=True, help="Write pitch bend to MIDI; with several voices, a channel a note (MPE).")
@click.option("--tempo", type=float, metavar="BPM", help="The MIDI file's tempo. Seconds are kept.  [default: 120]")
@click.option("--plot", metavar="[PICTURE]", help="Draw the notes over a spectrogram.  [default: OUT.png]")
@click.option(
    "--method",
    type=click.Choice(["live", "htc", "harmonic"]),
    default="live",
    show_default=True,
    help="The tracker of Pd and Max, or one of two slower methods for chords.",
)
@click.option("--priors", metavar="FILE", help="An instrument's priors, for --method harmonic.")
@tracker_options
def command(
    paths: tuple[Path, ...],
    output: str | None,
    suffix: str | None,
    tempo: float | None,
    plot: str | None,
    method: Literal["live", "htc", "harmonic"],
    priors: str | None,
    **options: Any,  # noqa: ANN401
) -> None:
    """Turn recordings, or folders of them, into notes."""
    transcribe = _live(priors, given(options)) if method == "live" else _polyphonic(method, priors, given(options))
    _check_midi_options(output, suffix, tempo, options["bends"])
    audio = [file for path in paths for file in _recordings(path)]
    is_batch = len(paths) > 1 or paths[0].is_dir()
    inputs = [*audio, *filter(None, (options["model"], priors))]
    jobs = _plan(list(dict.fromkeys(audio)), is_batch, output, suffix, plot)
    for job in jobs:
        for path in filter(None, job[1:]):
            refuse_overwrite(path, inputs)

    errors: set[str] = set()
    with progress_bar() as progress:
        results = in_parallel(transcribe, [job.audio for job in jobs], lambda done: progress("Transcribing", done))
        with closing(results):
            for job, result in zip(jobs, results, strict=True):
                if isinstance(result, EventTrackerError):
                    if str(result) not in errors:  # A bad option fails every file in the same words.
                        report_error(str(result))
                    errors.add(str(result))
                else:
                    _deliver(job, result, tempo)
    if errors:
        raise click.exceptions.Exit(1)


def _check_midi_options(output: str | None, suffix: str | None, tempo: float | None, bends: bool) -> None:
    is_text = output is None or suffix in ("csv", "txt") or Path(output).suffix.lower() in (".csv", ".txt")
    if is_text and (bends or tempo is not None):
        raise click.UsageError(f"--{'bends' if bends else 'tempo'} is for MIDI files; give -o NAME.mid")
    if tempo is not None:
        check_tempo(tempo)


def _live(priors: str | None, options: dict[str, Any]) -> Transcriber:
    if priors:
        raise click.UsageError("--priors is for --method harmonic")
    model = Model.load(options.pop("model", BUILT_IN_MODELS[0]))
    manner: dict[str, Any] = {name: True for name in ("smooth", "bends") if options.pop(name, False)}
    Tracker(model, 44100, **options)  # Refuses a bad setting once, not for each file.

    def transcribe(path: Path, progress: Progress) -> list[Note]:
        stream = stream_audio(path)

        def blocks() -> Iterator[Samples]:
            done_s = 0.0
            for block in stream:
                progress("Transcribing", done_s / stream.duration_s)
                done_s += len(block) / stream.rate_hz
                yield block

        return track(blocks(), stream.rate_hz, model, **manner, **options)

    return transcribe


def _polyphonic(method: Literal["htc", "harmonic"], priors: str | None, options: dict[str, Any]) -> Transcriber:
    if options:
        raise click.UsageError(f"--{next(iter(options))} is for --method live")
    from eventtracker.analysis.polyphonic import transcribe

    return lambda path, progress: transcribe(path, method=method, priors=priors, progress=progress)


def _recordings(path: Path) -> list[Path]:
    return [pair.audio for pair in find_recordings(path).pairs] if path.is_dir() else [path]


def _plan(audio: list[Path], is_batch: bool, output: str | None, suffix: str | None, plot: str | None) -> list[_Job]:
    """Names the files to write, and makes their folders."""
    if plot is not None:
        check_plot(plot or "notes.png")
    is_folder = output is not None and (os.path.isdir(output) or output.endswith(("/", os.sep)))
    if is_batch and not is_folder and (output is None or Path(output).suffix.lower() in NOTE_SUFFIXES):
        raise click.UsageError("several recordings need a folder for their notes: give -o FOLDER, and --format")
    if is_batch and plot:
        raise click.UsageError("several recordings make several pictures: give --plot with no name")

    outputs: list[Path | None]
    if output is not None and (is_batch or is_folder):
        outputs = [*_in_folder(audio, Path(output), f".{suffix or 'mid'}")]
    else:
        outputs = [None if output is None else Path(output)]
        if output is not None:
            check_note_format(output)
        if suffix and not Path(output or "").suffix.lower().startswith(f".{suffix}"):
            raise click.UsageError(f"--format is for a folder; for one file give -o NAME.{suffix}")

    def picture(named_after: Path) -> Path | None:
        return None if plot is None else Path(plot) if plot else named_after.with_suffix(".png")

    return [_Job(path, out, picture(out or Path(path.name))) for path, out in zip(audio, outputs, strict=True)]


def _in_folder(audio: list[Path], folder: Path, suffix: str) -> list[Path]:
    """Mirrors the recordings' own folders. Where take.wav and take.flac would meet, both keep their suffix."""
    if folder.exists() and not folder.is_dir():
        raise EventTrackerError(f"{folder} is a file; give a folder for the notes of several recordings")
    names = [Path(name) for name in short_names(audio)]
    uses = Counter(str(name.with_suffix("")).casefold() for name in names)
    outputs = [
        folder / (f"{name}{suffix}" if uses[str(name.with_suffix("")).casefold()] > 1 else name.with_suffix(suffix))
        for name in names
    ]
    for parent in {path.parent for path in outputs}:
        parent.mkdir(parents=True, exist_ok=True)
    return outputs


def _deliver(job: _Job, notes: list[Note], tempo: float | None) -> None:
    if job.output:
        write_notes(job.output, notes, tempo=tempo)
        say(f"Wrote {len(notes)} note{'s' * (len(notes) != 1)} to {job.output}")
    else:
        rows = (f"{n.onset_s:8.3f}  {n.offset_s:8.3f}  {n.velocity:8}  {display_label(n.label)}" for n in notes)
        say("\n".join([" onset s  offset s  velocity  note", *rows]))
    if job.picture:
        plot_notes(job.picture, job.audio, notes)
        say(f"Wrote {job.picture}")
