"""A score as a MIDI file: the notes lie on the grid, and the tempo map makes them sound when they were played."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction

import mido

from eventtracker.analysis.rhythm._meter import Meter
from eventtracker.analysis.rhythm._staves import Written
from eventtracker.analysis.rhythm._tempo_map import TempoMap
from eventtracker.io._atomic import PathLike, atomic_path
from eventtracker.io._midi_writer import TICKS_PER_BEAT as MIDI_QUARTER
from eventtracker.io._midi_writer import note_messages

# Microseconds a quarter: 960 BPM, which DAWs still accept, and the most that three bytes hold.
_FASTEST_US, _SLOWEST_US = 62_500, 0xFFFFFF
_AT_ONCE_S = 0.008  # A piece that starts this soon needs no lead-in.
_SIXTEENTH = MIDI_QUARTER // 4  # Many sequencers take no time signature with a smaller unit.


def write_score_midi(path: PathLike, written: Sequence[Written], meter: Meter, tempo: TempoMap, is_swung: bool) -> None:
    """Writes a type 1 file whose start is the start of the recording."""
    scale = int(meter.tick_quarters * MIDI_QUARTER)
    bar, first = meter.bar_ticks * scale, int(tempo.ticks[0]) * scale
    quarter_s = tempo.first_beat_s / meter.beat_quarters
    lead = _lead_in(tempo.times_s[0] / quarter_s * MIDI_QUARTER, -first % bar, bar, tempo.times_s[0] < _AT_ONCE_S)
    shift = lead - first

    points = [(int(tick) * scale + shift, time_s) for tick, time_s in zip(tempo.ticks, tempo.times_s, strict=True)]
    points.append((points[-1][0] + meter.bar_ticks * scale, points[-1][1] + meter.bar_beats * tempo.last_beat_s))
    marks = [(0, mido.MetaMessage("marker", text="Swing"))] * is_swung
    events = sorted([*marks, *_signatures(meter, shift % bar), *_tempo_changes(points)], key=lambda event: event[0])
    before = [0, *(tick for tick, _ in events)]
    conductor = mido.MidiTrack(
        event.copy(time=tick - last) for (tick, event), last in zip(events, before, strict=False)
    )
    on_grid = [replace(note, onset_s=start, offset_s=end, bends=()) for start, end, note in written]
    notes = mido.MidiTrack(note_messages(on_grid, lambda tick: int(tick) * scale + shift))
    with atomic_path(path) as temporary:
        mido.MidiFile(type=1, ticks_per_beat=MIDI_QUARTER, tracks=[conductor, notes]).save(temporary)


def _lead_in(silence: float, to_barline: int, bar: int, at_once: bool) -> int:
    """Returns the MIDI ticks before the first note: whole bars if they fit the silence, or else one odd bar too."""
    if at_once and to_barline % _SIXTEENTH == 0:
        return 0
    for unit in (bar, math.gcd(bar, MIDI_QUARTER), _SIXTEENTH):
        lead = max(round((silence + to_barline) / unit), to_barline // unit + 1) * unit - to_barline
        if 2 / 3 * silence <= lead <= 1.5 * silence:
            break
    return lead


def _signatures(meter: Meter, odd_bar: int) -> Iterator[tuple[int, mido.MetaMessage]]:
    if odd_bar:
        quarters = Fraction(odd_bar, MIDI_QUARTER)
        yield 0, mido.MetaMessage("time_signature", numerator=quarters.numerator, denominator=4 * quarters.denominator)
    clocks = int(24 * meter.beat_quarters)
    yield (
        odd_bar,
        mido.MetaMessage("time_signature", numerator=meter.count, denominator=meter.unit, clocks_per_click=clocks),
    )


def _tempo_changes(points: list[tuple[int, float]]) -> Iterator[tuple[int, mido.MetaMessage]]:
    """Aims each tempo from where the rounded ones before it really led, so that errors never add up."""
    now, now_s, last_us = 0, 0.0, None
    for tick, time_s in points:
        if tick == now:
            continue
        quarters = (tick - now) / MIDI_QUARTER
        quarter_us = min(max(round(1e6 * (time_s - now_s) / quarters), _FASTEST_US), _SLOWEST_US)
        if quarter_us != last_us:
            yield now, mido.MetaMessage("set_tempo", tempo=quarter_us)
        now, now_s, last_us = tick, now_s + quarters * quarter_us / 1e6, quarter_us
