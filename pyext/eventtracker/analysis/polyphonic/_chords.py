"""The harmonic model over a whole recording: a chord for each frame, or the frames joined into notes."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from eventtracker._errors import EventTrackerError
from eventtracker._note import Note
from eventtracker._progress import Progress
from eventtracker.analysis.polyphonic._chord_finder import MOST_NOTES, ChordFinder, Finding, Search
from eventtracker.analysis.polyphonic._hum import without_hum
from eventtracker.analysis.polyphonic._loudness import velocity_of
from eventtracker.analysis.polyphonic._priors import Priors
from eventtracker.analysis.polyphonic._windows import windows
from eventtracker.io._audio import AudioStream

_DEFAULT_FRAME_S = 2048 / 22050
_SHORTEST_FRAME_S, _LONGEST_FRAME_S = 0.01, 0.4
#: When frames are joined they overlap by half. A note needs this many, and outlasts a gap of this many.
_FEWEST_FRAMES, _LONGEST_GAP_FRAMES = 3, 2


@dataclass(frozen=True)
class Chord:
    """The most probable set of notes in one frame.

    Attributes:
        frame: Counted from 0.
        time_s: The start of the frame.
        pitches: MIDI numbers, rising; none in silence or noise.
        probability: That this very set is right, of the sets that were weighed.
    """

    frame: int
    time_s: float
    pitches: tuple[int, ...]
    probability: float


def frame_chords(
    stream: AudioStream, frame: int | None, priors: Priors, search: Search, progress: Progress
) -> Iterator[Chord]:
    """Checks the settings at once, then yields a chord for each `frame` samples."""
    size = round(_DEFAULT_FRAME_S * stream.rate_hz) if frame is None else frame
    least, most = round(_SHORTEST_FRAME_S * stream.rate_hz), round(_LONGEST_FRAME_S * stream.rate_hz)
    if not least <= size <= most:
        raise EventTrackerError(f"the frame is {size} samples; at {stream.rate_hz} Hz choose {least} to {most}")
    if not 1 <= search.most_notes <= MOST_NOTES:
        raise EventTrackerError(f"the largest chord is set to {search.most_notes} notes; choose 1 to {MOST_NOTES}")
    findings = _findings(stream, ChordFinder(priors, stream.rate_hz, size, search), size, 0, progress)
    return (Chord(i, i * size / stream.rate_hz, found.pitches, found.probability) for i, found in enumerate(findings))


def harmonic_notes(stream: AudioStream, priors: Priors, progress: Progress) -> Iterator[Note]:
    """Yields notes, in no set order."""
    margin = round(_DEFAULT_FRAME_S * stream.rate_hz / 4)
    finder = ChordFinder(priors, stream.rate_hz, 4 * margin, Search())
    findings = _findings(stream, finder, 2 * margin, margin, progress)
    return join_frames(findings, 2 * margin / stream.rate_hz, stream.duration_s)


def _findings(stream: AudioStream, finder: ChordFinder, hop: int, margin: int, progress: Progress) -> Iterator[Finding]:
    for index, samples in enumerate(windows(without_hum(stream, stream.rate_hz), hop, margin)):
        yield finder.find(samples)
        progress("finding chords", min((index + 1) * hop / max(stream.rate_hz * stream.duration_s, 1), 1))


@dataclass
class _Run:
    first: int
    last: int = 0
    count: int = 0
    power: float = 0.0


def join_frames(findings: Iterable[Finding], hop_s: float, duration_s: float) -> Iterator[Note]:
    """Makes a note of each run of frames that hold its pitch. Its confidence is the share of them that do."""
    runs: dict[int, _Run] = {}

    def close(before: float) -> Iterator[Note]:
        for pitch in [pitch for pitch, run in runs.items() if run.last < before]:
            run = runs.pop(pitch)
            if run.count >= _FEWEST_FRAMES:
                span_s = run.first * hop_s, min((run.last + 1) * hop_s, duration_s)
                share = run.count / (run.last + 1 - run.first)
                yield Note(*span_s, str(pitch), velocity_of(run.power), confidence=share)

    for index, finding in enumerate(findings):
        for pitch, power in zip(finding.pitches, finding.powers, strict=True):
            run = runs.setdefault(pitch, _Run(index))
            run.last, run.count, run.power = index, run.count + 1, max(run.power, power)
        yield from close(index - _LONGEST_GAP_FRAMES)
    yield from close(float("inf"))
