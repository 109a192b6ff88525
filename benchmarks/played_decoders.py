"""What the decoders earn: the network with a plain threshold, with the HMM and with the CPM, at the same latency."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

import numpy as np
from scipy.special import expit, softmax

from benchmarks.live_lines import cell, latency_ms, line, lines_of, print_table, redrawn_f
from benchmarks.peers import RATE_HZ
from eventtracker import Model, Note
from eventtracker._matching import Matching, match_notes, pool
from eventtracker._note_book import NoteBook
from recipes.heard import Heard, hear, open_tracker

THRESHOLDS = (0.4, 0.5, 0.6, 0.7, 0.78, 0.85, 0.89, 0.92, 0.94, 0.96, 0.975, 0.985, 0.992, 0.997)
_SLACK_MS = 2


def thresholded(model: Model, heard: Heard, threshold: float) -> list[Note]:
    """A note leaves when the network calls it young. It may again once that has passed, or on a fresh attack."""
    young = expit(heard.evidence[..., 3])
    attack = softmax(np.pad(heard.evidence[..., :3], ((0, 0), (0, 0), (1, 0))), axis=2)[..., 1]
    notes = []
    for note in np.flatnonzero((young > threshold).any(axis=0)):
        last = None
        for frame in np.flatnonzero(young[:, note] > threshold):
            is_new = last is None or young[last:frame, note].min() < 0.3
            is_repeat = attack[frame, note] > threshold and attack[last:frame, note][3:].min(initial=1) < 0.2
            if last is None or (frame - last > 7 and (is_new or is_repeat)):
                last, time_s = frame, heard.ends[frame] / RATE_HZ
                notes.append(Note(time_s, time_s, model.labels[note]))
    return notes


def decoded(model: Model, voices: int, decoder: str, heard: Heard, threshold: float | None) -> list[Note]:
    settings = {"confidence": threshold} if threshold else {}
    tracker, book = (
        open_tracker(model, RATE_HZ, False, voices=voices, decoder=decoder, **settings),
        NoteBook(RATE_HZ, True),
    )
    tracker.replay(heard.ends, heard.frames)
    tracker.finish()
    book.take(tracker.events)
    return book.notes()


def decoders(played: Sequence[tuple[str, str, int]], corpus: Path) -> None:
    """Each way gets its best threshold on that set, among those that are no slower than the default."""
    rows, results, drawn = {}, [], []
    for seed, (name, model_name, voices) in enumerate(played):
        model = Model.load(model_name)
        lines = [line(path) for path in lines_of(corpus / name)]
        passages = [(hear(model, np.pad(x, (0, RATE_HZ // 2)), RATE_HZ, [], voices), truth) for x, truth in lines]
        hmm, cpm = (partial(decoded, model, voices, decoder) for decoder in ("hmm", "cpm"))
        limit_ms = latency_ms(pool(match_notes(truth, cpm(heard, None)) for heard, truth in passages)) + _SLACK_MS
        results.append([_best(way, passages, limit_ms) for way in (partial(thresholded, model), hmm, cpm)])
        rows[name] = [cell(pool(each)) for each in results[-1]]
        drawn.append([redrawn_f(each, lines_of(corpus / name), seed) for each in results[-1]])
    rows["mean F"] = [
        f"{100 * np.mean([pool(each).f_measure for each in way]):.1f}" for way in zip(*results, strict=True)
    ]
    rows["the CPM's lead, 95% interval"] = [*(_lead(drawn, way) for way in range(2)), ""]
    print_table("What the decoders earn", ["plain threshold", "HMM", "CPM"], rows)


def _best(
    way: Callable[[Heard, float], list[Note]], passages: list[tuple[Heard, list[Note]]], limit_ms: float
) -> list[Matching]:
    tried = [[match_notes(truth, way(heard, threshold)) for heard, truth in passages] for threshold in THRESHOLDS]
    return max(tried, key=lambda each: (latency_ms(pool(each)) <= limit_ms, pool(each).f_measure))


def _lead(drawn: list[list[np.ndarray]], way: int) -> str:
    leads = np.mean([ways[-1] - ways[way] for ways in drawn], axis=0)
    return "{:+.1f} to {:+.1f}".format(*np.percentile(leads, [2.5, 97.5]))
