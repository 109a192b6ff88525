"""Plays made-up kits and made-up sets of sounds into labelled clips, as the core's front end hears them."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from numpy.random import Generator, default_rng
from numpy.typing import NDArray
from scipy.signal import ellip, lfilter, sosfilt

from eventtracker._model_parts import FrontEnd, FrontEndKind
from recipes.channel import Channel, compressed, through_channel
from recipes.drums import grooves, kits, shaping, synthesis
from recipes.drums.shaping import LEAD, RATE_HZ, Sound, gain_between

FRONT_END = FrontEnd(FrontEndKind.BANDED, RATE_HZ, 3, 20)
HOP = 128
CLIP_FRAMES = 1536
#: What the network listens for. The last is any sound at all.
GROUPS = ("kick", "snare", "hihat", "tom", "cymbal", "any")
MOST_SOUNDS = 6
NEVER_MS = 1000.0

_CLIP_S = CLIP_FRAMES * HOP / RATE_HZ
_GROUP_OF = {"sidestick": "snare", "pedalhat": "hihat", "openhat": "hihat", "ride": "cymbal", "crash": "cymbal"}
_GROUP_OF |= dict.fromkeys(grooves.TOMS, "tom")
_ONE_HIT_S = 0.028  # Strokes closer than this are heard as one.
_CHANNEL = Channel(room_chance=0.65, room_db=0, tone_db=5, low_cut_hz=130, noise_db=-42)
_UNHEARD_MS = 1.0  # The resampler and the windows' edges hide this much.


@dataclass(frozen=True)
class Clip:
    """`ages_ms` [frames, groups] is the time since each group's last onset. `variants` [frames] says which sound of a
    made-up set that was or, for a kit, whether the hi-hat was open."""

    samples: Sound
    ages_ms: NDArray[np.float16]
    variants: NDArray[np.int8]


def kit_clip(store: kits.Store, rng: Generator) -> Clip:
    """A drummer, or now and then only the noise of the room."""
    strokes = grooves.perform(_CLIP_S, rng) if rng.random() > 0.03 else []
    kit, mix = kits.Kit(store, rng), np.zeros(CLIP_FRAMES * HOP, np.float32)
    groups = [_GROUP_OF.get(stroke.piece, stroke.piece) for stroke in strokes]
    for index, stroke in enumerate(strokes):
        hit = kit.strike(stroke.piece, stroke.level_db)
        if stroke.piece == "openhat":
            closings = (later.time_s for later in strokes[index:] if later.piece in ("hihat", "pedalhat"))
            hit = _choked(hit, next(closings, _CLIP_S) - stroke.time_s)
        _add(mix, hit, stroke.time_s)
    onsets = [[s for s, group in zip(strokes, groups, strict=True) if name in (group, "any")] for name in GROUPS]
    ages_ms, places = zip(*(_ages([s.time_s for s in group]) for group in onsets), strict=True)
    is_open = np.array([s.piece == "openhat" for s in onsets[GROUPS.index("hihat")]] + [False], np.int8)
    return Clip(recorded(mix, rng), np.stack(ages_ms, 1), is_open[places[GROUPS.index("hihat")]])


def poor_clip(store: kits.Store, rng: Generator) -> Clip:
    """A noisy input, often at a telephone's sample rate, with a drummer or with nobody."""
    count = CLIP_FRAMES * HOP
    nobody = Clip(
        np.zeros(count, np.float32),
        np.full((CLIP_FRAMES, len(GROUPS)), NEVER_MS, np.float16),
        np.zeros(CLIP_FRAMES, np.int8),
    )
    clip = kit_clip(store, rng) if rng.random() < 0.4 else nobody
    noise = lfilter([1], [1, -rng.choice([0, 0.7, 0.95, 0.99])], shaping.noise(count, rng))
    level = np.abs(clip.samples).max() * gain_between(-60, -35, rng) or gain_between(-65, -28, rng)
    samples = clip.samples + noise * (level / noise.std())
    if rng.random() < 0.7:
        samples = sosfilt(ellip(10, 0.5, 90, shaping.log_uniform(3500, 10000, rng), fs=RATE_HZ, output="sos"), samples)
    return replace(clip, samples=samples.astype(np.float32))


def sounds_clip(store: kits.Store, rng: Generator) -> Clip:
    """Somebody's own few sounds, one at a time."""
    mix, times_s, played = Player(store, rng).improvise()
    ages_ms = np.full((CLIP_FRAMES, len(GROUPS)), NEVER_MS, np.float16)
    ages_ms[:, -1], places = _ages(times_s.tolist())
    return Clip(recorded(mix, rng), ages_ms, played[places].astype(np.int8))


class Player:
    """Has a made-up set of sounds: of the mouth, or of things that are struck."""

    def __init__(self, store: kits.Store, rng: Generator, count: int | None = None) -> None:
        self._rng, self._is_mouth = rng, rng.random() < 0.5
        self._makers = [_maker(store, self._is_mouth, rng) for _ in range(count or rng.integers(3, MOST_SOUNDS + 1))]
        if rng.random() < 0.5:
            self._makers[0] = _relative(self._makers[1], rng)
        self._levels = [gain_between(-14, 0, rng) for _ in self._makers]

    def demonstrate(self, sound: int, count: int) -> Sound:
        """Plays one sound again and again, as in a lesson."""
        mix = np.zeros((count + 1) * RATE_HZ // 2, np.float32)
        for index in range(count):
            _add(mix, self._makers[sound]() * self._levels[sound] * gain_between(-6, 3, self._rng), 0.2 + index / 2)
        return mix

    def improvise(self) -> tuple[Sound, NDArray[np.float64], NDArray[np.int64]]:
        """Returns a clip's worth of playing, the onsets, and which sound each was."""
        rng, is_mouth, levels = self._rng, self._is_mouth, self._levels
        step_s = rng.uniform(0.13, 0.3) if is_mouth else rng.uniform(0.08, 0.2)
        times_s = np.cumsum(step_s * rng.choice([1, 1, 1, 2, 2, 4], 80) * rng.uniform(0.9, 1.1, 80))
        times_s = times_s[times_s < _CLIP_S] - times_s[0] * (rng.random() < 0.15)
        played = rng.integers(len(levels), size=len(times_s))
        mix, unevenness_db = np.zeros(CLIP_FRAMES * HOP, np.float32), rng.uniform(1, 5)
        smacking = rng.uniform(0, 0.5)
        for time_s, gap_s, sound in zip(times_s, np.diff(times_s, append=_CLIP_S + 1), played, strict=True):
            hit = self._makers[sound]() * levels[sound] * float(10 ** (rng.normal(0, unevenness_db) / 20))
            _add(mix, _choked(hit, gap_s - rng.uniform(0.03, 0.07)) if is_mouth else hit, time_s)
            if gap_s > 0.4 and rng.random() < 0.5:
                _add(mix, synthesis.breath(rng) * gain_between(-42, -18, rng), time_s + rng.uniform(0.15, gap_s - 0.2))
            if is_mouth and rng.random() < smacking:  # The lips part, or the tongue lets go.
                smack = synthesis.click(rng, rng) * levels[sound] * gain_between(-40, -20, rng)
                _add(mix, smack, max(time_s - rng.uniform(0.04, 0.2), 0))
        return mix, times_s, played


def _maker(store: kits.Store, is_mouth: bool, rng: Generator) -> Callable[[], Sound]:
    """Returns what gives take after take of one new sound."""
    if not is_mouth and rng.random() < 0.5:
        kit, piece = kits.Kit(store, rng), str(rng.choice(grooves.PIECES))
        return lambda: shaping.levelled(kit.strike(piece, rng.uniform(-12, 2)))
    kind = partial(default_rng, rng.integers(1 << 30))
    make = synthesis.syllable if is_mouth else synthesis.knock
    return lambda: make(kind(), rng)


def _relative(make: Callable[[], Sound], rng: Generator) -> Callable[[], Sound]:
    """Another sound that is much like this one, as a clap of the fingers is like one of the palms."""
    octaves, tone, decay_per_s = rng.normal(0, 0.3), shaping.bumps(7, 2, rng), rng.exponential(10)
    return lambda: shaping.levelled(
        shaping.equalised(shaping.damped(shaping.retuned(make(), octaves), decay_per_s), tone)
    )


def recorded(mix: Sound, rng: Generator) -> Sound:
    """Drums are compressed more often than other instruments, and a low sample rate or an MP3 cuts their top off."""
    if not mix.any():
        return through_channel(rng, mix, RATE_HZ, Channel(noise_db=-25))
    if rng.random() < 0.2:
        mix = compressed(rng, mix, RATE_HZ)
    samples = through_channel(rng, mix, RATE_HZ, _CHANNEL)
    if rng.random() < 0.3:
        samples = sosfilt(ellip(8, 0.5, 70, rng.triangular(6500, 11000, 14000), fs=RATE_HZ, output="sos"), samples)
    return (samples * (gain_between(-28, 0, rng) if rng.random() < 0.25 else 1.3)).astype(np.float32)


def _choked(hit: Sound, after_s: float) -> Sound:
    start = LEAD + int(after_s * RATE_HZ)
    return np.concatenate([hit[:start], shaping.damped(hit[start:], 90)])


def _add(mix: Sound, hit: Sound, onset_s: float) -> None:
    start = round(onset_s * RATE_HZ) - LEAD
    room = mix[max(start, 0) : start + len(hit)]
    room += hit[max(-start, 0) :][: len(room)]


def _ages(onsets_s: list[float]) -> tuple[NDArray[np.float16], NDArray[np.intp]]:
    """Each frame's time since the last onset, and that onset's place in the list; -1 before the first."""
    kept = np.flatnonzero(np.diff(onsets_s, prepend=-1) > _ONE_HIT_S)
    kept_ms = np.concatenate([[-NEVER_MS], np.array(onsets_s)[kept] * 1000])
    ends_ms = np.arange(1, CLIP_FRAMES + 1) * HOP * 1000 / RATE_HZ
    last = np.searchsorted(kept_ms, ends_ms - _UNHEARD_MS) - 1
    return np.minimum(ends_ms - kept_ms[last], NEVER_MS).astype(np.float16), np.concatenate([[-1], kept])[last]
