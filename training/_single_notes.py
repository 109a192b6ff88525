"""Takes of one note each: reads the note from the file's name, and checks it against the sound."""

import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from eventtracker._pitch import NOTE_NAME, note_name, parse_note_name
from eventtracker.training._hits import find_hits
from eventtracker.training._listen import listen
from eventtracker.training._material import Recording
from eventtracker.training._take import Take, some

# A name starts a word, or a capital does in "bassE1". So "take1" holds no E1.
_NAME_IN_TEXT = re.compile(rf"(?:(?<![A-Za-z])|(?<=[a-z])(?=[A-H]))(?=((?i:{NOTE_NAME}))(?![0-9]))")
_NUMBER_IN_TEXT = re.compile(r"(?<![0-9])[0-9]{1,3}(?![0-9])")
_OCTAVE_SHIFTS = (12, -12, 24, -24)
_LOWEST_NAMED = 12
_MIN_NOTE_GAP_S = 0.25


class _Claim(NamedTuple):
    """A pitch that a take's name may stand for. `group` holds the names that share a way of numbering."""

    pitch: int
    is_note_name: bool
    folder: Path

    @property
    def group(self) -> tuple[Path, bool]:
        return self.folder, self.is_note_name


def single_notes(takes: Sequence[Take], remarks: list[str]) -> list[Recording] | None:
    """Returns the takes labelled by their names, or None if the names are not those of their notes.

    Takes among them that name no note, or hold several, come back unlabelled.
    """
    claims = {take: _claims(take.path) for take in takes if not take.heard.is_melody}
    shifts = _shifts(claims)
    confirmed = {
        take: claim
        for take in claims
        for claim in reversed(claims[take])
        if take.heard.holds(claim.pitch + shifts[claim.group])
    }
    if not confirmed or 2 * len(confirmed) < sum(map(bool, claims.values())):
        return None

    schemes = {claim.group for claim in confirmed.values()}
    remarks += dict.fromkeys(
        shift_remark(f"The names in {group[0]}", shifts[group]) for group in sorted(schemes) if shifts[group]
    )
    recordings, mislabelled, noises = [], [], []
    for take in takes:
        likely = [c for c in claims.get(take, []) if c.is_note_name or c.group in schemes]
        claim = confirmed.get(take) or next((c for c in likely if c.pitch + shifts[c.group] >= _LOWEST_NAMED), None)
        if claim is None:
            if take.heard.is_pitched:
                recordings.append(take.unlabelled())
            else:
                noises.append(take.name)
        elif take in confirmed or (claim.is_note_name and not take.heard.is_pitched):
            recordings.append(_plucks(take, min(claim.pitch + shifts[claim.group], 127)))
        elif take.heard.is_pitched:
            mislabelled.append(f"{take.name} sounds like {note_name(take.heard.pitch)}")
        else:
            noises.append(take.name)
    if mislabelled:
        remarks.append(f"Left out as mislabelled: {some(mislabelled, 12)}; rename or record again.")
    if noises:
        remarks.append(f"Left out, with no note in the name or the sound: {some(noises)}.")
    return recordings


def names_own_pitch(take: Take) -> bool:
    """Tells whether a take is named for its note with no octave, as in "low E.wav"."""
    named = [parse_note_name(f"{word}4") for word in re.split(r"[\s_-]+", take.path.stem)]
    return take.heard.is_pitched and any(pitch and (pitch - take.heard.pitch) % 12 == 0 for pitch in named)


def shift_remark(subject: str, shift: int) -> str:
    """Says that names or labels were moved by `shift` semitones to meet the sound."""
    size = {12: "an octave", 24: "two octaves", 1: "a semitone"}.get(abs(shift), f"{abs(shift)} semitones")
    return f"{subject} are {size} {'below' if shift > 0 else 'above'} the sound (C4 is MIDI 60), and were corrected."


def _claims(path: Path) -> list[_Claim]:
    """Returns the note names in a file's name, then its numbers, then the same for its folder."""
    claims = []
    for text, folder in ((path.stem, path.parent), (path.parent.name, path.parent.parent)):
        text = unicodedata.normalize("NFKC", text)
        for name in (match[1] for match in _NAME_IN_TEXT.finditer(text)):
            if (pitch := parse_note_name(name)) is not None:
                claims.append(_Claim(pitch, True, folder))
                if name.lower().startswith("as"):  # A sharp to a sample library, A flat to a German.
                    claims.append(_Claim(pitch - 2, True, folder))
        numbers = sorted(_NUMBER_IN_TEXT.findall(text), key=len, reverse=True)
        claims += [_Claim(int(number), False, folder) for number in numbers if int(number) <= 127]
    return claims


def _shifts(claims: dict[Take, list[_Claim]]) -> defaultdict[tuple[Path, bool], int]:
    """Returns the semitones by which each group of names is out: by another octave numbering, or a transposition."""
    groups: defaultdict[tuple[Path, bool], dict[Take, set[int]]] = defaultdict(lambda: defaultdict(set))
    for take in claims:
        for claim in claims[take] if take.heard.is_pitched else ():
            groups[claim.group][take].add(take.heard.pitch - claim.pitch)
    shifts: defaultdict[tuple[Path, bool], int] = defaultdict(int)
    for group, errors in groups.items():
        votes = Counter(error for take in errors for error in errors[take])
        shift = max(sorted(votes, key=abs), key=votes.__getitem__)
        is_octave_numbering = group[1] and shift in _OCTAVE_SHIFTS
        # Any one take is some interval from any number: it takes several notes to show a scheme.
        notes = {take.heard.pitch for take in errors if shift in errors[take]}
        is_scheme = len(notes) >= 3 and votes[shift] >= 0.7 * len(errors)
        if is_scheme or (is_octave_numbering and 2 * votes[shift] > len(errors)):
            shifts[group] = shift
    return shifts


def _plucks(take: Take, pitch: int) -> Recording:
    """Finds the note in its take, as often as it was played."""
    hits = find_hits(take.samples, _MIN_NOTE_GAP_S)
    if len(hits) > 1:
        hits = [hit for hit in hits if listen(take.samples[hit.start : hit.end], 6).holds(pitch)] or hits[:1]
    return take.of_hits(hits, str(pitch))
