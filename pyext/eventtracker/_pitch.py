"""Note names, MIDI numbers and frequencies. C4 is MIDI 60."""

import math
import re

_NAMES = ("C", "C#", "D", "D#", "E", "F", "F#", "G", "G#", "A", "A#", "B")
_NATURALS = {"c": 0, "d": 2, "e": 4, "f": 5, "g": 7, "a": 9, "b": 11, "h": 11}
_ACCIDENTALS = {"": 0, "#": 1, "♯": 1, "s": 1, "is": 1, "sharp": 1, "b": -1, "♭": -1, "es": -1, "flat": -1}

#: Letter, accidental and octave, for use with re.IGNORECASE.
NOTE_NAME = r"([a-h])(?:[ _-]?(sharp|flat|is|es|[#♯sb♭]))?[ _]?(-[12]|[0-9])"


def note_name(pitch: int) -> str:
    """Returns a name such as "F#2"."""
    return f"{_NAMES[pitch % 12]}{pitch // 12 - 1}"


def parse_note_name(text: str) -> int | None:
    """Returns the MIDI number of a name such as "E1", "f#2", "Bb1" or "As1" (A sharp), or None if it is not one."""
    match = re.fullmatch(NOTE_NAME, text.strip(), re.IGNORECASE | re.ASCII)
    if not match:
        return None
    letter, accidental, octave = (part.lower() for part in match.groups(""))
    if letter + accidental == "es":  # Nobody writes E sharp this way: it is the German E flat.
        accidental = "b"
    pitch = 12 * (int(octave) + 1) + _NATURALS[letter] + _ACCIDENTALS[accidental]
    return pitch if 0 <= pitch <= 127 else None


def is_midi_number(label: str) -> bool:
    """Tells a pitched note's label from a sound's name."""
    return label.isascii() and label.isdigit() and len(label) <= 3 and int(label) <= 127


def display_label(label: str) -> str:
    """Returns a label as a musician would say it: a note's name, or a sound's."""
    return note_name(int(label)) if is_midi_number(label) else label


def midi_to_hz(pitch: float) -> float:
    """Returns the frequency of a MIDI number, with A4 at 440 Hz."""
    return 440.0 * 2.0 ** ((pitch - 69) / 12)


def hz_to_midi(frequency_hz: float) -> float:
    """Returns the MIDI number of a frequency, with its fraction."""
    return 69 + 12 * math.log2(frequency_hz / 440.0)
