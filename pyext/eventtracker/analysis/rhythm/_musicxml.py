"""A score as MusicXML 4.0."""

import re
from collections.abc import Mapping, Sequence
from itertools import pairwise
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from eventtracker._drums import number_sounds
from eventtracker._note import IGNORED
from eventtracker._pitch import is_midi_number
from eventtracker.analysis.rhythm._engine import TICKS
from eventtracker.analysis.rhythm._meter import Meter
from eventtracker.analysis.rhythm._note_values import Speller, Symbol
from eventtracker.analysis.rhythm._spelling import alter_in_key, find_key, spell_pitch
from eventtracker.analysis.rhythm._staves import Staff, Written, drum_staff, pitched_staves
from eventtracker.io._atomic import PathLike, atomic_path

_HEAD = """<?xml version="1.0" encoding="UTF-8"?>
<!DOCTYPE score-partwise PUBLIC "-//Recordare//DTD MusicXML 4.0 Partwise//EN" \
"http://www.musicxml.org/dtds/partwise.dtd">
"""
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_ACCIDENTALS = {-1: "flat", 0: "natural", 1: "sharp"}
_UNIT_NAMES = {2: "half", 4: "quarter", 8: "eighth", 16: "16th"}
# Where drummers expect the General MIDI kit; an x is a cross for a note head. Other sounds take the lines in turn.
_KIT = {35: "E4", 36: "F4", 37: "C5x", 38: "C5", 40: "C5", 41: "G4", 42: "G5x", 43: "A4", 44: "D4x", 45: "B4"}
_KIT |= {46: "G5x", 47: "D5", 48: "E5", 49: "A5x", 50: "F5", 51: "F5x", 52: "B5x", 53: "F5x", 55: "B5x", 57: "A5x"}
_OTHER_PLACES = ("E4", "G4", "B4", "D5", "F5", "F4", "A4", "C5", "E5")


def write_musicxml(path: PathLike, written: Sequence[Written], meter: Meter, bpm: float) -> None:
    """Writes pitched notes as one part and named sounds as a drum part. Ignored sounds become rests."""
    pitched = [(start, end, int(note.label)) for start, end, note in written if is_midi_number(note.label)]
    named = [item for item in written if item.note.label != IGNORED and not is_midi_number(item.note.label)]
    known = {note.label: note.pitch for _, _, note in named if note.pitch is not None and 0 <= note.pitch <= 127}
    numbers = number_sounds((note.label for _, _, note in named), known)
    parts = []
    if pitched or not named:
        parts.append(_Part("P1", pitched_staves(pitched), meter, find_key(pitch for _, _, pitch in pitched), {}))
    if named:
        staff = drum_staff([(start, end, numbers[note.label]) for start, end, note in named])
        parts.append(_Part("P2", [staff], meter, 0, {number: name for name, number in numbers.items()}))

    first = min(item.start for item in written)
    if any(part.has_triplet_at(first) for part in parts):
        first -= first % TICKS
    bar = meter.bar_ticks
    barlines = [first if meter.is_pickup(first) else 0, *range(bar, max(item.end for item in written) + bar, bar)]

    root = Element("score-partwise", version="4.0")
    _add(_add(_add(root, "identification"), "encoding"), "software", "eventtracker")
    listing = _add(root, "part-list")
    for part in parts:
        part.declare(listing)
        part.write(root, barlines, bpm if part is parts[0] else None)
    indent(root, " ")
    with atomic_path(path) as temporary:
        temporary.write_bytes(f"{_HEAD}{tostring(root, 'unicode')}\n".encode())


def _add(parent: Element, tag: str, text: object = None, **attributes: object) -> Element:
    child = SubElement(parent, tag, {name.replace("_", "-"): str(value) for name, value in attributes.items()})
    child.text = None if text is None else _NOT_XML.sub("\ufffd", str(text))
    return child


class _Part:
    def __init__(self, name: str, staves: list[Staff], meter: Meter, key: int, sounds: Mapping[int, str]) -> None:
        self._id, self._staves, self._meter, self._key, self._sounds = name, staves, meter, key, sounds
        self._spellers = [[Speller(voice, meter) for voice in staff.voices] for staff in staves]
        self._per_tick = meter.tick_quarters.numerator

    def has_triplet_at(self, tick: int) -> bool:
        return any(speller.is_triplet(tick) for staff in self._spellers for speller in staff)

    def declare(self, listing: Element) -> None:
        entry = _add(listing, "score-part", id=self._id)
        _add(entry, "part-name", "Percussion" if self._sounds else "Music", print_object="no")
        for number, name in self._sounds.items():
            _add(_add(entry, "score-instrument", id=f"{self._id}-{number}"), "instrument-name", name)
        for number in self._sounds:
            instrument = _add(entry, "midi-instrument", id=f"{self._id}-{number}")
            _add(instrument, "midi-channel", 10)
            _add(instrument, "midi-unpitched", number + 1)

    def write(self, root: Element, barlines: list[int], bpm: float | None) -> None:
        part = _add(root, "part", id=self._id)
        has_pickup = barlines[0] > 0
        for bar, (start, end) in enumerate(pairwise(barlines)):
            measure = _add(part, "measure", number=bar + (not has_pickup))
            if bar == 0:
                if has_pickup:
                    measure.set("implicit", "yes")
                self._open(measure, bpm)
            for staff in range(len(self._staves)):
                self._write_staff(measure, staff, bar, start, end)
        _add(_add(measure, "barline", location="right"), "bar-style", "light-heavy")

    def _open(self, measure: Element, bpm: float | None) -> None:
        meter = self._meter
        attributes = _add(measure, "attributes")
        _add(attributes, "divisions", meter.tick_quarters.denominator)
        _add(_add(attributes, "key"), "fifths", self._key)
        time = _add(attributes, "time")
        _add(time, "beats", meter.count)
        _add(time, "beat-type", meter.unit)
        _add(attributes, "staves", len(self._staves))
        for number, staff in enumerate(self._staves, 1):
            clef = _add(attributes, "clef", number=number)
            _add(clef, "sign", staff.clef.sign)
            _add(clef, "line", staff.clef.line)
            if staff.clef.octave_change:
                _add(clef, "clef-octave-change", staff.clef.octave_change)
        if bpm:
            direction = _add(measure, "direction", placement="above")
            metronome = _add(_add(direction, "direction-type"), "metronome")
            _add(metronome, "beat-unit", _UNIT_NAMES.get(meter.unit // (1 + meter.is_compound), "whole"))
            if meter.is_compound:
                _add(metronome, "beat-unit-dot")
            _add(metronome, "per-minute", round(bpm))
            _add(direction, "sound", tempo=f"{bpm * meter.beat_quarters:.1f}")

    def _write_staff(self, measure: Element, staff: int, bar: int, start: int, end: int) -> None:
        voices = {
            voice: speller.spell(start, end)
            for voice, speller in enumerate(self._spellers[staff])
            if voice == 0 or not speller.is_silent(bar)
        }
        accidentals = self._accidentals([symbol for symbols in voices.values() for symbol in symbols])
        for voice, symbols in voices.items():
            if staff or voice:
                _add(_add(measure, "backup"), "duration", (end - start) * self._per_tick)
            stem = ("up", "down")[voice] if len(voices) > 1 else "up" if self._sounds else None
            for symbol in symbols:
                for pitch in (*symbol.pitches,) or (None,):
                    self._write_note(measure, symbol, pitch, staff, voice, stem, accidentals)

    def _accidentals(self, symbols: list[Symbol]) -> dict[tuple[int, int], str]:
        """Returns {(tick, pitch): sign} for the notes of a bar that need one."""
        signs, in_force = {}, dict[tuple[str, int], int]()
        struck = [(symbol.start, pitch) for symbol in symbols if not symbol.tied_from for pitch in symbol.pitches]
        for tick, pitch in [] if self._sounds else sorted(struck):
            step, alter, octave = spell_pitch(pitch, self._key)
            if alter != in_force.get((step, octave), alter_in_key(step, self._key)):
                signs[tick, pitch] = _ACCIDENTALS[alter]
            in_force[step, octave] = alter
        return signs

    def _write_note(
        self,
        measure: Element,
        symbol: Symbol,
        pitch: int | None,
        staff: int,
        voice: int,
        stem: str | None,
        accidentals: Mapping[tuple[int, int], str],
    ) -> None:
        """The schema fixes the order of the children."""
        note = _add(measure, "note")
        leads = pitch is None or pitch == symbol.pitches[0]
        if not leads:
            _add(note, "chord")
        has_cross = self._write_sound(note, symbol, pitch)
        if pitch is None and voice and not symbol.is_triplet:
            note.set("print-object", "no")
        _add(note, "duration", symbol.ticks * self._per_tick)
        ties = ["stop"] * symbol.tied_from + ["start"] * symbol.tied_to
        for tie in ties:
            _add(note, "tie", type=tie)
        if self._sounds and pitch is not None:
            _add(note, "instrument", id=f"{self._id}-{pitch}")
        _add(note, "voice", 4 * staff + voice + 1)
        if symbol.name:
            _add(note, "type", symbol.name)
        for _ in range(symbol.dots):
            _add(note, "dot")
        if pitch is not None and (symbol.start, pitch) in accidentals:
            _add(note, "accidental", accidentals[symbol.start, pitch])
        if symbol.is_triplet:
            modification = _add(note, "time-modification")
            _add(modification, "actual-notes", 3)
            _add(modification, "normal-notes", 2)
        if stem and pitch is not None:
            _add(note, "stem", stem)
        if has_cross:
            _add(note, "notehead", "x")
        _add(note, "staff", staff + 1)
        for level, beam in enumerate(symbol.beams if leads else [], 1):
            _add(note, "beam", beam, number=level)
        marks = [("tied", tie) for tie in ties]
        if symbol.is_triplet and leads:
            edges = {"start": symbol.start, "stop": symbol.start + symbol.ticks}
            marks += [("tuplet", edge) for edge, tick in edges.items() if tick % TICKS == 0]
        if marks:
            notations = _add(note, "notations")
            for tag, kind in marks:
                _add(notations, tag, type=kind)

    def _write_sound(self, note: Element, symbol: Symbol, pitch: int | None) -> bool:
        """Writes a rest, a pitch or a drum's place. Returns whether the note's head is a cross."""
        if pitch is None:
            _add(note, "rest", **({} if symbol.name else {"measure": "yes"}))
            return False
        if self._sounds:
            place = _KIT.get(pitch, _OTHER_PLACES[pitch % len(_OTHER_PLACES)])
            unpitched = _add(note, "unpitched")
            _add(unpitched, "display-step", place[0])
            _add(unpitched, "display-octave", place[1])
            return place.endswith("x")
        element = _add(note, "pitch")
        for tag, value in zip(("step", "alter", "octave"), spell_pitch(pitch, self._key), strict=True):
            _add(element, tag, value)
        return False
