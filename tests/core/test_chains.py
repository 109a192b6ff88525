"""The factorial decoder against enumeration, and the rules for notes, on evidence that the tests make up."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
from oracles import every_path, random_dynamics

from eventtracker import Model
from eventtracker._core import CoreTracker
from eventtracker._model_file import pack
from eventtracker._model_parts import ATTACK, CARRY_ADVANCE, CARRY_STAY, RELEASE, SILENCE
from eventtracker._styles import Styles
from eventtracker._tracker import _as_changes

GUITAR = Model.load("guitar")
LOWEST, HOP = GUITAR.pitches[0], 128
SURE = 8.0


def with_chord_style(**changes):
    sections = {tag: GUITAR._core.section(tag) for tag in (b"FRNT", b"NOTE", b"TMPL", b"PNET")}
    styles = Styles.from_bytes(GUITAR._core.section(b"STYL"))
    styles = replace(styles, by_texture=(styles.by_texture[0], replace(styles.by_texture[1], **changes)))
    return Model.from_bytes(pack(sections | {b"STYL": styles.to_bytes()}, version=2))


def silent_frames(count):
    """Returns frames as the core lays them out, and a view of each note's evidence in them."""
    frames = np.zeros((count, 5 + 9 * len(GUITAR.pitches)), np.float32)
    frames[:, :5] = 3, 3, 3, 1, 0.3
    evidence = frames[:, 5:].reshape(count, -1, 9)
    evidence[..., :4] = -12
    return frames, evidence


def replayed(model, frames, **settings):
    tracker = CoreTracker(model._core, 12800)
    tracker.configure(_as_changes(settings))
    tracker.replay(HOP * np.arange(1, len(frames) + 1), frames)
    return tracker


@pytest.mark.parametrize(("decoder", "is_pruned"), [("hmm", False), ("cpm", False), ("cpm", True)])
@pytest.mark.parametrize("seed", range(3))
def test_the_factorial_filter_matches_enumerating_every_pair_of_paths(decoder, is_pruned, seed):
    """If only a sustain carries its volume on, so few frames leave nothing to prune."""
    random, frame_count, notes = np.random.default_rng(seed), 3, (10, 22)
    dynamics = tuple(random_dynamics(random, is_cpm) for is_cpm in (False, True))
    if not is_pruned:
        moves = dynamics[1].moves
        moves[:, CARRY_ADVANCE] = moves[[SILENCE, ATTACK, RELEASE], CARRY_STAY] = 0
        moves /= moves.sum(axis=1, keepdims=True)
    frames, evidence = silent_frames(frame_count)
    evidence[:, notes, :3] = random.normal(0, 2.5, (frame_count, 2, 3)).clip(-4)
    evidence[:, notes, 5:8] = random.poisson(random.uniform(1, 6, (2, 3)), (frame_count, 2, 3))
    model = with_chord_style(weight=1.0, biases=np.zeros(3), dynamics=dynamics)

    def paths_of(note):
        log_shapes = np.pad(evidence[:, note, :3], ((0, 0), (1, 0))).astype(float)
        return every_path(dynamics[decoder == "cpm"], log_shapes, evidence[:, note, 5:8].astype(float), [1] * 3, np.add)

    joint = np.zeros((4, 4))
    for (first, first_log), (second, second_log) in itertools.product(*map(paths_of, notes)):
        joint[first[-1], second[-1]] += np.exp(first_log + second_log)
    beliefs = replayed(model, frames, voices=2, decoder=decoder).beliefs()
    np.testing.assert_allclose(np.outer(*beliefs[list(notes)]), joint / joint.sum(), atol=0.08 if is_pruned else 1e-5)
    assert (np.delete(beliefs, notes, axis=0)[:, 0] == 1).all()


def play(evidence, pitch, start, end, share=0.5):
    ages_s = 0.01 * np.arange(1, end - start + 1)
    note = evidence[start:end, pitch - LOWEST]
    note[:, 0], note[:, 1] = np.where(ages_s < 0.06, SURE, -SURE), np.where(ages_s < 0.06, -SURE, SURE)
    note[:, 3], note[:, 4], note[:, 5:] = np.where(ages_s < 0.14, SURE, -SURE), ages_s.clip(0, 0.14), [3, 3, 3, share]


def notes_of(tracker):
    return [("on" if row[0] == 0 else "off", row[3]) for row in tracker.events if row[0] < 2]


@pytest.mark.parametrize("settings", [{"decoder": "hmm"}, {"decoder": "cpm"}, {"lag": 50}], ids=str)
@pytest.mark.parametrize("voices", [1, 6])
def test_a_note_struck_again_gets_a_note_off_and_a_new_note_on(settings, voices):
    frames, evidence = silent_frames(120)
    play(evidence, 52, 10, 40)
    play(evidence, 52, 40, 80)
    assert notes_of(replayed(GUITAR, frames, voices=voices, **settings)) == [("on", 52), ("off", 52)] * 2


def test_past_the_limit_the_weakest_note_ends():
    frames, evidence = silent_frames(80)
    for pitch, start, share in [(45, 5, 0.6), (52, 20, 0.2), (57, 35, 0.5), (61, 50, 0.4)]:
        play(evidence, pitch, start, 80, share)
    expected = [("on", 45), ("on", 52), ("on", 57), ("off", 52), ("on", 61)]
    assert notes_of(replayed(GUITAR, frames, voices=3)) == expected


def test_a_note_outside_the_range_takes_no_voice():
    frames, evidence = silent_frames(60)
    for pitch, start in [(52, 5), (57, 20), (40, 35)]:
        play(evidence, pitch, start, 60)
    assert notes_of(replayed(GUITAR, frames, voices=2, range=(50, 70))) == [("on", 52), ("on", 57)]
