"""The note type that every tracker, reader and writer shares."""

from dataclasses import KW_ONLY, dataclass

#: The label of a sound that is no note: a dead note, a harmonic, a class that the user wants ignored.
IGNORED = "x"
DEFAULT_VELOCITY = 100


@dataclass(frozen=True, slots=True)
class Note:
    """One note or hit.

    Attributes:
        onset_s: When the sound began.
        offset_s: When it ended.
        label: A MIDI number as text (C4 is "60"), or a sound's name.
        velocity: 1 to 127.
        pitch: The MIDI number. It follows from a numeric label; a named sound has one if a model assigned it.
        confidence: The probability that the note is right, where the method gives one.
        emitted_s: When the live tracker sent the note-on.
        bends: If they were asked for, each change of its pitch: the time, and semitones from the note.
    """

    onset_s: float
    offset_s: float
    label: str
    velocity: int = DEFAULT_VELOCITY
    _: KW_ONLY
    pitch: int | None = None
    confidence: float | None = None
    emitted_s: float | None = None
    bends: tuple[tuple[float, float], ...] = ()

    def __post_init__(self) -> None:
        if self.pitch is None and self.label.isascii() and self.label.isdigit():
            object.__setattr__(self, "pitch", int(self.label))
