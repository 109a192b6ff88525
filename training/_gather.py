"""Works out what kind of recordings the user has, and turns them into training material."""

from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from eventtracker import EventTrackerError, Note, read_notes
from eventtracker._drums import fitting_numbers, number_sounds
from eventtracker._note import IGNORED
from eventtracker._pitch import is_midi_number
from eventtracker._progress import Progress, no_progress
from eventtracker.io._atomic import PathLike
from eventtracker.io._audio import stream_audio
from eventtracker.io._label_table import NoColumnsError
from eventtracker.io._limits import MAX_LOADED_S, check_label
from eventtracker.io._note_files import NOTE_SUFFIXES
from eventtracker.io._pairing import Found, find_recordings, short_names
from eventtracker.training._hits import Hit, find_hits
from eventtracker.training._labelled import as_ignored, has_drum_numbers, labelled_line
from eventtracker.training._material import Material, Recording
from eventtracker.training._single_notes import names_own_pitch, single_notes
from eventtracker.training._sound_names import known_name, sound_names
from eventtracker.training._take import Take, load_take, some

_MIN_HIT_GAP_S = 0.08
_UNREAD_AUDIO = (".wma", ".aup3")


def gather(
    paths: PathLike | Iterable[PathLike],
    *,
    numbers: Mapping[str, int] | None = None,
    ignore: Collection[str] = (),
    progress: Progress = no_progress,
) -> Material:
    """Reads files and folders of one instrument.

    Args:
        paths: Audio files, label files and folders.
        numbers: MIDI numbers for named sounds.
        ignore: Sounds that should give no note; they are labelled IGNORED.
        progress: Told how much has been read.
    """
    numbers, ignore = dict(numbers or {}), [ignore] if isinstance(ignore, str) else list(ignore)
    for name, number in numbers.items():
        if not 0 <= number <= 127:
            raise EventTrackerError(f"the number for {name} is {number}; choose 0 to 127")
    remarks: list[str] = []
    found = find_recordings(paths)
    takes = _load(found, remarks, progress)
    label_files = dict(found.pairs)
    labels = {take: notes for take in takes if (notes := _labels(label_files[take.path], remarks))}
    unwanted = {take: known for take in takes if take not in labels and (known := known_name(take.path, ignore))}
    bare = [take for take in takes if take not in labels and take not in unwanted]

    are_drums = bool(labels) and all(has_drum_numbers(take, notes) for take, notes in labels.items())
    lines = (labelled_line(take, notes, ignore, remarks, not are_drums) for take, notes in labels.items())
    recordings = [line for line in lines if line] + _from_names(bare, numbers, remarks)
    if not recordings:
        raise EventTrackerError(" ".join(["found nothing to train on; record the instrument again.", *remarks[:3]]))
    recordings += [_hits_of(take, IGNORED) for take in unwanted]

    present = {note.label for notes in labels.values() for note in notes} | set(unwanted.values())
    _refuse_unknown(ignore, present | {note.label for note in _notes(recordings)})
    is_pitched = not are_drums and _is_pitched(recordings)
    recordings = _pitched_only(recordings, remarks) if is_pitched else _labelled_only(recordings, remarks)
    sounds = {} if is_pitched else _sounds(recordings, numbers)
    if is_pitched and numbers:
        raise EventTrackerError(f"there is no sound named {next(iter(numbers))}; only named sounds take a number")
    return Material(tuple(_numbered(recording, sounds) for recording in recordings), sounds, tuple(remarks))


def _load(found: Found, remarks: list[str], progress: Progress) -> list[Take]:
    """Reads the takes that hold sound. One bad file among many is only remarked on."""
    paths = [pair.audio for pair in found.pairs]
    takes, failures, total_s = [], [], 0.0
    for path in paths:
        try:
            total_s += stream_audio(path).duration_s
        except EventTrackerError:
            continue
    if total_s > MAX_LOADED_S:
        raise EventTrackerError(
            f"the recordings last {total_s / 3600:.1f} hours; give {MAX_LOADED_S / 3600:g} or less (minutes are enough)"
        )
    for index, (path, name) in enumerate(zip(paths, short_names(paths), strict=True)):
        progress("Reading", index / len(paths))
        try:
            takes.append(load_take(path, name))
        except EventTrackerError as error:
            failures.append((path.name, error))
    if not takes:
        raise failures[0][1]

    sounding = [take for take in takes if not take.is_silent]
    unreadable = [name for name, _ in failures] + [p.name for p in found.strays if p.suffix.lower() in _UNREAD_AUDIO]
    orphans = [path.name for path in found.strays if path.suffix.lower() in set(NOTE_SUFFIXES) - {".txt"}]
    for names, remark in (
        (unreadable, "Left out as unreadable: {}; export as WAV."),
        (orphans, "Not used as labels: {}; a recording takes one label file, of the same name."),
        ([take.name for take in takes if take.is_silent], "Left out as silent: {}."),
        ([take.name for take in sounding if take.is_clipped], "Clipped: {}; record again with less gain."),
    ):
        if names:
            remarks.append(remark.format(some(names)))
    return sounding


def _labels(path: Path | None, remarks: list[str]) -> list[Note]:
    if path is None:
        return []
    try:
        notes = read_notes(path)
    except NoColumnsError:
        if path.suffix.lower() != ".txt":
            raise
        notes = []  # Text beside a take may just describe it.
    if not notes:
        remarks.append(f"{path.name} holds no labels, and was not used.")
    return notes


def _from_names(takes: list[Take], numbers: Mapping[str, int], remarks: list[str]) -> list[Recording]:
    """Labels takes by their names: as single notes, or as named sounds, or not at all."""
    if not takes:
        return []
    if not numbers and (recordings := single_notes(takes, remarks)) is not None:
        return recordings
    names = sound_names([take.path for take in takes], numbers)
    if not numbers and not _are_sounds(takes, names):
        return [take.unlabelled() for take in takes]
    if not any(names):
        raise EventTrackerError(
            f"{some([take.name for take in takes], 3)}: heard no pitched notes, and the names do not say which sound "
            "is which; name a file or a folder for each sound, as in kick.wav, or add labels"
        )
    return [_hits_of(take, name) if name else take.unlabelled() for take, name in zip(takes, names, strict=True)]


def _are_sounds(takes: list[Take], names: list[str]) -> bool:
    """Tells named sounds from playing. A drum may have a pitch, but it plays no melody."""
    half_s = sum(take.duration_s for take in takes) / 2
    distinct = set(names) - {""}
    drums = {fitting_numbers(name) for name in distinct} - {()}
    if len(drums) < 2 and sum(take.duration_s for take in takes if take.heard.is_melody) > half_s:
        return False
    if sum(take.duration_s for take in takes if take.heard.is_pitched) < half_s:
        return True
    if 2 * sum(bool(fitting_numbers(name)) for name in distinct) >= max(len(distinct), 1):
        return True
    if 2 * sum(names_own_pitch(take) or take.heard.steadiness < 0.9 for take in takes) >= len(takes):
        return False
    pitches = {(name, take.heard.pitch) for take, name in zip(takes, names, strict=True) if take.heard.is_pitched}
    return len(distinct) > 1 and len(pitches) <= 2 * len(distinct)


def _hits_of(take: Take, name: str) -> Recording:
    check_label(name, take.name)
    hits = find_hits(take.samples, _MIN_HIT_GAP_S) or [Hit(0, len(take.samples), False)]
    return take.of_hits(hits, name)


def _notes(recordings: Sequence[Recording]) -> list[Note]:
    return [note for recording in recordings for note in recording.notes or () if note.label != IGNORED]


def _is_pitched(recordings: list[Recording]) -> bool:
    """Goes by most of the labels."""
    kinds = Counter(is_midi_number(note.label) for note in _notes(recordings))
    return kinds[True] >= kinds[False]


def _pitched_only(recordings: list[Recording], remarks: list[str]) -> list[Recording]:
    words = sorted({note.label for note in _notes(recordings) if not is_midi_number(note.label)})
    if not words:
        return recordings
    remarks.append(f"Labels that are not notes will give no note: {some(words)}.")
    return [
        replace(line, notes=tuple(as_ignored(note) if note.label in words else note for note in line.notes))
        if line.notes
        else line
        for line in recordings
    ]


def _labelled_only(recordings: list[Recording], remarks: list[str]) -> list[Recording]:
    if nameless := [recording.source for recording in recordings if recording.notes is None]:
        remarks.append(f"Left out, with no sound's name and no labels: {some(nameless)}.")
    return [recording for recording in recordings if recording.notes is not None]


def _sounds(recordings: list[Recording], numbers: Mapping[str, int]) -> dict[str, int]:
    notes = _notes(recordings)
    names = {note.label for note in notes}
    if not names:
        raise EventTrackerError("every sound is ignored; leave at least one to be tracked")
    _refuse_unknown(numbers, names)
    chosen = {name.casefold(): number for name, number in numbers.items()}
    assigned = {note.label: note.pitch for note in notes if note.pitch is not None and note.pitch <= 127}
    return number_sounds(
        names, assigned | {name: chosen[name.casefold()] for name in names if name.casefold() in chosen}
    )


def _numbered(recording: Recording, sounds: Mapping[str, int]) -> Recording:
    if not sounds or not recording.notes:
        return recording
    return replace(recording, notes=tuple(replace(note, pitch=sounds.get(note.label)) for note in recording.notes))


def _refuse_unknown(wanted: Iterable[str], names: Collection[str]) -> None:
    for name in wanted:
        if name.casefold() not in {known.casefold() for known in names}:
            choices = some(sorted(known for known in names if not is_midi_number(known)), 12)
            remedy = f"choose from {choices}" if choices else "give it a file or a folder of that name"
            raise EventTrackerError(f"there is no sound named {name}; {remedy}")
