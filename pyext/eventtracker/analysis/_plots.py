"""Pictures of a model's templates, and of notes over a spectrogram."""

import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from importlib.util import find_spec
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from eventtracker import EventTrackerError, Model, Note
from eventtracker._pitch import display_label, hz_to_midi, is_midi_number, midi_to_hz, note_name
from eventtracker.io._atomic import PathLike, atomic_path
from eventtracker.io._audio import stream_audio

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

PLOT_SUFFIXES = (".png", ".pdf", ".svg", ".jpg", ".jpeg")

_STYLE = {"text.parse_math": False, "font.size": 9, "image.cmap": "magma", "savefig.dpi": 120}
_NOTE_COLOUR = "#ff5a1f"
_RANGE_DB = 55
_SILENT_DB = -20  # So that silence is drawn white, not as its own loudest sound.
_MAX_COLUMNS = 2400
_MAX_NAMED_NOTES = 120
_MAX_TICKS = 48
_ROWS_PER_SEMITONE = 3


def check_plot(path: PathLike) -> None:
    """Refuses, before any work, a picture that could not be drawn."""
    if Path(path).suffix.lower() not in PLOT_SUFFIXES:
        raise EventTrackerError(f"cannot tell a format from the name {path}; end it in .png, .pdf, .svg or .jpg")
    if find_spec("matplotlib") is None:
        raise EventTrackerError("plots need matplotlib; run: pip install matplotlib")


def plot_templates(path: PathLike, model: Model, title: str) -> None:
    """Draws the attack, sustain and release of every note, each relative to its own peak."""
    if not model.labels:
        raise EventTrackerError(f"{title} knows no sounds yet, so there is nothing to draw; teach it first")
    frequencies_hz = model.template_frequencies_hz
    templates = model.templates[1:].reshape(len(model.labels), 3, -1)
    levels_db = _decibels(templates / templates.max(axis=2, keepdims=True))
    rows = np.arange(len(model.labels))
    step = -(-len(rows) // _MAX_TICKS)
    with _figure(path, 13, float(np.clip(2 + 0.16 * len(rows), 3.5, 9))) as figure:
        panels = figure.subplots(1, 3, sharex=True, sharey=True)
        for phase, (axes, name) in enumerate(zip(panels, ("attack", "sustain", "release"), strict=True)):
            mesh = axes.pcolormesh(frequencies_hz, rows, levels_db[:, phase], vmin=-40, vmax=0, rasterized=True)
            axes.set(title=name, xlabel="frequency (Hz)", xscale="log", xlim=(frequencies_hz[1], frequencies_hz[-1]))
            axes.xaxis.set_major_formatter(lambda value, _: f"{value:.0f}")
        panels[0].set_yticks(rows[::step], [display_label(label) for label in model.labels[::step]])
        figure.colorbar(mesh, ax=panels, label="level (dB)", pad=0.01)
        figure.suptitle(title)


def plot_notes(path: PathLike, audio: PathLike, notes: Sequence[Note]) -> None:
    """Draws notes at their pitch over a spectrogram, or named sounds in lanes under it."""
    names = sorted({note.label for note in notes if not is_midi_number(note.label)})
    pitches = [int(note.label) for note in notes if is_midi_number(note.label)] or [28, 67]
    # Hits need a short window and the whole spectrum; low notes, a long window and their first harmonics.
    low, high, window_s = (31, 132, 0.023) if names else (max(min(pitches) - 5, 0), min(max(pitches) + 26, 132), 0.15)
    levels_db, duration_s = _spectrogram(audio, low, high, window_s)
    with _figure(path, float(np.clip(duration_s * 0.8, 10, 20)), 6.5) as figure:
        if names:
            axes, bottom = figure.subplots(2, sharex=True, height_ratios=[3, 2])
            _draw_hits(bottom, notes, names)
            ticks_hz = (100, 300, 1000, 3000, 10000)
            axes.set_yticks([hz_to_midi(tick) for tick in ticks_hz], [f"{tick} Hz" for tick in ticks_hz])
        else:
            axes = bottom = figure.subplots()
            _draw_notes(axes, notes)
            ticks = [pitch for pitch in range(low, high) if pitch % 12 in (0, 4, 7)]
            axes.set_yticks(ticks, [note_name(pitch) for pitch in ticks])
        extent = (0, duration_s, low, high)
        axes.imshow(
            levels_db.T - max(levels_db.max(), _SILENT_DB),
            "gray_r",
            aspect="auto",
            origin="lower",
            extent=extent,
            vmin=-_RANGE_DB,
            vmax=0,
        )
        axes.set(title=Path(audio).name.encode(errors="replace").decode(), xlim=(0, duration_s), ylim=(low, high))
        bottom.set_xlabel("time (s)")


def _draw_notes(axes: "Axes", notes: Sequence[Note]) -> None:
    from matplotlib.collections import PolyCollection

    boxes = [_box(note.onset_s, note.offset_s, int(note.label)) for note in notes]
    axes.add_collection(PolyCollection(boxes, facecolors=_NOTE_COLOUR, edgecolors="white", linewidths=0.5))
    plate = {"facecolor": "white", "edgecolor": "none", "alpha": 0.85, "pad": 0.6}
    for note in notes if len(notes) <= _MAX_NAMED_NOTES else ():
        axes.text(note.onset_s, int(note.label) - 0.9, display_label(note.label), size=7, va="top", bbox=plate)


def _box(start_s: float, end_s: float, pitch: int) -> list[tuple[float, float]]:
    return [(start_s, pitch - 0.5), (start_s, pitch + 0.5), (end_s, pitch + 0.5), (end_s, pitch - 0.5)]


def _draw_hits(axes: "Axes", notes: Sequence[Note], names: list[str]) -> None:
    """Draws each hit as a stroke whose height is its velocity."""
    hits = [note for note in notes if note.label in names]
    lanes = np.array([names.index(note.label) for note in hits])
    heights = np.array([0.05 + 0.4 * note.velocity / 127 for note in hits])
    axes.vlines([note.onset_s for note in hits], lanes - heights, lanes + heights, colors=_NOTE_COLOUR)
    axes.set_yticks(range(len(names)), names)
    axes.set_ylim(-0.6, len(names) - 0.4)
    axes.grid(axis="y", alpha=0.3)


def _spectrogram(audio: PathLike, low: int, high: int, window_s: float) -> tuple[NDArray[np.floating], float]:
    """Returns [time, pitch] in dB, and the file's length. Memory does not grow with that length."""
    stream = stream_audio(audio, 44100 if midi_to_hz(high) > 5000 else 11025)
    window = np.hanning(round(window_s * stream.rate_hz))
    size = 1 << (2 * len(window)).bit_length()
    hop = max(stream.duration_s * stream.rate_hz / _MAX_COLUMNS, len(window) / 16)
    rows_hz = [midi_to_hz(pitch) for pitch in np.linspace(low, high, (high - low) * _ROWS_PER_SEMITONE)]
    bins_hz = np.fft.rfftfreq(size, 1 / stream.rate_hz)
    margin = np.zeros(len(window) // 2 + 1, np.float32)
    columns: list[NDArray[np.float64]] = []
    held, held_from = margin, 0
    for block in chain(stream, [margin]):
        held = np.concatenate([held, block])
        while (start := round(len(columns) * hop) - held_from) + len(window) <= len(held):
            spectrum = np.abs(np.fft.rfft(held[start : start + len(window)] * window, size))
            columns.append(np.interp(rows_hz, bins_hz, spectrum))
        spent = min(start, len(held))
        held, held_from = held[spent:], held_from + spent
    return _decibels(np.array(columns)), stream.duration_s


def _decibels(magnitudes: NDArray[np.floating]) -> NDArray[np.floating]:
    return 20 * np.log10(magnitudes + 1e-9)


@contextmanager
def _figure(path: PathLike, width_in: float, height_in: float) -> Iterator["Figure"]:
    """Yields a figure, which needs no display, and saves it."""
    check_plot(path)
    from matplotlib.figure import Figure
    from matplotlib.style import context

    with context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure = Figure((width_in, height_in), layout="constrained")
        yield figure
        with atomic_path(path) as temporary:
            figure.savefig(temporary)
