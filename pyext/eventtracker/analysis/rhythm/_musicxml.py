"""A score as MusicXML 4.0."""

import re
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import pairwise
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from eventtracker._drums import number_sounds
from eventtracker._note import IGNORED
from eventtracker._pitch import is_midi_number
from eventtracker.analysis.rhythm._engine import TICKS
from eventtracker.analysis.rhythm._graces import Graces, split_graces
from eventtracker.analysis.rhythm._meter import Meter
from eventtracker.analysis.rhythm._note_values import Speller, Symbol
from eventtracker.analysis.rhythm._spelling import Spelling, alter_in_key, find_key, spell_pitch
from eventtracker.analysis.rhythm._staves import Clef, Staff, Written, clef_for, drum_staff, pitched_staves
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

#: (tick, note). Grace notes stand half a tick before their main note.
_Signs = set[tuple[float, Spelling]]


def write_musicxml(path: PathLike, written: Sequence[Written], meter: Meter, bpm: float, swing: float | None) -> None:
    """Writes pitched notes as one part and named sounds as a drum part. Ignored sounds become rests."""
    main, graces = split_graces([item for item in written if is_midi_number(item.note.label)])
    pitched = [(start, end, int(note.label)) for start, end, note in main]
    named = [item for item in written if item.note.label != IGNORED and not is_midi_number(item.note.label)]
    known = {note.label: note.pitch for _, _, note in named if note.pitch is not None and 0 <= note.pitch <= 127}
    numbers = number_sounds((note.label for _, _, note in named), known)
    parts = []
    if pitched or not named:
        key = find_key([pitch for _, _, pitch in sorted(pitched)])
        parts.append(_Part("P1", pitched_staves(pitched), meter, key, {}, graces))
    if named:
        staff = drum_staff([(start, end, numbers[note.label]) for start, end, note in named])
        parts.append(_Part("P2", [staff], meter, 0, {number: name for name, number in numbers.items()}, {}))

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
        part.write(root, barlines, (bpm, swing) if part is parts[0] else None)
    indent(root, " ")
    with atomic_path(path) as temporary:
        temporary.write_bytes(f"{_HEAD}{tostring(root, 'unicode')}\n".encode())


def _add(parent: Element, tag: str, text: object = None, **attributes: object) -> Element:
    child = SubElement(parent, tag, {name.replace("_", "-"): str(value) for name, value in attributes.items()})
    child.text = None if text is None else _NOT_XML.sub("\ufffd", str(text))
    return child


def _mark_tempo(measure: Element, meter: Meter, bpm: float, swing: float | None) -> None:
    direction = _add(measure, "direction", placement="above")
    if swing:
        _add(_add(direction, "direction-type"), "words", "Swing", font_weight="bold")
    metronome = _add(_add(direction, "direction-type"), "metronome")
    _add(metronome, "beat-unit", _UNIT_NAMES.get(meter.unit // (1 + meter.is_compound), "whole"))
    if meter.is_compound:
        _add(metronome, "beat-unit-dot")
    _add(metronome, "per-minute", round(bpm))
    sound = _add(direction, "sound", tempo=f"{bpm * meter.beat_quarters:.1f}")
    if swing:
        ratio, element = Fraction(swing).limit_denominator(12), _add(sound, "swing")
        _add(element, "first", ratio.numerator)
        _add(element, "second", ratio.denominator - ratio.numerator)
        _add(element, "swing-type", "eighth")


def _write_clef(attributes: Element, number: int, clef: Clef) -> None:
    element = _add(attributes, "clef", number=number)
    _add(element, "sign", clef.sign)
    _add(element, "line", clef.line)
    if clef.octave_change:
        _add(element, "clef-octave-change", clef.octave_change)


def _write_pitch(note: Element, spelling: Spelling) -> None:
    element = _add(note, "pitch")
    for tag, value in spelling._asdict().items():
        _add(element, tag, value)


def _spell(staff: Staff, key: int) -> Iterator[tuple[tuple[int, int], Spelling]]:
    """Names each (start, pitch) by where its voice goes next."""
    for voice in staff.voices:
        for index, chord in enumerate(voice):
            following = voice[index + 1].pitches if index + 1 < len(voice) else []
            for pitch in chord.pitches:
                yield (chord.start, pitch), spell_pitch(pitch, key, (pitch + 1 in following) - (pitch - 1 in following))


class _Part:
    def __init__(
        self, name: str, staves: list[Staff], meter: Meter, key: int, sounds: Mapping[int, str], graces: Graces
    ) -> None:
        self._id, self._staves, self._meter, self._key, self._sounds = name, staves, meter, key, sounds
        self._spellers = [[Speller(voice, meter) for voice in staff.voices] for staff in staves]
        self._clefs = [staff.clef for staff in staves]
        self._spellings = {place: spelling for staff in staves for place, spelling in _spell(staff, key)}
        self._graces = graces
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

    def write(self, root: Element, barlines: list[int], tempo: tuple[float, float | None] | None) -> None:
        part = _add(root, "part", id=self._id)
        has_pickup = barlines[0] > 0
        for bar, (start, end) in enumerate(pairwise(barlines)):
            measure = _add(part, "measure", number=bar + (not has_pickup))
            changes = self._change_clefs(bar)
            if bar == 0:
                if has_pickup:
                    measure.set("implicit", "yes")
                self._open(measure)
                if tempo:
                    _mark_tempo(measure, self._meter, *tempo)
            elif changes:
                attributes = _add(measure, "attributes")
                for staff in changes:
                    _write_clef(attributes, staff + 1, self._clefs[staff])
            for staff in range(len(self._staves)):
                self._write_staff(measure, staff, bar, start, end)
        _add(_add(measure, "barline", location="right"), "bar-style", "light-heavy")

    def _open(self, measure: Element) -> None:
        meter = self._meter
        attributes = _add(measure, "attributes")
        _add(attributes, "divisions", meter.tick_quarters.denominator)
        _add(_add(attributes, "key"), "fifths", self._key)
        time = _add(attributes, "time")
        _add(time, "beats", meter.count)
        _add(time, "beat-type", meter.unit)
        _add(attributes, "staves", len(self._staves))
        for number, clef in enumerate(self._clefs, 1):
            _write_clef(attributes, number, clef)

    def _change_clefs(self, bar: int) -> list[int]:
        """Returns the staves whose clef changes here. Only a pianist's do."""
        before = self._clefs
        if len(before) > 1:
            pitches = ([pitch for voice in staff for pitch in voice.pitches_in(bar)] for staff in self._spellers)
            self._clefs = list(map(clef_for, pitches, before))
        return [staff for staff, clef in enumerate(self._clefs) if clef != before[staff]]

    def _write_staff(self, measure: Element, staff: int, bar: int, start: int, end: int) -> None:
        sounding = [voice for voice, speller in enumerate(self._spellers[staff]) if speller.pitches_in(bar)] or [0]
        voices = {voice: self._spellers[staff][voice].spell(start, end) for voice in sounding}
        accidentals = self._accidentals([symbol for symbols in voices.values() for symbol in symbols])
        for voice, symbols in voices.items():
            if staff or voice != sounding[0]:
                _add(_add(measure, "backup"), "duration", (end - start) * self._per_tick)
            stem = ("up", "down")[voice] if len(voices) > 1 else "up" if self._sounds else None
            for symbol in symbols:
                self._write_graces(measure, symbol, staff, voice, accidentals)
                for pitch in (*symbol.pitches,) or (None,):
                    self._write_note(measure, symbol, pitch, staff, voice, stem, accidentals)

    def _graces_before(self, symbol: Symbol) -> list[Spelling]:
        return [
            spell_pitch(grace, self._key, (pitch - grace == 1) - (grace - pitch == 1))
            for pitch in (() if symbol.tied_from else symbol.pitches)
            for grace in self._graces.get((symbol.start, pitch), ())
        ]

    def _write_graces(self, measure: Element, symbol: Symbol, staff: int, voice: int, accidentals: _Signs) -> None:
        graces = self._graces_before(symbol)
        for index, spelling in enumerate(graces):
            note = _add(measure, "note")
            _add(note, "grace", slash="yes" if len(graces) == 1 else "no")
            _write_pitch(note, spelling)
            _add(note, "voice", 4 * staff + voice + 1)
            _add(note, "type", "eighth" if len(graces) == 1 else "16th")
            if (symbol.start - 0.5, spelling) in accidentals:
                _add(note, "accidental", _ACCIDENTALS[spelling.alter])
            _add(note, "staff", staff + 1)
            for level in (1, 2) if len(graces) > 1 else ():
                _add(note, "beam", {0: "begin", len(graces) - 1: "end"}.get(index, "continue"), number=level)

    def _accidentals(self, symbols: list[Symbol]) -> _Signs:
        """Returns the notes of a bar that need a sign."""
        signs, in_force, struck = _Signs(), dict[tuple[str, int], int](), list[tuple[float, Spelling]]()
        for symbol in (symbol for symbol in symbols if not symbol.tied_from and not self._sounds):
            struck += [(symbol.start - 0.5, grace) for grace in self._graces_before(symbol)]
            struck += [(symbol.start, self._spellings[symbol.start, pitch]) for pitch in symbol.pitches]
        for tick, spelling in sorted(struck, key=lambda pair: pair[0]):
            step, alter, octave = spelling
            if alter != in_force.get((step, octave), alter_in_key(step, self._key)):
                signs.add((tick, spelling))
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
        accidentals: _Signs,
    ) -> None:
        """The schema fixes the order of the children."""
        note = _add(measure, "note")
        leads = pitch is None or pitch == symbol.pitches[0]
        if not leads:
            _add(note, "chord")
        has_cross = self._write_sound(note, symbol, pitch)
        if pitch is None and stem == "down" and not symbol.is_triplet:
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
        if pitch is not None and not symbol.tied_from:
            spelling = self._spellings[symbol.start, pitch]
            if (symbol.start, spelling) in accidentals:
                _add(note, "accidental", _ACCIDENTALS[spelling.alter])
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
        _write_pitch(note, self._spellings[symbol.struck_at, pitch])
        return False
