"""Transcribes a recording by harmonic-temporal clustering, one segment at a time."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from eventtracker._progress import Progress
from eventtracker.analysis.polyphonic._cluster_note import ClusterNote, Piece, join
from eventtracker.analysis.polyphonic._clusters import Clusters, Recipe, expect, fit, sprout
from eventtracker.analysis.polyphonic._evidence import evidence
from eventtracker.analysis.polyphonic._gabor import FRAME_S, HOP, Axis, gabor_power
from eventtracker.analysis.polyphonic._judge import describe
from eventtracker.analysis.polyphonic._loudness import velocity_of
from eventtracker.analysis.polyphonic._network import shipped
from eventtracker.analysis.polyphonic._seeds import Seeds, seeds_at_peaks, seeds_from_evidence
from eventtracker.analysis.polyphonic._whitening import AXIS, whiten
from eventtracker.analysis.polyphonic._windows import windows
from eventtracker.io._audio import Samples

RECIPE = Recipe(
    AXIS, partials=12, partial_slope=1.0, prior_weight=0.5, betas=(0.7, 0.85, 1.0), steps=4, widest=2.0,
    most_inharmonicity=2e-3, background=0.15,
)  # fmt: skip
#: Table 4 of the paper. It gives no filter width, number of steps or limit on sigma.
PAPERS_RECIPE = Recipe(
    Axis(low_hz=60, high_hz=3000, knee_hz=0, step=np.log(2) / 100, width=np.log(2) / 40),
    partials=6, partial_slope=2.0, prior_weight=0.04 * 20, betas=(0.5, 0.6, 0.7, 0.85, 1.0), steps=8, widest=1.5,
    most_inharmonicity=0.0, background=1e-6,
)  # fmt: skip
MARGIN_FRAMES = 64
_PAPERS_CLUSTERS = 20
#: Of a segment's power. It stands in for the threshold that the paper picked for each piece.
_PAPERS_LEAST_SHARE = 0.02
_SILENT_POWER = 1e-12
_SHORTEST_S = 0.02
#: The evidence is taught when a key goes down and up. The sound follows by these many frames.
_ATTACK_FRAMES, _RELEASE_FRAMES = 0.7, 3.7
#: The least probability of a note that is kept, and, given that it is one, of its being struck anew.
_KEEP, _NEW = 0.5, 0.6


@dataclass(frozen=True)
class Segment:
    """The clusters of one stretch of sound, and for each its place as a note, in frames.

    Attributes:
        power: [frames, bins], not whitened.
        is_note: The probability that it is a note or a part of one.
        is_new: Whether it begins a note.
    """

    power: NDArray[np.float32]
    recipe: Recipe
    clusters: Clusters
    places: Seeds
    is_note: NDArray[np.floating]
    is_new: NDArray[np.bool_]


@dataclass(frozen=True)
class Method:
    """The length of a segment, and how one is fitted given its samples with MARGIN_FRAMES on either side."""

    frames: int
    fit: Callable[[Samples], Segment | None]


def fit_candidates(power: NDArray[np.float32]) -> tuple[Seeds, Clusters, NDArray[np.float32]] | None:
    """Fits a cluster wherever there may be a note, and describes each for the judge."""
    whitened = whiten(power)
    starting, sounding = evidence(whitened)
    seeds = seeds_from_evidence(starting, sounding)
    if not len(seeds.pitches):
        return None
    clusters = fit(whitened, sprout(seeds, RECIPE), RECIPE)
    shares = expect(np.ascontiguousarray(whitened.T / whitened.sum()), clusters, RECIPE)
    return seeds, clusters, describe(seeds, clusters, shares, starting, sounding)


def _fit_default(samples: Samples) -> Segment | None:
    power = gabor_power(samples, AXIS)
    if not (candidates := fit_candidates(power)):
        return None
    seeds, clusters, features = candidates
    is_new, is_note = shipped("judge").probabilities(features).T
    places = Seeds(seeds.pitches, seeds.onsets + _ATTACK_FRAMES, seeds.offsets + _RELEASE_FRAMES)
    return Segment(power, RECIPE, clusters, places, np.maximum(is_note, is_new), is_new > _NEW * is_note)


def _fit_papers(samples: Samples) -> Segment | None:
    power = gabor_power(samples, PAPERS_RECIPE.axis)
    power[:MARGIN_FRAMES] = power[-MARGIN_FRAMES:] = 0
    if power.max() < _SILENT_POWER:
        return None
    seeds = seeds_at_peaks(power, PAPERS_RECIPE.axis, _PAPERS_CLUSTERS)
    clusters = fit(power, sprout(seeds, PAPERS_RECIPE), PAPERS_RECIPE)
    places = Seeds(np.rint(clusters.pitches), clusters.onsets, clusters.offsets)
    is_new = clusters.onsets - 2 * clusters.spacings > MARGIN_FRAMES
    return Segment(power, PAPERS_RECIPE, clusters, places, 1.0 * (clusters.weights >= _PAPERS_LEAST_SHARE), is_new)


PAPERS_METHOD = Method(80, _fit_papers)
DEFAULT_METHOD = Method(512, _fit_default)


def find_notes(
    blocks: Iterable[Samples], duration_s: float, method: Method, progress: Progress
) -> Iterator[ClusterNote]:
    """Yields the notes in 16 kHz samples, in no set order."""

    def pieces() -> Iterator[Piece]:
        for index, samples in enumerate(windows(blocks, method.frames * HOP, MARGIN_FRAMES * HOP)):
            start_s, end_s = index * method.frames * FRAME_S, min((index + 1) * method.frames * FRAME_S, duration_s)
            if end_s > start_s and (segment := method.fit(samples)):
                yield from _pieces(segment, start_s, end_s)
            progress("clustering", end_s / max(duration_s, FRAME_S))

    return (note for note in join(pieces()) if note.offset_s - note.onset_s >= _SHORTEST_S)


def _pieces(segment: Segment, start_s: float, end_s: float) -> Iterator[Piece]:
    """Yields what lies between the margins, with intensities and shapes from the clusters' shares of the power."""
    axis, clusters, places = segment.recipe.axis, segment.clusters, segment.places
    # A sine spreads over this many bins, so that dividing by it makes a frame's sum its mean square.
    spread = np.sqrt(np.pi) * axis.width / axis.step
    shares = expect(np.ascontiguousarray(segment.power.T / np.float32(spread)), clusters, segment.recipe)
    partials, envelopes = shares.combs.moments()[0] + 1e-300, shares.envelopes.totals()
    zero_s = start_s - MARGIN_FRAMES * FRAME_S
    for k in np.argsort(places.onsets):
        onset_s, offset_s = (float(zero_s + frame * FRAME_S) for frame in (places.onsets[k], places.offsets[k]))
        if segment.is_note[k] < _KEEP or offset_s <= start_s or onset_s >= end_s or not 0 <= places.pitches[k] <= 127:
            continue
        follows = not segment.is_new[k] or onset_s < start_s - 2 * FRAME_S
        onset_s, offset_s = max(onset_s, start_s), min(offset_s, end_s)
        first = round((onset_s - zero_s) / FRAME_S)
        envelope = envelopes[k, first : first + max(round((offset_s - onset_s) / FRAME_S), 1)].copy()
        note = ClusterNote(
            onset_s,
            offset_s,
            str(int(places.pitches[k])),
            velocity_of(float(envelope.max())),
            confidence=float(segment.is_note[k]),
            frequency_hz=float(clusters.fundamentals_hz[k]),
            inharmonicity=float(clusters.inharmonicities[k]),
            partial_weights=partials[k] / partials[k].sum(),
            envelope=envelope,
        )
        yield Piece(note, follows)
