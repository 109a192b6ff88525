"""The short report that ends training: how well it went, and what to record again."""

import math
from bisect import bisect_left, bisect_right
from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import groupby
from statistics import median

from eventtracker import Note
from eventtracker._matching import EARLY_S, LATE_S, Matching, match_notes, pool, sent_s
from eventtracker._pitch import display_label, note_name
from eventtracker.training._fit import Fit
from eventtracker.training._material import MATERIAL_RATE_HZ, Material
from eventtracker.training._take import some
from eventtracker.training._trials import pooled

# A slip or two is chance. A note is named only when it goes wrong this often, in number and in share.
_MIN_SLIPS, _MIN_SLIP_SHARE = 3, 0.2
_ENOUGH_HITS = 4


def report(material: Material, fit: Fit) -> str:
    """Returns a few lines for the user, one sentence or two to a line."""
    matchings = [match_notes(truth, found) for truth, found in fit.trials.tidy]
    lines = [_learned(material, fit), _accuracy(pool(matchings)), *_forecast(fit)]
    lines += _gaps(fit) if fit.model.is_pitched else _scarce(fit)
    lines += _slips(matchings)
    return "\n".join([*lines, *material.remarks, *fit.remarks])


def _learned(material: Material, fit: Fit) -> str:
    model = fit.model
    duration_s = sum(len(recording.samples) for recording in material.recordings) / MATERIAL_RATE_HZ
    source = f"{_count(len(material.recordings), 'recording')} ({duration_s:.0f} s)"
    if model.is_pitched:
        span = f"{note_name(min(model.pitches))} to {note_name(max(model.pitches))}"
        return f"Learned {_count(len(model.pitches), 'note')}, {span}, from {source}."
    sounds = (
        f"{label} (MIDI {pitch}, {_count(fit.recorded.get(label, 0), 'hit')})"
        for label, pitch in zip(model.labels, model.pitches, strict=True)
    )
    return f"Learned {_count(len(model.labels), 'sound')} from {source}: {', '.join(sounds)}."


def _accuracy(matching: Matching) -> str:
    if not matching.true_count:
        return "No takes could be held aside to test it; for a score, give several labelled takes of each note."
    latency = f", median latency {1000 * median(matching.latencies_s):.0f} ms" if matching.pairs else ""
    return (
        f"On takes held aside: {matching.correct_count} of {matching.true_count} notes found, "
        f"{len(matching.wrong)} wrong (F {100 * matching.f_measure:.1f}){latency}."
    )


def expected_range(fit: Fit) -> tuple[int, int]:
    """Returns the note F, in per cent, that real playing should fall between: from careless playing of the takes
    held aside to tidy playing. The finished model has heard up to twice the takes of the one that was tried, so it
    may make half the errors. Each end is widened by two standard errors, which few takes make large."""
    take_count = sum(fit.recorded.values())
    low, high = sorted(pooled(scored).f_measure for scored in (fit.trials.careless, fit.trials.tidy))
    high = (1 + high) / 2

    def error(share: float) -> float:
        return 2 * math.sqrt((share * (1 - share) + 1 / take_count) / take_count)

    return max(math.floor(100 * (low - error(low))), 0), min(math.ceil(100 * (high + error(high))), 100)


def _forecast(fit: Fit) -> list[str]:
    return ["In real playing, expect F {} to {}.".format(*expected_range(fit))] if fit.trials.careless else []


def _gaps(fit: Fit) -> list[str]:
    model = fit.model
    missing = [pitch for label, pitch in zip(model.labels, model.pitches, strict=True) if not fit.recorded.get(label)]
    if not missing:
        return []
    return [f"Missing, so filled in: {some(_spans(missing), 10)}. Record any of these that you play often."]


def _scarce(fit: Fit) -> list[str]:
    scarce = [label for label in fit.model.labels if fit.recorded.get(label, 0) < _ENOUGH_HITS]
    return [f"Few hits of {some(scarce)}; record ten or more of each, soft to loud."] if scarce else []


def _slips(matchings: Sequence[Matching]) -> list[str]:
    """Names the notes that are often taken for another, and those that often give nothing."""
    total = pool(matchings)
    played = Counter(note.label for note in (*total.missed, *(true for true, _ in total.pairs)))
    slips = Counter(slip for matching in matchings for slip in _taken_for(matching))
    frequent = [
        (true, found)
        for (true, found), count in slips.most_common()
        if count >= max(_MIN_SLIPS, _MIN_SLIP_SHARE * played[true])
    ]
    confused = [f"{display_label(true)} taken for {display_label(found)}" for true, found in frequent if found]
    unheard = [display_label(true) for true, found in frequent if not found]
    lines = []
    if confused:
        lines.append(f"Easily confused: {some(confused)}. Record more takes of both.")
    if unheard:
        lines.append(f"Often missed: {some(unheard)}. Record these again, with a clear attack.")
    return lines


def _taken_for(matching: Matching) -> Iterable[tuple[str, str]]:
    """Yields each missed note's label with the label that was sent in its place, or with ""."""
    wrong: Sequence[Note] = matching.wrong
    for true in matching.missed:
        first = bisect_left(wrong, true.onset_s - EARLY_S, key=sent_s)
        is_replaced = first < bisect_right(wrong, true.onset_s + LATE_S, key=sent_s)
        yield true.label, wrong[first].label if is_replaced else ""


def _spans(pitches: list[int]) -> list[str]:
    """Names pitches, with runs of three or more as "E1 to G1"."""
    names: list[str] = []
    for _, group in groupby(enumerate(sorted(pitches)), lambda item: item[1] - item[0]):
        run = [note_name(pitch) for _, pitch in group]
        names += run if len(run) < 3 else [f"{run[0]} to {run[-1]}"]
    return names


def _count(number: int, noun: str) -> str:
    return f"{number} {noun}{'s' * (number != 1)}"
