"""The rule by which live notes are scored."""

import pytest

from eventtracker import Note
from eventtracker._matching import match_notes, pool


def played(onset_s, label="28"):
    return Note(onset_s, onset_s + 0.1, label)


def sent(emitted_s, label="28"):
    return Note(0, 9, label, emitted_s=emitted_s)


@pytest.mark.parametrize(("delay_s", "correct"), [(-0.031, 0), (-0.029, 1), (0.149, 1), (0.151, 0)])
def test_a_note_counts_by_when_it_was_sent(delay_s, correct):
    assert match_notes([played(1)], [sent(1 + delay_s)]).correct_count == correct


def test_a_wrong_note_stays_wrong_when_it_is_corrected():
    matching = match_notes([played(1), played(2), played(3)], [sent(1.02, "40"), sent(1.05)])
    assert (matching.precision, matching.recall, matching.f_measure) == pytest.approx((1 / 2, 1 / 3, 2 / 5))
    assert matching.latencies_s == pytest.approx([0.05])


def test_each_note_is_matched_once():
    assert match_notes([played(1), played(1.1)], [sent(1.12)]).correct_count == 1
    assert len(match_notes([played(1)], [sent(1.02), sent(1.08)]).wrong) == 1


def test_a_dead_note_counts_neither_way():
    matching = match_notes([played(1, "x"), played(1.1)], [sent(1.03, "50"), sent(1.12), sent(1.14), sent(1.2, "50")])
    assert (matching.true_count, matching.correct_count) == (1, 1)
    assert [note.emitted_s for note in matching.wrong] == [1.14, 1.2]


def test_recordings_add_up_and_nothing_divides_by_zero():
    parts = [match_notes([played(1)], [sent(1.02)]), match_notes([played(1)], []), match_notes([], [])]
    assert (pool(parts).precision, pool(parts).recall, parts[2].f_measure) == (1, 0.5, 0)
