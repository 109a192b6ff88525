"""Splices takes into random lines: passages by different players through different channels, end to end."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from eventtracker._model_parts import Floats
from eventtracker._note import IGNORED
from eventtracker.training._bank import LEAD_IN_S, Bank, Phrase
from eventtracker.training._line import UNKNOWN, Line, Stroke
from eventtracker.training._noises import background, equalise, gain, log_uniform, reverberate
from eventtracker.training._play_hits import HIT_HELD_S, play_hits
from eventtracker.training._play_notes import play_notes
from eventtracker.training._tape import Manner, Tape, at_speed


@dataclass(frozen=True)
class Source:
    """An instrument to draw on, how often against the others, and how freely (see Manner)."""

    bank: Bank
    share: float = 1.0
    variety: float = 1.0
    may_scoop: bool = False


class Splicer:
    """Makes lines for a model with these labels: a run of MIDI numbers if it is pitched."""

    def __init__(self, sources: Sequence[Source], labels: Sequence[str], pitched: bool, rate_hz: int) -> None:
        self.sources = [source for source in sources if any(take.label != IGNORED for take in source.bank.takes)]
        self.labels, self.pitched, self.rate_hz = list(labels), pitched, rate_hz

    def line(self, random: Generator, duration_s: float, *, tidy: bool = False) -> Line:
        """A tidy line has only plain notes: no ornaments and no stray noises."""
        shares = np.array([source.share for source in self.sources])
        passages: list[Floats] = []
        strokes: list[Stroke] = []
        while (start_s := sum(map(len, passages)) / self.rate_hz) < duration_s:
            source = self.sources[random.choice(len(shares), p=shares / shares.sum())]
            variety, mess = source.variety * (0.3 if random.random() < 1 / 3 else 1), int(random.integers(3)) / 2
            mess, ornaments = (0, 0) if tidy else (mess, 0.04 if mess else 0.2)
            manner = Manner(variety, mess, ornaments, source.may_scoop)
            tape = Tape(source.bank, self.labels, self.rate_hz, manner, random)
            passages.append(_through_channel(tape, self._play(tape, source.bank)))
            strokes += (_delayed(stroke, start_s) for stroke in tape.strokes)
        samples = np.concatenate(passages)
        if tidy or random.random() < 0.9:
            samples += background(random, len(samples), self.rate_hz) * gain(-75 if tidy else random.uniform(-85, -48))
        return Line(samples, tuple(strokes))

    def _play(self, tape: Tape, bank: Bank) -> float:
        start_s = LEAD_IN_S + (log_uniform(tape.random, 0.1, 1.0) if tape.chance(0.6) else 0)
        if bank.phrases and tape.chance(0.6):
            return self._replay(tape, bank.phrases[tape.random.integers(len(bank.phrases))], start_s)
        return play_notes(tape, start_s) if self.pitched else play_hits(tape, start_s)

    def _replay(self, tape: Tape, phrase: Phrase, start_s: float) -> float:
        shift = int(tape.random.integers(-4, 8)) if self.pitched and tape.variety and tape.chance(0.8) else 0
        speed = 2 ** ((shift + tape.random.normal(0, 0.15 * tape.variety)) / 12)
        sound = at_speed(phrase.samples, speed)
        tape.add(sound, start_s)
        for note in phrase.notes:
            label = str(int(note.label) + shift) if shift and note.label != IGNORED else note.label
            onset_s, offset_s = start_s + note.onset_s / speed, start_s + note.offset_s / speed
            if label in self.labels or self.pitched:
                # Offsets in labelled playing are rough: many simply run on to the next onset.
                held_s = max((onset_s + offset_s) / 2, offset_s - 0.12)
                if not self.pitched:
                    held_s, offset_s = onset_s + HIT_HELD_S, onset_s + HIT_HELD_S + 0.01
                index = self.labels.index(label) if label in self.labels else UNKNOWN
                tape.strokes.append(Stroke(index, onset_s, held_s, offset_s + 0.02))
        return start_s + len(sound) / self.rate_hz + 0.02


def _delayed(stroke: Stroke, delay_s: float) -> Stroke:
    return Stroke(stroke.note, stroke.onset_s + delay_s, stroke.held_s + delay_s, stroke.released_s + delay_s)


def _through_channel(tape: Tape, end_s: float) -> Floats:
    random, rate_hz = tape.random, tape.rate_hz
    samples = tape.samples[: round(end_s * rate_hz)]
    if tape.variety:
        samples = equalise(random, samples, rate_hz, 5 * tape.variety)
    if tape.chance(0.1 * tape.variety):
        samples = reverberate(random, samples, rate_hz)
    samples[-(rate_hz // 20) :] *= np.linspace(1, 0, rate_hz // 20)
    samples /= np.abs(samples).max() + 1e-9
    if tape.chance(0.2 * tape.mess):
        driven = samples * gain(random.uniform(3, 20))
        samples = np.tanh(driven) if tape.chance(0.3) else driven.clip(-1, 1)
    if tape.chance(0.2 * tape.mess):  # a noisy input, plugged in now
        samples += background(random, len(samples), rate_hz) * gain(random.uniform(-60, -35))
    return samples * np.float32(random.choice([-1, 1]) * gain(random.uniform(-14, -4)))
