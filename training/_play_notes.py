"""Plays a random melody from single takes, with the untidiness of real playing."""

from dataclasses import replace

import numpy as np

from eventtracker._model_parts import Doubles, Floats
from eventtracker._pitch import midi_to_hz
from eventtracker.training._bank import LEAD_IN_S, OVERSAMPLING, Take
from eventtracker.training._line import Stroke
from eventtracker.training._noises import gain, log_uniform
from eventtracker.training._tape import PASSAGE_S, Tape, at_speed, read_at

_SLOTS = (1, 1, 1, 1, 1, 1, 2, 2, 4)
_RINGING_S = 0.35


def play_notes(tape: Tape, time_s: float) -> float:
    """Plays from this time on, and returns when the passage ends."""
    random, lowest, notes = tape.random, int(tape.labels[0]), np.arange(len(tape.labels))
    distances = np.abs(notes[:, None] - [int(take.label) - lowest for take in tape.takes])
    nearest = distances.min(axis=1)
    # Notes that were not recorded are filled in from their neighbours, the far ones more rarely.
    usual = np.exp(-(nearest - 2).clip(0) / 2.5) * np.linspace(1.5, 0.7, len(notes)) if tape.variety else nearest == 0
    usual = usual + 1e-9

    def draw(odds: Doubles) -> int:
        return int(np.searchsorted(np.cumsum(odds), random.random() * odds.sum() * 0.999999))

    def take_for(note: int) -> tuple[Take, int]:
        take = tape.takes[draw(np.exp((nearest[note] - distances[note]) / (0.25 + 1.5 * tape.variety)))]
        return take, note + lowest - int(take.label)

    step_s, tuning = log_uniform(random, 0.1, 0.33), random.normal(0, 0.14 * tape.variety)
    if tape.chance(0.25):  # badly out of tune; the takes themselves start sharp, so less far that way
        tuning = random.uniform(-0.44, 0.32) * min(2 * tape.variety, 1) ** 2
    note, level = draw(usual), 0.0
    # Takes differ in level far more than the notes of one phrase do.
    even_level = float(np.abs(tape.takes[0].samples).max()) if tape.chance(0.15 + 0.8 * tape.string_mess**0.5) else None
    while time_s < PASSAGE_S:
        if not tape.chance(0.25):
            note = draw(usual * (np.exp(-np.abs(notes - note) / 4) + 0.06))
        slot_s = step_s * _SLOTS[random.integers(len(_SLOTS))] * random.uniform(0.9, 1.1)
        if tape.chance(0.05 * tape.mess):
            _play_dead_note(tape, time_s, level)
        else:
            take, semitones = take_for(note)
            detune = min(max(tuning + random.normal(0, 0.03 + 0.06 * tape.variety), -0.45), 0.38)
            played = _PlayedNote(tape, take, note, semitones + detune, time_s, slot_s, even_level)
            slot_s, level = played.slot_s, played.level
            if tape.chance(0.55 * tape.string_mess):
                played.add_open_string(*take_for(max(note - int(random.integers(-3, 15)), 0) % len(notes)))
        time_s += slot_s
    return time_s + 0.1


def _play_dead_note(tape: Tape, time_s: float, level: float) -> None:
    if tape.ignored and tape.chance(0.5):
        tape.add(at_speed(tape.ignored[tape.random.integers(len(tape.ignored))].samples, 1), time_s)
    else:
        tape.add_thump(time_s, level, -25, -3)


class _PlayedNote:
    """Puts one take on the tape. Times without `onset_s` in them count from its onset."""

    def __init__(
        self, tape: Tape, take: Take, note: int, semitones: float, onset_s: float, slot_s: float, level: float | None
    ) -> None:
        random, speed = tape.random, 2 ** (semitones / 12)
        self.tape, self.note, self.onset_s = tape, note, onset_s
        self.hz = midi_to_hz(int(tape.labels[note]))
        is_ornate = tape.chance(tape.ornaments) and take.fade_s / speed > 0.45
        if is_ornate:
            slot_s = random.uniform(0.3, min(take.fade_s / speed - 0.1, 0.8))
        gap_s = (
            random.uniform(-0.008, 0.04) if tape.chance(0.75 - 0.3 * tape.mess) else slot_s * random.uniform(0.1, 0.6)
        )
        self.length_s = max(slot_s - gap_s, 0.07)
        self.decay_s = log_uniform(random, 0.003, 0.04 if tape.chance(tape.mess) else 0.02)
        ring = gain(random.uniform(-40, -18)) if tape.chance(0.3 * tape.string_mess) else 0.0
        end_s = self.length_s + (_RINGING_S if ring else 6 * self.decay_s)
        times_s = np.arange(-LEAD_IN_S / speed, end_s, 1 / tape.rate_hz)

        strokes = [Stroke(note, onset_s, np.inf, np.inf)]
        curve = self.ornament(times_s, strokes) if is_ornate else np.zeros_like(times_s)
        if tape.chance(0.3 * tape.string_mess):  # the pitch sags as the finger leaves the fret
            curve = curve - random.uniform(0.2, 1.3) * ((times_s - self.length_s) / random.uniform(0.005, 0.05)).clip(
                0, 1
            )
        if tape.may_scoop and tape.chance(0.6):
            curve = curve + random.normal(0, 0.4) * np.exp(-((times_s.clip(0) / random.uniform(0.03, 0.09)) ** 2))
        steps = OVERSAMPLING * speed * np.exp2(curve / 12)
        sound = read_at(take.samples, np.cumsum(steps) - steps[0])
        times_s = times_s[: len(sound)].astype(np.float32)
        sound = self.recoloured(sound, times_s) * self.envelope(times_s, ring)
        sound *= gain(random.normal(0, 2.5)) * (level / (np.abs(sound).max() + 1e-9) if level else 1)
        tape.add(sound, onset_s + float(times_s[0]))
        self.level = float(np.abs(sound).max())
        self.add_stray_sounds(strokes)

        end_s = float(times_s[-1])
        held_s = min(self.length_s + 0.004, take.fade_s / speed - 0.03, end_s - 0.05)
        released_s = min(self.length_s + 0.012 + 0.6 * self.decay_s, end_s + 0.015)
        tape.strokes += (replace(s, held_s=onset_s + held_s, released_s=onset_s + released_s) for s in strokes)
        self.slot_s = max(min(slot_s, end_s + 0.3), strokes[-1].onset_s - onset_s + 0.09)

    def ornament(self, times_s: Doubles, strokes: list[Stroke]) -> Doubles:
        """Returns the pitch curve, in semitones, and makes the strokes fit it."""
        tape, random = self.tape, self.tape.random
        kind = random.random()
        if kind < 0.3:
            swing = np.sin(2 * np.pi * random.uniform(3.5, 7.5) * times_s + random.uniform(0, 7))
            curve = random.uniform(0.1, 0.6) * swing * (times_s / log_uniform(random, 0.03, 0.3)).clip(0, 1)
        elif kind < 0.5:
            depth = random.uniform(0.4, 2.1) * random.choice([1, 1, -1])
            curve = depth * ((times_s - 0.08) / (abs(depth) * random.uniform(0.09, 0.4))).clip(0, 1)
        else:
            # A hammer-on or a pull-off is a step; a slide is quick, and may go fret by fret.
            step = int(random.choice([1, 1, 2, 2, 2, 3, 4, 5, 7]) * random.choice([1, -1]))
            change_s = random.uniform(0.11, max(self.length_s - 0.11, 0.11))
            glide_s = 0.002 if abs(step) == 1 or tape.chance(0.5) else min(abs(step) * random.uniform(0.01, 0.05), 0.15)
            if not 0 <= self.note + step < len(tape.labels) or change_s + glide_s + 0.08 > self.length_s:
                return np.zeros_like(times_s)
            curve = step * ((times_s - change_s) / glide_s).clip(0, 1)
            curve = curve.round() if tape.chance(0.4) else curve
            arrival_s = self.onset_s + change_s + glide_s * (1 - 0.4 / abs(step))
            strokes.append(Stroke(self.note + step, arrival_s, np.inf, np.inf))
        return curve

    def recoloured(self, sound: Floats, times_s: Floats) -> Floats:
        tape, random = self.tape, self.tape.random
        peak = np.abs(sound).max()
        if tape.chance(0.2 * tape.variety * tape.string_mess):  # the string rattles on the frets
            rattle = np.diff(
                (sound * random.choice([-1, 1]).item() - random.uniform(0.1, 0.6) * peak).clip(0), prepend=0
            )
            rattle = (rattle * np.exp(-times_s.clip(0) * random.uniform(3, 30))).astype(np.float32)
            sound += rattle * (peak * random.uniform(0.2, 1.5) / (np.abs(rattle).max() + 1e-9))
        if tape.chance(0.12 * tape.variety * tape.string_mess):  # a popped string is half noise
            hiss = np.repeat(random.standard_normal(len(sound), np.float32), random.integers(1, 6))[: len(sound)]
            fading = np.exp(-times_s.clip(0) * random.uniform(5, 40))
            sound += np.abs(sound) * np.sign(hiss) * fading * random.uniform(0.3, 1.2)
        if tape.chance(0.08 * tape.variety * tape.string_mess):  # a slap can leave one low partial over the rest
            delay = max(round(tape.rate_hz / self.hz / random.integers(2, 5)), 1)
            for _ in range(2):
                sound[delay:] += random.uniform(0.5, 0.8) * sound[:-delay]
        # An echo within the period is the same string plucked at another point.
        for _ in range(tape.chance(0.4 * tape.variety) + tape.chance(0.15 * tape.variety)):
            delay = max(round(tape.rate_hz / self.hz * random.uniform(0.04, 0.45)), 1)
            sound[delay:] += random.uniform(-0.9, 0.6) * sound[:-delay]
        return sound * (peak / (np.abs(sound).max() + 1e-9))

    def envelope(self, times_s: Floats, ring: float) -> Floats:
        tape, random = self.tape, self.tape.random
        damped_s = (times_s - self.length_s).clip(0)
        if tape.chance(0.3):
            envelope = (1 - damped_s / (2.5 * self.decay_s)).clip(0)
        else:
            envelope = np.exp(-(damped_s / self.decay_s).clip(0, 20))
        envelope = np.maximum(envelope, ring * (1 - damped_s / _RINGING_S))
        if tape.chance(0.15 * tape.variety):  # muted
            envelope *= np.exp(-times_s.clip(0) * min(random.uniform(2, 14), 2.5 / self.length_s))
        if tape.chance(0.08 * tape.mess):  # beating
            envelope *= 1 - random.uniform(0.1, 0.4) * (1 - np.cos(2 * np.pi * random.uniform(1, 7) * times_s))
        return envelope

    def add_stray_sounds(self, strokes: list[Stroke]) -> None:
        tape, random = self.tape, self.tape.random
        if tape.chance(0.4 * tape.string_mess):  # the finger lands on the string before it plucks
            tape.add_thump(self.onset_s - random.uniform(0.012, 0.07), self.level, -35, -12)
        if tape.chance(0.25 * tape.string_mess * tape.variety):  # a slap or a hard pick
            tape.add_thump(self.onset_s - random.uniform(0, 0.004), self.level, -10, 10)
        if tape.chance(0.4 * tape.mess):
            tape.add_thump(self.onset_s + self.length_s + random.uniform(-0.005, 0.03), self.level, -30, -8)
        if len(strokes) > 1 and tape.chance(0.5):
            tape.add_thump(strokes[1].onset_s, self.level, -30, -12)
        if tape.chance(0.2 * tape.string_mess):  # a partial rings on, in this string or in sympathy in another
            hz = self.hz * int(random.integers(2, 7)) * (1 + random.normal(0, 0.004))
            angles = np.arange(round((self.length_s + _RINGING_S) * tape.rate_hz)) * (2 * np.pi * hz / tape.rate_hz)
            self.add_ghost(np.sin(angles).astype(np.float32), 0.0, self.length_s, -32, -9)

    def add_open_string(self, take: Take, semitones: int) -> None:
        """A string that nobody plucked sounds faintly: all along, or from when the finger lifts."""
        tape, random = self.tape, self.tape.random
        skipped = round(OVERSAMPLING * tape.rate_hz * (LEAD_IN_S + random.uniform(0.03, 0.2)))
        sound = at_speed(take.samples[skipped:][: OVERSAMPLING * tape.rate_hz], 2 ** (semitones / 12))
        if tape.chance(0.35):
            self.add_ghost(sound, 0.0, self.length_s, -34, -16)
        else:
            self.add_ghost(sound, self.length_s + random.uniform(-0.01, 0.03), random.uniform(0.002, 0.02), -30, -8)

    def add_ghost(self, sound: Floats, start_s: float, rise_s: float, low_db: float, high_db: float) -> None:
        tape = self.tape
        sound = sound[: round((rise_s + _RINGING_S) * tape.rate_hz)]
        times_s = np.arange(len(sound), dtype=np.float32) / tape.rate_hz
        level_db = tape.random.uniform(low_db, high_db)
        # The louder it is, the sooner the player stops it.
        decay_s = log_uniform(tape.random, 0.03, 0.4 if level_db < -16 else 0.12)
        envelope = np.minimum(times_s / rise_s, np.exp(-(times_s - rise_s).clip(0) / decay_s))
        envelope *= (times_s[::-1] / 0.05).clip(0, 1)
        scale = self.level * gain(level_db) / (np.abs(sound).max(initial=0) + 1e-9)
        tape.add(sound * envelope * scale, self.onset_s + start_s)
