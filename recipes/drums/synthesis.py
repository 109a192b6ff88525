"""Sounds from nothing: drum heads, cymbals, struck objects, claps and the syllables of mouth percussion.

A maker draws what the sound is from `kind`, and how this take of it differs from `take`. So generators of equal seed
for `kind` give takes of one sound.
"""

import numpy as np
from numpy.random import Generator
from scipy.fft import irfft
from scipy.signal import lfilter

from recipes.drums.shaping import (
    LEAD,
    RATE_HZ,
    TIMES_S,
    Sound,
    from_onset,
    gain_between,
    levelled,
    log_uniform,
    noise,
    resonance,
    summed,
)

_HEAD_MODES = (1, 1.59, 2.14, 2.3, 2.65, 2.92, 3.5)  # an ideal round membrane's
_HEAD_HZ = {"kick": (42, 80), "tom": (75, 240), "snare": (150, 330)}
_HEAD_RING_S = {"kick": (0.02, 0.15), "tom": (0.08, 0.4), "snare": (0.015, 0.1)}
_METAL_RING_S = {"hihat": (0.012, 0.06), "openhat": (0.12, 0.5), "ride": (0.5, 1.8), "crash": (0.4, 1.2)}
_METAL_CENTRE_HZ = {"hihat": (5000, 11000), "openhat": (4500, 10000), "ride": (3500, 7500), "crash": (3000, 6500)}


class _Dice:
    """Draws a value for the kind, and lets each take stray from it."""

    def __init__(self, kind: Generator, take: Generator, unevenness: float) -> None:
        self.kind, self.take, self.unevenness = kind, take, unevenness

    def value(self, low: float, high: float, spread: float = 0.3) -> float:
        return log_uniform(low, high, self.kind) * float(np.exp(self.take.normal(0, spread * self.unevenness)))

    def gain(self, low_db: float, high_db: float) -> float:
        return self.value(10 ** (low_db / 20), 10 ** (high_db / 20), 0.45)

    def happens(self, chance: float) -> bool:
        return self.kind.random() < chance


def drum(piece: str, kind: Generator, take: Generator) -> Sound:
    """A kick, tom or snare: a head whose pitch falls as it slackens, a beater's click, and wires."""
    dice = _Dice(kind, take, 0.4)
    pitch_hz, ring_s = dice.value(*_HEAD_HZ[piece], 0.02), dice.value(*_HEAD_RING_S[piece])
    times_s = TIMES_S[: int(min(0.2 + 6 * ring_s, 1.5) * RATE_HZ)]
    bend = dice.value(0.3, 2) if piece == "kick" else dice.value(0.04, 0.35)
    phase = np.cumsum(1 + bend * np.exp(-times_s / dice.value(0.008, 0.04))) * (2 * np.pi * pitch_hz / RATE_HZ)
    head = summed(*(
        dice.gain(-14, 0) / mode * np.sin(mode * dice.value(0.95, 1.05, 0) * phase.astype(np.float32))
        * np.exp(-times_s / (ring_s * dice.value(0.5, 1.6) / mode**0.5))
        for mode in _HEAD_MODES
    ))  # fmt: skip
    parts = [levelled(head), dice.gain(-26, -6) * click(dice.kind, take)]
    if piece == "snare":
        wires = resonance(noise(RATE_HZ // 2, take), dice.value(1500, 6000), dice.value(0.3, 0.8))
        parts.append(dice.gain(-14, 2) * levelled(wires * _envelope(dice.value(5e-4, 5e-3), 0, dice.value(0.03, 0.09))))
    return levelled(from_onset(summed(*parts)))


def click(kind: Generator, take: Generator) -> Sound:
    """A beater or a stick's tip."""
    dice = _Dice(kind, take, 0.5)
    burst = resonance(noise(RATE_HZ // 8, take), dice.value(900, 6000), dice.value(0.4, 1.5))
    return levelled(np.pad(burst * _envelope(1e-4, 0, dice.value(0.0015, 0.012))[: len(burst)], (LEAD, 0)))


def metal(piece: str, kind: Generator, take: Generator) -> Sound:
    """A hi-hat or a cymbal: hundreds of partials in three groups that die away at their own speeds."""
    dice = _Dice(kind, take, 0.5)
    count = RATE_HZ // 2 if piece == "hihat" else 2 * RATE_HZ
    times_s, ring_s = TIMES_S[LEAD : LEAD + count], dice.value(*_METAL_RING_S[piece])
    centre_hz, hertz = dice.value(*_METAL_CENTRE_HZ[piece], 0.05), np.arange(1, count // 2 + 2) * RATE_HZ / count
    rattle = dice.gain(-30, -12) if piece == "ride" else dice.gain(-10, 4)
    groups = []
    for shift, lasting in ((0.3, 1.4), (0.8, 1.0), (1.4, 0.35 if piece == "ride" else 0.7)):
        spectrum = rattle * 0.1 * noise(len(hertz), take) * (RATE_HZ / count) ** 0.5 + 0j
        partials = kind.integers(len(hertz), size=kind.integers(80, 300))
        strengths = np.exp(kind.normal(0, 0.8, len(partials)) + take.normal(0, 0.4, len(partials)))
        spectrum[partials] += strengths * np.exp(2j * np.pi * take.random(len(partials)))
        spectrum /= 1 + (np.log2(hertz / (centre_hz * shift)) / dice.value(0.4, 0.9, 0)) ** 2
        swell_s = dice.value(0.004, 0.04) * shift if piece == "crash" else dice.value(1e-4, 2e-3)
        envelope = (1 - 0.7 * np.exp(-times_s / swell_s)) * np.exp(-times_s / (ring_s * lasting))
        envelope *= 1 + dice.value(0.5, 3) * (piece == "ride") * np.exp(-times_s / dice.value(0.01, 0.06))
        groups.append(levelled(irfft(spectrum, count) * envelope) * dice.gain(-8, 0) * min(shift, 0.8))
    return levelled(from_onset(summed(*groups, dice.gain(-28, -10) * click(kind, take)[LEAD:])))


def knock(kind: Generator, take: Generator) -> Sound:
    """A table, a glass, a chest or a pair of hands: one or several impacts that ring a few resonances."""
    dice = _Dice(kind, take, kind.uniform(0.4, 1))
    impact = noise(RATE_HZ // 2, take) * _envelope(dice.value(1e-4, 3e-3), 0, dice.value(0.001, 0.03))
    if dice.happens(0.25):
        impact = impact + dice.gain(-6, 6) * np.pad(impact, (int(take.uniform(0.003, 0.015) * RATE_HZ), 0))[:16000]
    lowest_hz, sharpness = dice.value(60, 3000, 0.06), dice.value(1.5, 80)
    rings = [
        levelled(resonance(impact, lowest_hz * dice.value(1, 7, 0.04), sharpness)) * dice.gain(-14, 0) for _ in range(4)
    ]
    return levelled(from_onset(summed(*rings, levelled(impact) * dice.gain(-35, -6))))


def syllable(kind: Generator, take: Generator) -> Sound:
    """Such as "p", "ts", "ka" or "boom": a burst, then any of a thump, a hiss, and a vowel that is no new sound."""
    dice = _Dice(kind, take, kind.uniform(0.6, 1.4))
    place_hz = dice.value(200, 8000, 0.12)
    burst = _through_mouth(noise(RATE_HZ // 2, take), (place_hz, place_hz * dice.value(1.3, 3, 0.1)), dice)
    parts = [levelled(burst * _envelope(dice.value(3e-4, 4e-3), 0, dice.value(0.003, 0.025))) * dice.gain(-22, 0)]
    if dice.happens(0.65 if place_hz < 900 else 0.15):
        breath = resonance(resonance(noise(RATE_HZ // 2, take), dice.value(45, 200, 0.15), 3), 100, 0.5)
        parts.append(levelled(breath * _envelope(dice.value(0.002, 0.012), 0, dice.value(0.012, 0.07))))
    vowel_hz = dice.value(280, 850, 0.07), dice.value(800, 2400, 0.07), dice.value(2300, 3400, 0.04)
    hiss_s = dice.value(0.01, 0.2)
    is_voiced = dice.happens(0.55)
    if dice.happens(0.8):
        hiss_hz = vowel_hz if dice.happens(0.35) else (dice.value(2200, 8000, 0.08), dice.value(5000, 12000, 0.08))
        hiss = _through_mouth(noise(RATE_HZ // 2, take), hiss_hz, dice) * _wobble(take)
        hiss *= _envelope(dice.value(0.003, 0.05), min(hiss_s, 0.07) if is_voiced else hiss_s, dice.value(0.01, 0.05))
        parts.append(hiss / np.abs(hiss).max() * 4 * dice.gain(-12, 4))
    if is_voiced:
        pitch_hz = dice.value(75, 300, 0.08) * np.exp(-TIMES_S[: RATE_HZ // 2] * dice.kind.uniform(-0.3, 2))
        pulses = np.diff(np.floor(np.cumsum(pitch_hz / RATE_HZ * _wobble(take) ** 0.05)), prepend=0)
        voice = _through_mouth(lfilter([1], [1, -0.96], pulses), (dice.value(150, 300, 0.1), *vowel_hz), dice)
        voice *= _envelope(dice.value(0.003, 0.03), dice.value(0.02, 0.18), dice.value(0.015, 0.05))
        wait = int(min(dice.value(0.008, 0.1), 0.12) * RATE_HZ)
        parts.append(np.pad(voice / np.abs(voice).max() * 3 * dice.gain(-6, 14), (wait, 0)))
    if dice.happens(0.3):  # The lips or the tongue close, or part again.
        parts.append(
            np.pad(click(take, take) * gain_between(-40, -20, take), (int(dice.value(0.06, 0.2) * RATE_HZ), 0))
        )
    sound = summed(*parts)
    if dice.happens(0.3):  # The burst stutters, as a "k" does.
        echo = np.pad(parts[0], (int(take.uniform(0.008, 0.04) * RATE_HZ), 0))
        sound = summed(sound, echo * np.float32(take.uniform(0.3, 1.5)))
    is_heard_at_once = np.abs(sound[: RATE_HZ // 200]).max() > 0.02 * np.abs(sound).max()
    return levelled(np.pad(sound, (LEAD, 0)) if is_heard_at_once else from_onset(sound))


def breath(rng: Generator) -> Sound:
    """A swell of air or a rustle, which is no hit."""
    count = int(rng.uniform(0.15, 0.5) * RATE_HZ)
    air = _through_mouth(noise(count, rng), (log_uniform(400, 2000, rng), 2500), _Dice(rng, rng, 0))
    air *= np.hanning(count) * _wobble(rng)[:count] * gain_between(-3, 3, rng)
    return air / air.std()


def _through_mouth(source: Sound, formants_hz: tuple[float, ...], dice: _Dice) -> Sound:
    return summed(*(resonance(source, hz, dice.value(1.5, 9)) * dice.gain(-10, 0) for hz in formants_hz))


def _envelope(rise_s: float, held_s: float, decay_s: float) -> Sound:
    times_s = TIMES_S[LEAD : LEAD + RATE_HZ // 2]
    return (1 - np.exp(-times_s / rise_s)) * np.exp(-np.minimum((times_s - held_s).clip(0) / decay_s, 30))


def _wobble(rng: Generator) -> Sound:
    return np.exp(
        np.interp(np.linspace(0, 24, RATE_HZ // 2), np.arange(25), rng.normal(0, rng.uniform(0.1, 0.5), 25))
    ).astype("f")
