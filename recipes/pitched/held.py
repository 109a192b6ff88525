"""A wind player, a string player or a singer, spliced from takes: each note is tongued, bowed or slurred."""

import itertools
from dataclasses import dataclass

import numpy as np

from eventtracker.training._noises import gain, log_uniform
from recipes.channel import coloured_noise
from recipes.pitched.music import Written
from recipes.pitched.playing import RATE_HZ, Stage, ramp, times_until, vibrato, wander
from recipes.pitched.sampler import Instrument, repitched
from recipes.takes import LEAD_IN_S
from recipes.truth import Played


@dataclass(frozen=True)
class Technique:
    """What a family's players do. Sizes are in semitones, and each is the most that a player draws.

    Attributes:
        vibrato: Its depth either way.
        scoop: How far off a note may start.
        intonation: The spread of notes about their pitch.
        glide_chance: That a slur goes through the pitches between.
        ring_chance: That a string rings on under the next note.
    """

    vibrato: float
    scoop: float
    intonation: float
    glide_chance: float
    ring_chance: float


TECHNIQUES = {
    "winds": Technique(vibrato=0.35, scoop=0.6, intonation=0.13, glide_chance=0.06, ring_chance=0.0),
    "strings": Technique(vibrato=0.5, scoop=0.5, intonation=0.15, glide_chance=0.2, ring_chance=0.3),
    "voice": Technique(vibrato=1.3, scoop=2.2, intonation=0.22, glide_chance=1.0, ring_chance=0.0),
}


class Holder:
    """One player's habits. What draws the sound is left to `play_takes` and to the synthetic players."""

    def __init__(self, stage: Stage, family: str) -> None:
        random, technique = stage.random, TECHNIQUES[family]
        self.stage, self.random, self.family, self.technique = stage, random, family, technique
        self.tuning = stage.tuning() - 0.06 * (family == "voice")  # singers sag more often than they strain
        self.intonation = technique.intonation * random.uniform(0.3, 1)
        self.vibrato_depth = technique.vibrato * random.random() * stage.chance(0.7 if family == "strings" else 0.5)
        self.vibrato_hz = random.uniform(4.3, 7.2)
        self.scoop = technique.scoop * random.random()
        self.slur_chance = stage.pick(0.1, 0.4, 0.7, 0.95)
        self.swelling = stage.pick(0.05, 0.15, 0.3)

    def detune(self) -> float:
        return float(np.clip(self.tuning + self.random.normal(0, self.intonation), -0.42, 0.42))

    def slurs(self, notes: list[Written]) -> list[bool]:
        """Whether each note follows from the last with no new attack."""
        pairs = itertools.pairwise(notes)
        return [False, *(b.joined and a.pitch != b.pitch and self.stage.chance(self.slur_chance) for a, b in pairs)]

    def glide_s(self, before: Written, note: Written) -> float:
        """How long a slur takes to get from one pitch to the next; 0 if it jumps."""
        if abs(note.pitch - before.pitch) > 9 or not self.stage.chance(self.technique.glide_chance):
            return 0.0
        return min(log_uniform(self.random, 0.04, 0.18), 0.7 * before.length_s, 0.7 * note.length_s)

    def shape_of_note(self, ages_s: np.ndarray, length_s: float, has_attack: bool) -> np.ndarray:
        """The pitch against the note's own: a scoop, vibrato, and a droop at the end."""
        stage, random = self.stage, self.random
        curve = vibrato(random, ages_s, self.vibrato_depth * random.uniform(0.6, 1), self.vibrato_hz)
        if has_attack and stage.chance(0.7):
            start = self.scoop * random.uniform(0.2, 1.3) * (-1 if stage.chance(0.82) else 0.6)
            rise_s = min(
                log_uniform(random, 0.03 + 0.02 * self.scoop, 0.08 + 0.09 * self.technique.scoop), length_s / 2
            )
            settling = np.exp(-2.5 * ages_s.clip(0) / rise_s)
            curve += start * (settling if stage.chance(0.4) else 1 - ramp(ages_s, -0.03, 0.03 + rise_s))
        if length_s > 0.2 and stage.chance(0.3):
            curve += self.scoop * random.normal(-0.5, 0.5) * ramp(ages_s, length_s - random.uniform(0.02, 0.07), 0.1)
        return curve

    def add_noises(self, notes: list[Written]) -> None:
        """Keys and fingers at the changes of note, and breaths in the rests."""
        stage, random = self.stage, self.random
        clatter = stage.pick(0, 0.2, 0.6)
        for before, note in itertools.pairwise(notes):
            if stage.chance(clatter):
                stage.add_thump(note.onset_s - random.uniform(0, 0.05), 1, -40, -14)
            if (rest_s := note.onset_s - before.end_s) > 0.15 and stage.chance(0.5):
                count = round(min(rest_s - 0.05, 0.45) * RATE_HZ)
                breath = coloured_noise(random, count, RATE_HZ, log_uniform(random, 600, 3000), 1) * np.hanning(count)
                stage.add(breath * gain(random.uniform(-45, -22)), note.onset_s - 0.03 - count / RATE_HZ)

    def play_takes(self, instrument: Instrument, notes: list[Written]) -> None:
        stage, random = self.stage, self.random
        shift, slurs = random.normal(0, 1.5), [*self.slurs(notes), False]
        glides_s = [0.0] + [self.glide_s(a, b) * slur for a, b, slur in zip(notes, notes[1:], slurs[1:], strict=False)]
        fades_s = [log_uniform(random, 0.008, 0.05) for _ in slurs]
        tongue_s = stage.pick(0.01, 0.03, 0.06)
        for index, note in enumerate(notes):
            following = notes[index + 1] if index + 1 < len(notes) and notes[index + 1].joined else None
            length_s, fade_s = note.length_s, fades_s[index + 1]
            if following and not slurs[index + 1] and (self.family != "strings" or stage.chance(0.6)):
                length_s -= min(tongue_s * random.random() + (following.pitch == note.pitch) * fade_s, 0.4 * length_s)
            ring = gain(random.uniform(-22, -6)) * stage.chance(self.technique.ring_chance)
            ring_s = log_uniform(random, 0.05, 0.35)
            start_s = -fades_s[index] * random.uniform(0.2, 0.5) if slurs[index] else -LEAD_IN_S
            ages_s = times_until(length_s + (4 * ring_s if ring else 3 * fade_s), start_s)
            curve = self.shape_of_note(np.minimum(ages_s, length_s), length_s, not slurs[index]) + self.detune()
            if glides_s[index]:
                curve += (notes[index - 1].pitch - note.pitch) * (
                    1 - ramp(ages_s, -glides_s[index] / 2, glides_s[index])
                )
            if following and (glide_s := glides_s[index + 1]):
                curve, ring = curve + (following.pitch - note.pitch) * ramp(ages_s, length_s - glide_s / 2, glide_s), 0
            skipped_s = random.uniform(0.08, 0.35) if slurs[index] or stage.chance(0.15) else 0.0
            take, take_pitch = instrument.choose(random, note.pitch, shift, length_s + skipped_s)
            sound = repitched(take, curve + (note.pitch - take_pitch), skipped_s)
            ages_s = ages_s[: len(sound)]
            sound /= max(np.abs(sound).max(), 0.25)
            loud = np.flatnonzero(np.abs(sound) > 0.04 * np.abs(sound).max())
            # A slow attack has begun once it is within 12 dB of where it is going.
            early = np.abs(sound[: round(min(0.2, 0.7 * length_s) * RATE_HZ)])
            begun_s = 0.0 if skipped_s else float(np.clip(ages_s[np.argmax(early > 0.25 * early.max())], 0, 0.04))
            after_s = (ages_s - length_s + fade_s / 3).clip(0)
            sound *= np.maximum(np.exp(-(2.5 * after_s / fade_s).clip(0, 20)), ring * np.exp(-after_s / ring_s))
            sound *= np.exp(wander(random, ages_s, 0.25, self.swelling)) * (ages_s[-1] - ages_s).clip(0, 0.01) * 100
            if skipped_s:
                sound *= ramp(ages_s, start_s, fades_s[index])
            stage.add(sound * gain(note.level_db), note.onset_s + start_s)
            end_s = note.onset_s + max(min(length_s, float(ages_s[loud[-1]])), begun_s + 0.02)
            stage.notes.append(Played(note.onset_s + begun_s, end_s, note.pitch))
        self.add_noises(notes)
