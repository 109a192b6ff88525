"""The harmonic model over a whole recording: a chord for each frame, or the frames joined into notes."""

from collections.abc import Iterator
from dataclasses import dataclass

from eventtracker._errors import EventTrackerError
from eventtracker._note import Note
from eventtracker._progress import Progress
from eventtracker.analysis.polyphonic._chord_finder import MOST_NOTES, ChordFinder, Search
from eventtracker.analysis.polyphonic._hum import without_hum
from eventtracker.analysis.polyphonic._joining import Frame, Partials, join_frames
from eventtracker.analysis.polyphonic._priors import Priors
from eventtracker.analysis.polyphonic._windows import windows
from eventtracker.io._audio import AudioStream, Samples

_DEFAULT_FRAME_S = 2048 / 22050
_SHORTEST_FRAME_S, _LONGEST_FRAME_S = 0.01, 0.4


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
    findings = map(ChordFinder(priors, stream.rate_hz, size, search).find, _frames(stream, size, 0, progress))
    return (Chord(i, i * size / stream.rate_hz, found.pitches, found.probability) for i, found in enumerate(findings))


def harmonic_notes(stream: AudioStream, priors: Priors, progress: Progress) -> Iterator[Note]:
    """Yields notes, in no set order. The frames overlap by half."""
    margin = round(_DEFAULT_FRAME_S * stream.rate_hz / 4)
    finder = ChordFinder(priors, stream.rate_hz, 4 * margin, Search())
    partials = Partials(stream.rate_hz, 4 * margin)

    def heard(samples: Samples) -> Frame:
        found = finder.find(samples)
        return Frame(dict(zip(found.pitches, found.powers, strict=True)), *partials(samples))

    frames = map(heard, _frames(stream, 2 * margin, margin, progress))
    return join_frames(frames, 2 * margin / stream.rate_hz, stream.duration_s)


def _frames(stream: AudioStream, hop: int, margin: int, progress: Progress) -> Iterator[Samples]:
    for index, samples in enumerate(windows(without_hum(stream, stream.rate_hz), hop, margin)):
        yield samples
        progress("finding chords", min((index + 1) * hop / max(stream.rate_hz * stream.duration_s, 1), 1))
