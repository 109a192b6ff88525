"""A guitarist or a bassist, with all that the hands add to the notes."""

import itertools

import numpy as np
from scipy import signal

from eventtracker._pitch import midi_to_hz
from eventtracker.training._noises import gain, log_uniform
from recipes.channel import coloured_noise
from recipes.pitched.music import OPEN_STRINGS, Written
from recipes.pitched.playing import CLIP_S, RATE_HZ, Stage, ramp, times_until, vibrato
from recipes.pitched.sampler import Instrument, repitched
from recipes.takes import LEAD_IN_S, Floats
from recipes.truth import Played

_BASS_STRINGS = (23, 28, 33, 38, 43)
#: A note that has fallen this far under its peak is over, damped or not.
_FADED_DB = -38.0


class Plucker:
    """One player on one instrument. `mess` is how much stray noise they make, from 0 to 1."""

    def __init__(self, stage: Stage, instrument: Instrument, is_bass: bool) -> None:
        self.stage, self.random, self.instrument, self.is_bass = stage, stage.random, instrument, is_bass
        self.mess = stage.pick(0, 0.4, 0.7, 1, 1)
        self.tuning, self.shift = stage.tuning(), stage.random.normal(0, 1.5)
        self.slapping = stage.chance(0.15 if is_bass else 0.05)
        self.muting_per_s = log_uniform(stage.random, 3, 14) if stage.chance(0.15) else 0.0
        self.pluck_point = (stage.random.uniform(0.04, 0.45), stage.random.uniform(-0.9, 0.6) * stage.chance(0.5))
        self.body = self.body_knock() if stage.chance(0.12 if is_bass else 0.6) else np.zeros(1, np.float32)

    def body_knock(self) -> Floats:
        """A hollow body rings at its own few pitches at every pluck."""
        random, times_s = self.random, times_until(0.6)
        air_hz = random.uniform(55, 80) if self.is_bass else random.uniform(85, 135)
        knock = np.zeros_like(times_s)
        for index, ratio in enumerate([1, random.uniform(1.7, 2.2), *random.uniform(2.2, 7, 4)]):
            decay_s = log_uniform(random, 0.03, 0.14) / ratio**0.6
            level = gain(random.normal(-4 * index**0.7, 4))
            knock += level * np.sin(2 * np.pi * air_hz * ratio * times_s) * np.exp(-times_s / decay_s)
        return knock * (gain(random.uniform(-22, 2)) / np.abs(knock).max())

    def play_line(self, notes: list[Written]) -> None:
        """Notes may be hammered, slid into or left ringing on another string."""
        stage, random = self.stage, self.random
        slurs, ringing = (
            stage.pick(0, 0.1, 0.2, 0.4) / (1 + self.is_bass),
            stage.pick(0, 0, 0.1) if self.is_bass else stage.pick(0, 0.3, 0.6),
        )
        touch_s, index = stage.pick(0.003, 0.02, 0.04, 0.06), 0
        raking, ghosting = (0, 0.03) if self.is_bass else (stage.pick(0, 0, 0.1, 0.3), stage.pick(0, 0.1, 0.2))
        while index < len(notes):
            run = [notes[index]]
            while self.can_slur(run, notes[index + len(run) :]) and stage.chance(slurs):
                run.append(notes[index + len(run)])
            index += len(run)
            end_s = run[-1].end_s
            if index < len(notes) and notes[index].joined:
                end_s -= min(random.uniform(-0.1, 1) * touch_s, 0.35 * run[-1].length_s)
            if stage.chance(ringing):
                rung_s = end_s + log_uniform(random, 0.03, 0.8)
                later = [note for note in notes[index:] if abs(note.pitch - run[-1].pitch) < 2]
                end_s = max(end_s, min(rung_s, later[0].onset_s - 0.01) if later else rung_s)
            run[0].level_db -= random.uniform(4, 14) * stage.chance(ghosting)
            if stage.chance(0.05 * self.mess):
                self.add_dead_note(run[0].onset_s, gain(run[0].level_db))
                continue
            self.pluck(run, end_s, 1.0)
            if len(run) == 1 and run[0].length_s > 0.15 and stage.chance(raking):
                self.pluck_next_string(run[0], end_s)
        self.resonate()

    def play_evenly(self, notes: list[Written]) -> None:
        """Each note rings until the next cuts it off."""
        self.muting_per_s, gap_s = 0, self.stage.pick(-0.002, 0, 0.004, 0.012)
        for note in notes:
            self.pluck([note], note.end_s - gap_s, 0.3)
        self.resonate()

    def play_long_notes(self, notes: list[Written]) -> None:
        """They leave time for bends, vibrato, swells, hammer-ons and long slides."""
        self.muting_per_s, index = 0, 0
        while index < len(notes):
            run = notes[index : index + 2]
            if not (run[-1].joined and 0 < abs(run[-1].pitch - run[0].pitch) <= 9 and self.stage.chance(0.4)):
                run = run[:1]
            self.pluck(run, run[-1].end_s - 0.01, 3.0)
            index += len(run)
        self.resonate()

    def pluck_next_string(self, first: Written, end_s: float) -> None:
        """A double stop, raked."""
        pitch = first.pitch + int(self.stage.pick(3, 4, 5, 5, 7, 9, -3, -4, -5))
        onset_s, level_db = first.onset_s + self.random.uniform(0.025, 0.06), first.level_db + self.random.normal(0, 3)
        if pitch in self.instrument.reach():
            self.pluck([Written(onset_s, end_s - onset_s, pitch, False, level_db)], end_s, 0.25)

    def play_chords(self, notes: list[Written]) -> None:
        """The pick also crosses muted strings, and the hand slaps while the others ring."""
        random = self.random
        for note in notes:
            self.pluck([note], note.end_s, 0.25)
            if self.stage.chance(0.08 * self.mess):
                self.add_dead_note(note.onset_s + random.normal(0, 0.025), gain(note.level_db))
        for _ in range(random.poisson(4 * self.mess) if notes else 0):
            note = notes[random.integers(len(notes))]
            at_s = (
                note.end_s + random.uniform(0, 0.1) if self.stage.chance(0.5) else random.uniform(note.onset_s, CLIP_S)
            )
            self.add_dead_note(at_s, gain(random.uniform(-4, 8)))
        self.resonate()

    def resonate(self) -> None:
        """The body swells whatever lies near its own pitches, be it a partial or a scrape."""
        if self.body.any() and self.stage.chance(0.6):
            response = self.body * (self.random.uniform(1, 5) / np.abs(np.fft.rfft(self.body)).max())
            self.stage.add(signal.oaconvolve(self.stage.samples, response.astype(np.float32)), 0)

    @staticmethod
    def can_slur(run: list[Written], rest: list[Written]) -> bool:
        if not rest or not rest[0].joined or rest[0].onset_s - run[0].onset_s > 0.7:
            return False
        return 0 < abs(rest[0].pitch - run[-1].pitch) <= 5 and abs(rest[0].pitch - run[0].pitch) <= 7

    def pluck(self, run: list[Written], end_s: float, freedom: float) -> None:
        """Sounds one string: the first note of the run, and the rest slurred. Ornaments scale with `freedom`."""
        stage, random, first = self.stage, self.random, run[0]
        length_s, mess = end_s - first.onset_s, self.mess * min(freedom, 1)
        take, take_pitch = self.instrument.choose(random, first.pitch, self.shift, length_s)
        decay_s = log_uniform(random, 0.002, 0.02 + 0.025 * self.mess)
        leftover = gain(random.uniform(-40, -18)) * stage.chance(0.3 * mess)
        ages_s = times_until(length_s + (0.35 if leftover else 5 * decay_s), -LEAD_IN_S)
        detune = float(np.clip(self.tuning + random.normal(0, 0.07), -0.46, 0.38))
        curve = self.pitch_curve(run, ages_s, length_s, freedom) + np.float32(first.pitch - take_pitch + detune)
        sound = repitched(take, curve)
        if stage.chance(0.1 if self.is_bass else 0.25):  # a string swings in two planes, which beat
            other = repitched(take, curve - np.float32(random.uniform(0.02, 0.12)))[: len(sound)]
            sound[: len(other)] += random.uniform(0.2, 0.8) * other
        ages_s = ages_s[: len(sound)]
        sound = self.recoloured(sound, ages_s, midi_to_hz(first.pitch))
        if self.muting_per_s:
            sound *= np.exp(ages_s * -self.muting_per_s)
        elif stage.chance(0.12 * freedom) and length_s > 0.4:
            sound *= self.swell(ages_s, length_s)
        level = gain(first.level_db)
        sound *= level / (np.abs(sound).max() + 1e-9)
        loud = np.flatnonzero(np.abs(sound) > level * gain(_FADED_DB))
        end_s = min(end_s + decay_s, first.onset_s + float(ages_s[loud[-1]]))
        damped_s = (ages_s - length_s).clip(0)
        sound *= np.maximum(np.exp(-(damped_s / decay_s).clip(0, 20)), leftover * (1 - damped_s / 0.35))
        sound[-64:] *= np.linspace(1, 0, len(sound[-64:]))
        stage.add(sound, first.onset_s - LEAD_IN_S)
        ends_s = [note.onset_s for note in run[1:]] + [end_s]
        played = (
            Played(note.onset_s, min(until_s, end_s), note.pitch) for note, until_s in zip(run, ends_s, strict=True)
        )
        stage.notes += (note for note in played if note.offset_s > note.onset_s + 0.02)
        self.add_stray_sounds(run, end_s, level, min(freedom, 1))

    def pitch_curve(self, run: list[Written], ages_s: Floats, length_s: float, freedom: float) -> Floats:
        stage, random, first = self.stage, self.random, run[0]
        curve = np.zeros_like(ages_s)
        for before, note in itertools.pairwise(run):
            step = note.pitch - before.pitch
            is_slide = abs(step) > 1 and stage.chance(0.7 if freedom > 1 else 0.4)
            fret_s = random.uniform(0.01, 0.035) * (3.5 if freedom > 1 and abs(step) > 2 else 1)
            glide_s = min(abs(step) * fret_s, 0.6 * before.length_s) if is_slide else 0.003
            glide = step * ((ages_s - (note.onset_s - first.onset_s)) / glide_s + max(0.8, 1 - 0.5 / abs(step))).clip(
                0, 1
            )
            curve += glide.round() if stage.chance(0.6) else glide
        if len(run) == 1 and length_s > 0.25 and stage.chance(0.25 * min(freedom, 1)):
            curve += vibrato(random, ages_s, random.uniform(0.1, 0.55), random.uniform(3.5, 7.5))
        elif len(run) == 1 and length_s > 0.3 and stage.chance((0.08 if self.is_bass else 0.16) * freedom**1.25):
            depth = stage.pick(0.5, 1, 1, 2, 2) * random.uniform(0.85, 1.08)
            rise_s = depth**0.5 * log_uniform(random, 0.1, 0.2 + 0.2 * min(length_s, 1.5))
            curve += depth * ramp(ages_s, random.uniform(0.06, min(0.5 * length_s, 0.45)), rise_s)
            curve -= curve * ramp(ages_s, random.uniform(0.5, 2) * length_s, random.uniform(0.1, 0.25))
        if stage.chance(0.45 * self.mess):  # the pitch sags as the finger leaves the fret
            curve -= random.uniform(0.2, 1.3) * ramp(
                ages_s, length_s - random.uniform(0, 0.025), random.uniform(0.005, 0.05)
            )
        if stage.chance(0.3):  # a hard pluck starts sharp
            curve += random.uniform(0, np.clip(0.35 - self.tuning, 0, 0.3)) * np.exp(
                -ages_s / random.uniform(0.03, 0.15)
            )
        return curve

    def swell(self, ages_s: Floats, length_s: float) -> Floats:
        """Beating strings, a volume pedal or a tremolo: the level dips and comes back, and it is still one note."""
        random = self.random
        rate_hz = (
            log_uniform(random, 0.7 / length_s, 3.5 / length_s) if self.stage.chance(0.7) else random.uniform(2, 7)
        )
        depth_db = random.uniform(3, 24 if rate_hz < 2.5 else 9)
        dips = np.sin(np.pi * rate_hz * ages_s) ** (2 if rate_hz > 2.5 else self.stage.pick(2, 4, 8))
        return np.asarray(1 - (1 - gain(-depth_db)) * dips if self.stage.chance(0.5) else gain(-depth_db) ** dips)

    def recoloured(self, sound: Floats, ages_s: Floats, hz: float) -> Floats:
        stage, random, peak = self.stage, self.random, float(np.abs(sound).max())
        if stage.chance(0.15 * self.mess + 0.5 * self.slapping):  # the string rattles on the frets
            rattle = np.diff((sound * stage.pick(-1, 1) - random.uniform(0.1, 0.6) * peak).clip(0), prepend=sound[0])
            rattle *= np.exp(ages_s * -random.uniform(3, 30))
            sound += rattle * (peak * random.uniform(0.2, 1.3) / (np.abs(rattle).max() + 1e-9))
        if stage.chance(0.03 * self.mess + 0.4 * self.slapping):  # a popped string is half noise
            hiss = coloured_noise(random, len(sound), RATE_HZ, log_uniform(random, 800, 4000), 3)
            sound += np.abs(sound) * hiss * np.exp(ages_s * -random.uniform(8, 40)) * random.uniform(0.3, 1.1)
        echoes = [(self.pluck_point[0] * random.uniform(0.85, 1.15), self.pluck_point[1])]
        if stage.chance(0.02 + 0.25 * self.slapping):  # a slap can leave one low partial over the rest
            echoes += [(1 / random.integers(2, 5), random.uniform(0.4, 0.75))] * 2
        for periods, level in echoes:  # an echo within the period is the same string plucked at another point
            delay = max(round(RATE_HZ / hz * periods), 1)
            sound[delay:] += level * sound[:-delay]
        return sound

    def add_dead_note(self, onset_s: float, level: float) -> None:
        self.stage.add(self.body * level, onset_s)
        for string in range(self.random.integers(1, 4)):
            self.stage.add_thump(onset_s + 0.007 * string, level, -22, -3)

    def add_stray_sounds(self, run: list[Written], end_s: float, level: float, freedom: float) -> None:
        stage, random, onset_s, mess = self.stage, self.random, run[0].onset_s, self.mess * freedom
        stage.add(self.body * (level * freedom**0.25 * gain(random.normal(0, 4))), onset_s - random.uniform(0, 0.003))
        if stage.chance(0.45 * mess):  # the finger or the pick lands on the string before it plucks
            stage.add_thump(onset_s - random.uniform(0.012, 0.07), level, -35, -11)
        if stage.chance(0.3 * self.mess + 0.5 * self.slapping):
            stage.add_thump(onset_s - random.uniform(0, 0.004), level, -16, 8 if self.slapping else 0)
        if stage.chance(0.4 * mess):
            stage.add_thump(end_s + random.uniform(-0.01, 0.03), level, -30, -8)
            stage.add(self.body * (level * gain(random.uniform(-20, -6))), end_s)
        for note in run[1:]:
            stage.add_thump(note.onset_s, level * stage.chance(0.3 + 0.5 * self.mess), -40, -12)
        if stage.chance(0.08 * mess):  # a wound string squeaks as the hand moves
            ages_s = times_until(random.uniform(0.04, 0.15))
            hz = log_uniform(random, 500, 2500) * (0.5 + np.sin(np.pi * ages_s / ages_s[-1]))
            squeak = np.sin(np.cumsum(hz) * (2 * np.pi / RATE_HZ)) ** 3 * np.hanning(len(ages_s))
            stage.add(squeak * (level * gain(random.uniform(-32, -14))), end_s)
        if stage.chance(0.2 * mess):  # a partial rings on, in this string or in sympathy in another
            hz = midi_to_hz(run[0].pitch) * int(random.integers(1, 6)) * (1 + random.normal(0, 0.004))
            partial = np.sin(times_until(end_s - onset_s + 0.8) * np.float32(2 * np.pi * min(hz, 5000)))
            self.add_ghost(partial, onset_s, end_s - onset_s, level, random.uniform(-32, -10))
        if stage.chance(0.65 * mess):
            self.add_open_string(run[0], end_s, level)

    def add_open_string(self, note: Written, end_s: float, level: float) -> None:
        """A string that nobody plucked sounds faintly: all along, or from when the finger lifts."""
        stage, random = self.stage, self.random
        pitch = int(stage.pick(*(_BASS_STRINGS if self.is_bass else OPEN_STRINGS)))
        if stage.chance(0.5) or pitch not in self.instrument.reach():
            pitch = note.pitch - int(random.integers(1, 13))
        take, take_pitch = self.instrument.choose(random, pitch, 0)
        sound = repitched(take, np.full(RATE_HZ, pitch - take_pitch + self.tuning), random.uniform(0.03, 0.2))
        if stage.chance(0.4):
            self.add_ghost(sound, note.onset_s, random.uniform(0.005, 0.2), level, random.uniform(-34, -17))
        else:
            start_s = end_s + random.uniform(-0.02, 0.02)
            self.add_ghost(
                sound, start_s, random.uniform(0.002, 0.02), level, random.uniform(-30, -8 if self.is_bass else -11)
            )

    def add_ghost(self, sound: Floats, start_s: float, rise_s: float, level: float, level_db: float) -> None:
        ages_s = times_until(len(sound) / RATE_HZ)
        decay_s = log_uniform(self.random, 0.03, 0.7 if level_db < -18 else 0.12)  # the louder, the sooner stopped
        envelope = np.minimum(ages_s / max(rise_s, 0.002), np.exp(-((ages_s - rise_s) / decay_s).clip(0, 20)))
        envelope *= (ages_s[::-1] / 0.1).clip(0, 1)
        self.stage.add(sound * envelope * (level * gain(level_db) / (np.abs(sound).max() + 1e-9)), start_s)
