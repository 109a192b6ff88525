"""Synthetic singers, winds and bows. One oscillator plays the whole line, so a slur has no seam to give it away."""

import numpy as np

from eventtracker.training._noises import gain, log_uniform
from recipes.additive import CONTROL_SAMPLES, upsampled
from recipes.channel import coloured_noise, tone_curve
from recipes.pitched.held import Holder
from recipes.pitched.music import Written
from recipes.pitched.partials import HIGHEST_PARTIAL_HZ, MOST_PARTIALS, sound_partials
from recipes.pitched.playing import CLIP_S, RATE_HZ, Stage, ramp, wander
from recipes.truth import Played

#: The first three formants of a man's a, e, i, o, u and schwa; a woman's or a child's are up to a third higher.
_VOWELS_HZ = (
    (730, 1150, 2500),
    (480, 1850, 2550),
    (300, 2200, 2900),
    (480, 850, 2500),
    (330, 800, 2350),
    (520, 1400, 2450),
)


class Unbroken(Holder):
    """Draws the pitch, the level and the noise of a line as curves, and then sounds them."""

    def __init__(self, stage: Stage, family: str) -> None:
        super().__init__(stage, family)
        self.times_s = np.arange(round(CLIP_S * RATE_HZ) // CONTROL_SAMPLES) * (CONTROL_SAMPLES / RATE_HZ)
        self.pitch, self.level, self.roughness = (np.zeros_like(self.times_s) for _ in range(3))

    def play(self, notes: list[Written]) -> None:
        stage, random, times_s = self.stage, self.random, self.times_s
        slurs = self.slurs(notes)
        self.draw_pitch(notes, slurs)
        self.draw_level(notes)
        hz = 440 * np.exp2((self.pitch - 69) / 12)
        numbers = np.arange(1.0, min(HIGHEST_PARTIAL_HZ / hz.min(), MOST_PARTIALS) + 0.01)
        levels = self.timbre(notes, slurs, numbers, hz)
        levels *= self.level / np.sqrt((levels**2).sum(axis=0) + 1e-12) ** random.uniform(0.6, 1)
        sound = sound_partials(random, hz, numbers, levels, RATE_HZ)
        sound /= np.abs(sound).max() + 1e-9
        loudness = np.sqrt((levels**2).sum(axis=0))
        breath = loudness / loudness.max() * log_uniform(random, 0.002, 0.09) + self.roughness
        noise = coloured_noise(random, len(sound), RATE_HZ, log_uniform(random, 500, 3000), 3)
        stage.add(sound + noise * upsampled(breath), 0)
        for note in notes:
            middle = self.pitch[(times_s > note.onset_s + 0.25 * note.length_s) & (times_s < note.end_s)]
            pitch = round(np.median(middle)) if len(middle) > 40 and self.vibrato_depth < 0.3 else note.pitch
            stage.notes.append(Played(note.onset_s, note.end_s, pitch))
        self.add_noises(notes)

    def draw_pitch(self, notes: list[Written], slurs: list[bool]) -> None:
        random, times_s = self.random, self.times_s
        self.pitch[:] = notes[0].pitch
        for index, note in enumerate(notes):
            ages_s, before = times_s - note.onset_s, notes[index - 1]
            own = note.pitch + self.detune() + self.shape_of_note(ages_s, note.length_s, not slurs[index])
            glide_s = self.glide_s(before, note) if note.joined and (slurs[index] or self.family == "voice") else 0.0
            if glide_s:  # a singer overshoots, and changes pitch early, in the consonant
                overshoot = np.sign(note.pitch - before.pitch) * random.uniform(0, 0.35 * self.technique.scoop)
                own += overshoot * np.exp(-(((ages_s - 0.6 * glide_s) / 0.05) ** 2)) * self.stage.chance(0.4)
                change = ramp(ages_s, -glide_s * (0.5 if slurs[index] else random.uniform(0.4, 1.3)), glide_s)
            elif note.joined:  # the finger may come down before the bow turns
                is_early = self.family == "strings" and not slurs[index] and self.stage.chance(0.4)
                lead_s = 0.005 + is_early * min(random.uniform(0.02, 0.08), 0.3 * before.length_s)
                change = ramp(ages_s, -lead_s, log_uniform(random, 0.004, 0.025))
            else:
                change = ramp(ages_s, -min(0.7 * (note.onset_s - before.end_s), 0.15) if index else -9, 0.005)
            self.pitch += (own - self.pitch) * change
        unsteadiness = self.technique.intonation * random.uniform(0, 1)
        self.pitch += wander(random, times_s, 0.13, unsteadiness) + wander(random, times_s, 0.012, 0.3 * unsteadiness)

    def draw_level(self, notes: list[Written]) -> None:
        random, times_s = self.random, self.times_s
        rise_s, fall_s = log_uniform(random, 0.01, 0.1), log_uniform(random, 0.015, 0.12)
        for index, note in enumerate(notes):
            length_s = min(rise_s * random.uniform(0.6, 1.6), 0.7 * note.length_s)
            self.level += (gain(note.level_db) - self.level) * ramp(times_s, note.onset_s - 0.3 * length_s, length_s)
            if index + 1 == len(notes) or not notes[index + 1].joined:
                self.level *= 1 - ramp(times_s, note.end_s - 0.7 * fall_s, fall_s)
        if self.stage.chance(0.5 if self.family == "strings" else 0.2):
            self.swell_each_note(notes)
        self.level *= np.exp(wander(random, times_s, random.uniform(0.15, 0.6), 1.3 * self.swelling))
        if self.vibrato_depth or self.stage.chance(0.2):  # a flute's vibrato is mostly one of level
            depth = random.uniform(0, 0.65 if self.family == "winds" else 0.25)
            self.level *= 1 + depth * np.sin(2 * np.pi * self.vibrato_hz * times_s + wander(random, times_s, 0.5, 1))

    def swell_each_note(self, notes: list[Written]) -> None:
        """It grows out of the change of bow or breath, and fades into the next."""
        for note in notes:
            depth, rise_s = self.random.uniform(0.3, 0.85), min(self.random.uniform(0.1, 0.5), 0.6 * note.length_s)
            fall_s = self.random.uniform(0.04, 0.15)
            sunk = ramp(self.times_s, note.onset_s - fall_s, fall_s) - ramp(self.times_s, note.onset_s, rise_s)
            self.level *= 1 - depth * sunk

    def bump(self, start_s: float, length_s: float, edge_s: float) -> np.ndarray:
        """One from `start_s` for `length_s`, and zero elsewhere."""
        rise = ramp(self.times_s, start_s - edge_s / 2, edge_s)
        return rise * (1 - ramp(self.times_s, start_s + length_s - edge_s / 2, edge_s))

    def timbre(self, notes: list[Written], slurs: list[bool], numbers: np.ndarray, hz: np.ndarray) -> np.ndarray:
        """Returns the partials' levels, and marks the changes of note in the level and the noise."""
        stage, random = self.stage, self.random
        for note, is_slurred in zip(notes, slurs, strict=True):
            if note.joined:  # the tongue or the turn of the bow; a finger disturbs the sound less
                length_s = random.uniform(0.008, 0.03) if is_slurred else random.uniform(0.02, 0.06)
                length_s *= random.uniform(1, 1.8) if self.family == "strings" else 1
                depth = random.uniform(0, 0.7) if is_slurred else random.uniform(0.65, 1)
                self.level *= 1 - depth * self.bump(note.onset_s - 0.8 * length_s, length_s, length_s)
            scratch = self.bump(note.onset_s - 0.01, random.uniform(0.015, 0.06), 0.02) * stage.chance(0.7)
            self.roughness += scratch * gain(note.level_db + random.uniform(-42, -22 if is_slurred else -16))
            self.pitch += scratch * wander(random, self.times_s, 0.008, 0.1 + 0.15 * (self.family == "strings"))
            if stage.chance(0.15):  # the lips or the string take a moment to settle
                self.pitch += random.normal(0, 0.7) * self.bump(note.onset_s - 0.01, random.uniform(0.02, 0.05), 0.02)
        is_whistle = self.family != "strings" and stage.chance(0.5 if hz.min() > 700 else 0.04)
        slope = random.uniform(4, 8) if is_whistle else random.uniform(0.3, 1.3 if self.family == "strings" else 2.6)
        softness = 0.5 * random.random() * (1 - self.level / self.level.max())
        levels = numbers[:, None] ** -(slope + 2 * softness)
        if self.family == "winds" and stage.chance(0.3):  # a clarinet
            levels[1:6:2] *= random.uniform(0.02, 0.3)
        if not is_whistle and stage.chance(0.8):
            levels *= self.resonances(numbers[:, None] * hz)
            for note in notes:  # each fingering has its own colour, and the octave may speak first
                colour = 10 ** random.normal(0, 0.15, (len(numbers), 1))
                here = slice(*np.searchsorted(self.times_s, [note.onset_s, note.end_s]))
                levels[:, here] *= colour
                if stage.chance(0.15):
                    levels[::2, here] *= 0.1 + 0.9 * ramp(self.times_s[here], note.onset_s, random.uniform(0.02, 0.07))
        return levels

    def resonances(self, partials_hz: np.ndarray) -> np.ndarray:
        """A body has sharp peaks, which turn vibrato into a flutter of each partial; a bore has broad ones."""
        random = self.random
        axis_hz = np.geomspace(25, 6400, 120).astype(np.float32)
        gains = tone_curve(random, axis_hz, 5) * 10 ** random.normal(0, 0.28 * (self.family == "strings"), len(axis_hz))
        gains /= 1 + (log_uniform(random, 40, 450) / axis_hz) ** 2
        return np.interp(partials_hz, axis_hz, gains)


class Singer(Unbroken):
    """A note begins with its vowel. The consonant comes before, and may have a pitch of its own."""

    def __init__(self, stage: Stage) -> None:
        super().__init__(stage, "voice")
        self.slur_chance = stage.pick(0.05, 0.05, 0.25, 0.5, 0.95)

    def timbre(self, notes: list[Written], slurs: list[bool], numbers: np.ndarray, hz: np.ndarray) -> np.ndarray:
        stage, random, times_s = self.stage, self.random, self.times_s
        size = np.interp(np.median(hz), [120, 400], [1, 1.25]) * random.uniform(0.92, 1.08)
        formants_hz = np.tile(np.array(_VOWELS_HZ[0], float)[:, None], len(times_s))
        closed = np.full_like(times_s, random.uniform(0.6, 1) * stage.chance(0.05))  # 1 while the mouth is shut
        has_words = stage.chance(0.85)
        for index, note in enumerate(notes):
            if slurs[index]:
                continue
            vowel_hz = np.array(_VOWELS_HZ[random.integers(len(_VOWELS_HZ))]) * random.uniform(0.9, 1.1, 3)
            formants_hz += (vowel_hz[:, None] - formants_hz) * ramp(
                times_s, note.onset_s - 0.03, random.uniform(0.04, 0.1)
            )
            if note.length_s > 0.3 and stage.chance(0.15):  # a diphthong
                second_hz = np.array(_VOWELS_HZ[random.integers(len(_VOWELS_HZ))])[:, None]
                formants_hz += (second_hz - formants_hz) * ramp(times_s, note.onset_s + 0.5 * note.length_s, 0.2)
            longest_s = 0.45 * notes[index - 1].length_s if note.joined else 0.13
            closed = np.maximum(
                closed, self.consonant(note, min(log_uniform(random, 0.05, 0.16), longest_s), has_words)
            )
        partials_hz = (numbers[:, None] * hz).astype(np.float32)
        levels = numbers[:, None] ** -random.uniform(0.7, 2.2) / (1 + closed * (partials_hz / 600) ** 2)
        for formant_hz in (*(formants_hz * size), 3500 * size):
            ratio = partials_hz / np.asarray(formant_hz, np.float32)
            levels /= np.sqrt((1 - ratio**2) ** 2 + (ratio * random.uniform(0.1, 0.25)) ** 2)
        return np.asarray(levels * self.resonances(partials_hz) ** 0.5)

    def consonant(self, note: Written, length_s: float, has_words: bool) -> np.ndarray:
        """Puts one before the note, and returns how far the mouth is shut."""
        stage, random = self.stage, self.random
        kind = stage.pick(0, 1, 1, 2, 2, 3, 3, 3) if has_words else 0
        during = self.bump(note.onset_s - length_s, length_s, random.uniform(0.006, 0.03))
        level = gain(note.level_db)
        if stage.chance(0.35):  # a voiced consonant pulls the pitch down; after any other, it starts high
            pull = -random.uniform(0.5, 3.5) if kind == 3 else random.uniform(-1, 1.5)
            self.pitch += pull * self.bump(note.onset_s - length_s, length_s + random.uniform(0, 0.02), 0.06)
        if kind == 3:  # m, n, l or r
            self.level += (level * random.uniform(0.2, 0.9) - self.level) * during
            if stage.chance(0.4):  # the tongue clicks as it lets go
                stage.add_thump(note.onset_s, level, -35, -18)
            return during * log_uniform(random, 0.25, 3)
        self.level *= 1 - during * (1 if stage.chance(0.6) else random.uniform(0.7, 1))
        if kind:  # d, t or k is a burst; s, f or sh lasts
            count = round((random.uniform(0.008, 0.04) if kind == 1 else length_s) * RATE_HZ)
            noise = coloured_noise(random, count, RATE_HZ, log_uniform(random, 1000, 6000), 1.5) * np.hanning(count)
            stage.add(noise * (level * gain(random.uniform(-38, -10))), note.onset_s - count / RATE_HZ)
            if stage.chance(0.25):  # the puff hits the microphone
                count = round(random.uniform(0.04, 0.15) * RATE_HZ)
                pop = coloured_noise(random, count, RATE_HZ, log_uniform(random, 50, 200), 1) * np.hanning(count)
                stage.add(
                    pop * (level * gain(random.uniform(-30, -6))), note.onset_s - random.uniform(0.02, length_s + 0.02)
                )
        return during * 0.3
