"""Splices takes into random lines, with the untidiness of real playing."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.random import Generator

from eventtracker._model_parts import Doubles, Floats
from eventtracker._note import IGNORED
from eventtracker.training._bank import LEAD_IN_S, OVERSAMPLING, Bank, Phrase, Take
from eventtracker.training._line import UNKNOWN, Line, Stroke
from eventtracker.training._noises import background, equalise, gain, log_uniform, reverberate, thump

_PASSAGE_S = 4.0
_ROOM_AFTER_S = 6.0


@dataclass(frozen=True)
class Source:
    """An instrument to draw on.

    Attributes:
        bank: Its pieces.
        share: How often it is drawn, against the other sources.
        variety: 0 keeps its own sound, and 1 makes it stand for any instrument of its kind.
    """

    bank: Bank
    share: float = 1.0
    variety: float = 1.0


class Splicer:
    """Makes lines for a model with these labels: a run of MIDI numbers if it is pitched."""

    def __init__(self, sources: Sequence[Source], labels: Sequence[str], pitched: bool, rate_hz: int) -> None:
        self.sources = [source for source in sources if any(take.label != IGNORED for take in source.bank.takes)]
        self.labels, self.pitched, self.rate_hz = list(labels), pitched, rate_hz

    def line(self, random: Generator, duration_s: float, *, tidy: bool = False) -> Line:
        """A tidy line has only plain notes: no ornaments and no stray noises."""
        shares = np.array([source.share for source in self.sources])
        samples: list[Floats] = []
        strokes: list[Stroke] = []
        while (start_s := sum(map(len, samples)) / self.rate_hz) < duration_s:
            source = self.sources[random.choice(len(shares), p=shares / shares.sum())]
            passage = _Passage(self, source, random, tidy)
            samples.append(passage.play())
            strokes += (_delayed(stroke, start_s) for stroke in passage.strokes)
        dry = np.concatenate(samples)
        if not tidy and random.random() < 0.1:
            return Line(dry, tuple(strokes))
        noise = background(random, len(dry), self.rate_hz) * gain(-75 if tidy else random.uniform(-85, -48))
        return Line(dry + noise, tuple(strokes))


def _delayed(stroke: Stroke, delay_s: float) -> Stroke:
    bend = stroke.bend and (stroke.bend[0] + delay_s, stroke.bend[1])
    return Stroke(stroke.note, stroke.onset_s + delay_s, stroke.held_s + delay_s, stroke.released_s + delay_s, bend)


def _read(samples: Floats, positions: Doubles) -> Floats:
    positions = positions[: np.searchsorted(positions, len(samples) - 1)]
    whole = positions.astype(np.intp)
    before = samples[whole]
    return before + (samples[whole + 1] - before) * (positions - whole).astype(np.float32)


class _Passage:
    """A few seconds by one player, at one tempo, through one channel."""

    def __init__(self, splicer: Splicer, source: Source, random: Generator, tidy: bool) -> None:
        self.splicer, self.bank, self.random, self.rate_hz = splicer, source.bank, random, splicer.rate_hz
        self.variety = source.variety * random.choice([0.3, 1.0, 1.0])
        self.tidy = tidy
        self.mess = 0.0 if tidy else random.choice([0.0, 0.5, 1.0])
        self.samples = np.zeros(round((_PASSAGE_S + _ROOM_AFTER_S) * self.rate_hz), np.float32)
        self.strokes: list[Stroke] = []
        self.takes = [take for take in self.bank.takes if take.label != IGNORED]
        self.ignored = [take for take in self.bank.takes if take.label == IGNORED]
        self.level = max(float(np.abs(self.takes[i].samples).max()) for i in random.integers(len(self.takes), size=3))

    def chance(self, probability: float) -> bool:
        return bool(self.random.random() < probability)

    def play(self) -> Floats:
        random = self.random
        start_s = LEAD_IN_S + (random.uniform(0.1, 0.4) if self.chance(0.5) else 0)
        if self.bank.phrases and self.chance(0.6):
            end_s = self.replay(self.bank.phrases[random.integers(len(self.bank.phrases))], start_s)
        else:
            end_s = self.play_notes(start_s) if self.splicer.pitched else self.play_hits(start_s)
        samples = self.samples[: round(end_s * self.rate_hz)]
        fade = self.rate_hz // 20
        if self.variety:
            samples = equalise(random, samples, self.rate_hz, 5 * self.variety)
        if self.chance(0.1 * self.variety):
            samples = reverberate(random, samples, self.rate_hz)
        samples[-fade:] *= np.linspace(1, 0, fade)
        samples /= np.abs(samples).max() + 1e-9
        if self.chance(0.15 * self.mess):
            driven = samples * gain(random.uniform(3, 20))
            samples = np.tanh(driven) if self.chance(0.3) else driven.clip(-1, 1)
        if self.chance(0.2 * self.mess):  # a noisy input, plugged in now
            samples += background(random, len(samples), self.rate_hz) * gain(random.uniform(-60, -35))
        return samples * np.float32(random.choice([-1, 1]) * gain(random.uniform(-14, -4)))

    def add(self, sound: Floats, start_s: float) -> None:
        start = round(start_s * self.rate_hz)
        sound = sound[max(-start, 0) :][: max(len(self.samples) - max(start, 0), 0)]
        self.samples[max(start, 0) :][: len(sound)] += sound

    def add_thump(self, start_s: float, level: float, low_db: float, high_db: float) -> None:
        self.add(thump(self.random, self.rate_hz) * (level * gain(self.random.uniform(low_db, high_db))), start_s)

    def speeded(self, samples: Floats, speed: float) -> Floats:
        return _read(samples, np.arange(0, len(samples), OVERSAMPLING * speed))

    def replay(self, phrase: Phrase, start_s: float) -> float:
        labels, random = self.splicer.labels, self.random
        shift = int(random.integers(-4, 8)) if self.splicer.pitched and self.variety and self.chance(0.8) else 0
        speed = 2 ** ((shift + random.normal(0, 0.15 * self.variety)) / 12)
        sound = self.speeded(phrase.samples, speed)
        self.add(sound, start_s)
        for note in phrase.notes:
            label = str(int(note.label) + shift) if shift and note.label != IGNORED else note.label
            onset_s, offset_s = start_s + note.onset_s / speed, start_s + note.offset_s / speed
            if label in labels or self.splicer.pitched:
                # Offsets in labelled playing are rough: many simply run on to the next onset.
                held_s = onset_s + 0.5 * (offset_s - onset_s)
                index = labels.index(label) if label in labels else UNKNOWN
                self.strokes.append(Stroke(index, onset_s, held_s, offset_s + 0.04))
        return start_s + len(sound) / self.rate_hz + 0.02

    def play_hits(self, time_s: float) -> float:
        random = self.random
        step_s = log_uniform(random, 0.09, 0.3)
        labels = sorted({take.label for take in self.bank.takes})
        while time_s < _PASSAGE_S:
            label = labels[random.integers(len(labels))]
            takes = [take for take in self.bank.takes if take.label == label]
            speed = 2 ** (random.normal(0, 0.1 + 1.0 * self.variety) / 12)
            sound = self.speeded(takes[random.integers(len(takes))].samples, speed)
            if self.variety:
                sound = self.vary_hit(sound)
            self.add(sound * gain(random.normal(0, 3)), time_s - LEAD_IN_S / speed)
            if label != IGNORED:
                self.strokes.append(Stroke(self.splicer.labels.index(label), time_s, time_s + 0.06, time_s + 0.09))
            time_s += step_s * random.choice([1, 1, 1, 1, 2, 3]) * random.uniform(0.8, 1.2)
        return time_s + 0.1

    def vary_hit(self, sound: Floats) -> Floats:
        times_s = np.arange(len(sound), dtype=np.float32) / self.rate_hz - LEAD_IN_S
        settling = np.exp(-times_s.clip(0) / log_uniform(self.random, 0.003, 0.05))
        sound = sound * np.exp(self.random.normal(0, 0.5 * self.variety) * (1 - settling))
        return equalise(self.random, sound, self.rate_hz, 4 * self.variety)

    def play_notes(self, time_s: float) -> float:
        random = self.random
        lowest, count = int(self.splicer.labels[0]), len(self.splicer.labels)
        recorded = np.array([int(take.label) - lowest for take in self.takes])
        distances = np.abs(np.arange(count)[:, None] - recorded)
        # Notes that were not recorded are filled in from their neighbours, the far ones more rarely.
        nearest = distances.min(axis=1)
        usual = np.exp(-(nearest - 2).clip(0) / 2.5) * np.linspace(1.5, 0.7, count) + 1e-9
        usual = usual if self.variety else (nearest == 0) + 1e-9
        step_s, tuning = log_uniform(random, 0.1, 0.33), random.normal(0, 0.14 * self.variety)
        note = int(random.choice(count, p=usual / usual.sum()))
        while time_s < _PASSAGE_S:
            if not self.chance(0.25):
                odds = usual * (np.exp(-np.abs(np.arange(count) - note) / 4) + 0.06)
                note = int(random.choice(count, p=odds / odds.sum()))
            odds = np.exp(-(distances[note] - nearest[note]) / (0.25 + 1.5 * self.variety))
            take = self.takes[random.choice(len(odds), p=odds / odds.sum())]
            slot_s = step_s * random.choice([1, 1, 1, 1, 1, 1, 2, 2, 4]) * random.uniform(0.9, 1.1)
            if self.chance(0.05 * self.mess):
                self.play_dead_note(time_s)
            else:
                detune = np.clip(tuning + random.normal(0, 0.03 + 0.06 * self.variety), -0.42, 0.42)
                slot_s = self.play_note(take, note, note + lowest - int(take.label) + detune, time_s, slot_s)
            time_s += slot_s
        return time_s + 0.1

    def play_dead_note(self, time_s: float) -> None:
        if self.ignored and self.chance(0.5):
            self.add(self.speeded(self.ignored[self.random.integers(len(self.ignored))].samples, 1), time_s)
        else:
            self.add_thump(time_s, self.level, -25, -3)

    def ornament(self, note: int, onset_s: float, times_s: Doubles, length_s: float) -> tuple[Doubles, list[Stroke]]:
        """Returns a note's pitch curve, and the strokes that it makes, with their ends still open."""
        random, plain = self.random, Stroke(note, onset_s, np.inf, np.inf)
        kind, change_s = random.random(), random.uniform(0.11, max(length_s - 0.11, 0.11))
        if kind < 0.25:
            swing = np.sin(2 * np.pi * random.uniform(3.5, 7.5) * times_s + random.uniform(0, 7))
            curve = random.uniform(0.1, 0.6) * swing * (times_s / log_uniform(random, 0.03, 0.3)).clip(0, 1)
        elif kind < 0.45:
            depth = random.uniform(0.4, 2.1) * random.choice([1, 1, -1])
            curve = depth * ((times_s - 0.08) / (abs(depth) * random.uniform(0.11, 0.4))).clip(0, 1)
        else:
            # A hammer-on or a pull-off is a step; a slide is quick, and may go fret by fret.
            step = int(random.choice([1, 1, 2, 2, 2, 3, 4, 5, 7]) * random.choice([1, -1]))
            glide_s = 0.002 if self.chance(0.55) else min(abs(step) * random.uniform(0.01, 0.05), 0.15)
            if not 0 <= note + step < len(self.splicer.labels) or change_s + glide_s + 0.08 > length_s:
                return np.zeros_like(times_s), [plain]
            curve = step * ((times_s - change_s) / glide_s).clip(0, 1)
            curve = curve.round() if self.chance(0.4) else curve
            arrival_s = onset_s + change_s + glide_s * (1 - 0.4 / abs(step))
            first = replace(plain, bend=(onset_s + times_s, curve))
            return curve, [first, Stroke(note + step, arrival_s, np.inf, np.inf)]
        return curve, [replace(plain, bend=(onset_s + times_s, curve))]

    def play_note(self, take: Take, note: int, semitones: float, onset_s: float, slot_s: float) -> float:
        """Returns the time until the next note."""
        random, speed = self.random, 2 ** (semitones / 12)
        is_ornate = self.chance(0.0 if self.tidy else 0.05 + 0.05 * self.mess) and take.fade_s / speed > 0.45
        if is_ornate:
            slot_s = random.uniform(0.3, min(take.fade_s / speed - 0.1, 0.8))
        gap_s = random.uniform(-0.008, 0.04) if self.chance(0.75) else random.uniform(0.1, 0.6) * slot_s
        length_s = max(slot_s - gap_s, 0.07)
        decay_s = log_uniform(random, 0.003, 0.04 if self.chance(self.mess) else 0.02)
        ring = gain(random.uniform(-40, -18)) if self.chance(0.3 * self.mess) else 0.0
        times_s = np.arange(-LEAD_IN_S / speed, length_s + (0.35 if ring else 6 * decay_s), 1 / self.rate_hz)
        since_damping_s = (times_s - length_s).clip(0)
        curve, strokes = np.zeros_like(times_s), [Stroke(note, onset_s, np.inf, np.inf)]
        if is_ornate:
            curve, strokes = self.ornament(note, onset_s, times_s, length_s)
        if self.chance(0.3 * self.mess):  # the pitch sags as the finger leaves the fret
            curve = curve - random.uniform(0.2, 1.3) * (since_damping_s / random.uniform(0.005, 0.05)).clip(0, 1)
        steps = OVERSAMPLING * speed * np.exp2(curve / 12)
        sound = _read(take.samples, np.cumsum(steps) - steps[0])
        sound = self.recolour(sound, note) * self.envelope(times_s[: len(sound)], length_s, decay_s, ring)
        sound *= gain(random.normal(0, 2.5))
        self.add(sound, onset_s + times_s[0])
        self.add_finger_noise(strokes, onset_s + length_s, float(np.abs(sound).max()))
        fade_s, end_s = take.fade_s / speed, len(sound) / self.rate_hz + times_s[0]
        held_s = min(length_s + 0.004, fade_s - 0.03, end_s - 0.05)
        released_s = min(length_s + 0.012 + 0.6 * decay_s, end_s + 0.015)
        self.strokes += (replace(s, held_s=onset_s + held_s, released_s=onset_s + released_s) for s in strokes)
        return max(min(slot_s, end_s + 0.3), strokes[-1].onset_s - onset_s + 0.09)

    def envelope(self, times_s: Doubles, length_s: float, decay_s: float, ring: float) -> Floats:
        since_damping_s = (times_s - length_s).clip(0)
        envelope = np.exp(-since_damping_s / decay_s)
        if self.chance(0.3):
            envelope = (1 - since_damping_s / (2.5 * decay_s)).clip(0)
        envelope = np.maximum(envelope, ring * (1 - since_damping_s / 0.35))
        if self.chance(0.15 * self.variety):  # muted
            envelope *= np.exp(-times_s.clip(0) * min(self.random.uniform(2, 14), 2.5 / length_s))
        if self.chance(0.08 * self.mess):  # beating
            angles = 2 * np.pi * self.random.uniform(1, 7) * times_s
            envelope *= 1 - self.random.uniform(0.1, 0.4) * (1 - np.cos(angles))
        return envelope.astype(np.float32)

    def recolour(self, sound: Floats, note: int) -> Floats:
        """An echo within the period is the same string plucked at another point."""
        if not self.chance(0.4 * self.variety):
            return sound
        period = self.rate_hz / (440 * 2 ** ((int(self.splicer.labels[note]) - 69) / 12))
        delay = max(round(period * self.random.uniform(0.04, 0.45)), 1)
        sound[delay:] += self.random.uniform(-0.7, 0.6) * sound[:-delay]
        return sound

    def add_finger_noise(self, strokes: list[Stroke], damping_s: float, level: float) -> None:
        if self.chance(0.4 * self.mess):
            self.add_thump(strokes[0].onset_s - self.random.uniform(0.012, 0.07), level, -35, -14)
        if self.chance(0.25 * self.mess * self.variety):  # a slap or a hard pick
            self.add_thump(strokes[0].onset_s - self.random.uniform(0, 0.004), level, -10, 8)
        if self.chance(0.35 * self.mess):
            self.add_thump(damping_s + self.random.uniform(-0.005, 0.03), level, -32, -10)
        if len(strokes) > 1 and self.chance(0.5):
            self.add_thump(strokes[1].onset_s, level, -30, -12)
