"""Whether velocity, note-offs and confidence can be trusted."""

from pathlib import Path

import numpy as np
from scipy.stats import spearmanr

from benchmarks.live_lines import line, lines_of
from benchmarks.peers import RATE_HZ
from eventtracker import Model, Note, Tracker
from eventtracker._matching import Matching, match_notes


def mean_confidence(result: Matching) -> float:
    return float(np.mean([note.confidence or 0 for note in (*(found for _, found in result.pairs), *result.wrong)]))


def playability(instrument: Path, model: Model) -> list[str]:
    velocities, levels, off_delays_s = [], [], []
    for samples, truth in map(line, lines_of(instrument)):
        tracker = Tracker(model, RATE_HZ)
        events = tracker.process(np.pad(samples, (0, RATE_HZ))) + tracker.flush()
        sent = [event.emitted_s for event in events if event.kind != "bend"]
        ends_s = dict(zip(sent[::2], sent[1::2], strict=True))
        ons = [event for event in events if event.kind == "on"]
        found = [Note(e.sound_s, ends_s[e.emitted_s], e.label, e.velocity, emitted_s=e.emitted_s) for e in ons]
        for true, note in match_notes(truth, found).pairs:
            velocities.append(note.velocity)
            levels.append(np.abs(samples[round(true.onset_s * RATE_HZ) :][: RATE_HZ // 20]).max())
            off_delays_s.append(note.offset_s - true.offset_s)
    return [f"{spearmanr(velocities, levels)[0]:.2f}", f"{100 * np.mean(np.abs(off_delays_s) <= 0.06):.0f}"]


def reliability(results: list[Matching]) -> dict[str, list[str]]:
    right = np.array([found.confidence for result in results for _, found in result.pairs])
    wrong = np.array([note.confidence for result in results for note in result.wrong])
    edges = [0, 0.6, 0.7, 0.8, 0.9, 0.97, 1]
    hits, misses = np.histogram(right, edges)[0], np.histogram(wrong, edges)[0]
    return {
        f"{low} to {high}": [str(hit + miss), f"{100 * hit / max(hit + miss, 1):.0f}"]
        for low, high, hit, miss in zip(edges, edges[1:], hits, misses, strict=False)
    }
