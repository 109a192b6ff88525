"""Takes that come with a label file: tidies the labels, and checks them against the sound."""

from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import replace

from eventtracker import Note
from eventtracker._note import IGNORED
from eventtracker._pitch import is_midi_number
from eventtracker.training._listen import listen
from eventtracker.training._material import MATERIAL_RATE_HZ, Recording
from eventtracker.training._single_notes import shift_remark
from eventtracker.training._take import Take

_POINT_LABEL_S = 1.0
_CHECKED_POINT_S = 0.15
_SHORTEST_S = 0.02
_NOTES_CHECKED = 60
_MIN_NOTES_CHECKED = 4


def labelled_line(
    take: Take, notes: Sequence[Note], ignore: Collection[str], remarks: list[str], is_pitched: bool
) -> Recording | None:
    """Returns the take with one note at a time, or None if its labels belong to some other sound."""
    inside = sorted((note for note in notes if note.onset_s < take.duration_s), key=lambda note: note.onset_s)
    if 2 * len(inside) <= len(notes):
        remarks.append(f"Left out {take.name}: most of its labels lie past its end; are their times in seconds?")
        return None
    if len(inside) < len(notes):
        remarks.append(f"{take.name} ends before its labels do; the last {len(notes) - len(inside)} were left out.")
    ignored = {name.casefold() for name in ignore}
    tidy = []
    for note, limit_s in zip(inside, [*(note.onset_s for note in inside[1:]), take.duration_s], strict=True):
        offset_s = note.offset_s if note.offset_s > note.onset_s else note.onset_s + _POINT_LABEL_S
        offset_s = min(max(min(offset_s, limit_s), note.onset_s + _SHORTEST_S), take.duration_s)
        note = replace(note, offset_s=offset_s)
        tidy.append(as_ignored(note) if note.label.casefold() in ignored else note)

    shift = _shift(_errors(take, tidy)) if is_pitched else 0
    if shift is None:
        remarks.append(f"Left out {take.name}: its labels are not the notes that sound; do both start together?")
        return None
    if shift:
        remarks.append(shift_remark(f"The labels of {take.name}", shift))
        tidy = [_shifted(note, shift) for note in tidy]
    return Recording(take.name, take.samples, tuple(tidy), isolated=False)


def has_drum_numbers(take: Take, notes: Sequence[Note]) -> bool:
    """Tells whether labels are General MIDI drums: in that range, mostly unpitched, and not the pitch of the rest."""
    if not all(is_midi_number(note.label) and 35 <= int(note.label) <= 81 for note in notes):
        return False
    errors = _errors(take, notes)
    return errors[None] > 0.5 * errors.total() and errors[0] + errors[-12] < 0.1 * errors.total()


def as_ignored(note: Note) -> Note:
    return replace(note, label=IGNORED, pitch=None)


def _shifted(note: Note, shift: int) -> Note:
    if not is_midi_number(note.label):
        return note
    label = str(int(note.label) + shift)
    return replace(note, label=label, pitch=None) if is_midi_number(label) else as_ignored(note)


def _errors(take: Take, notes: Sequence[Note]) -> Counter[int | None]:
    """Counts the semitones from label to sound over a sample of the notes. None stands for no clear pitch."""
    notes = [note for note in notes if is_midi_number(note.label)]
    errors: Counter[int | None] = Counter()
    for note in notes[:: len(notes) // _NOTES_CHECKED + 1]:
        end_s = note.offset_s if note.offset_s > note.onset_s else note.onset_s + _CHECKED_POINT_S
        heard = listen(take.samples[round(note.onset_s * MATERIAL_RATE_HZ) : round(end_s * MATERIAL_RATE_HZ)], 4)
        pitch = int(note.label)
        errors[None if not heard.is_pitched else 0 if heard.holds(pitch) else heard.pitch - pitch] += 1
    return errors


def _shift(errors: Counter[int | None]) -> int | None:
    """Returns the semitones to move the labels by (bass is written an octave up), or None if nothing fits."""
    clear = Counter({error: count for error, count in errors.items() if error is not None})
    if clear.total() < max(_MIN_NOTES_CHECKED, 0.3 * errors.total()):
        return 0
    shift, count = clear.most_common(1)[0]
    if count >= 0.7 * clear.total():
        return shift
    return 0 if clear[0] >= 0.35 * clear.total() else None
