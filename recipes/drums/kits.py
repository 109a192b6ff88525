"""Gathers recorded drums, and builds from them kits that nobody owns."""

import re
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import soxr
from numpy.random import Generator, default_rng

from eventtracker.io._audio import read_audio
from recipes import soundfonts
from recipes.drums import shaping, synthesis
from recipes.drums.grooves import TOMS
from recipes.drums.shaping import LEAD, RATE_HZ, Sound, gain_between, levelled, summed

#: The takes of one drum through one microphone, the softest first.
Drum = list[Sound]
#: For each kind of drum, all that there are, each with its chance of being picked.
Store = dict[str, list[tuple[float, Drum]]]

# How often each source is drawn on. Acoustic drums count most; a source that is not listed counts 0.3.
_SHARES = {
    "gogodze-near": 2, "gogodze-far": 2, "frankensnare": 7, "virtuosity": 3, "kit": 3, "menegass": 1.5,
    "karoryfer": 3.5, "billie": 1, "freesound": 2, "assorted": 1.5, "versilian": 0.7, "font": 2.5, "made up": 3,
}  # fmt: skip
_KEYS = {
    "kick": (35, 36), "snare": (38, 40), "sidestick": (37,), "hihat": (42,), "pedalhat": (44,), "openhat": (46,),
    "tom": (41, 45, 48, 50), "ride": (51, 53, 59), "crash": (49, 52, 57),
}  # fmt: skip
_FONT_KITS = (0, 8, 16, 32)
_METALS = ("hihat", "pedalhat", "openhat", "ride", "crash")
_LEVELS_DB = {"snare": -1, "sidestick": -9, "hihat": -16, "pedalhat": -19, "openhat": -12, "ride": -18, "crash": -9}
# A close microphone also hears the air that is moved and the stand: the lowest and highest Hz, and the most dB.
_THUDS = {
    "snare": (40, 140, 0), "kick": (200, 1200, -6), "hihat": (50, 1500, -1), "pedalhat": (50, 800, -2),
    "openhat": (60, 1500, -6), "ride": (200, 1500, -8),
}  # fmt: skip
_TAKES_A_DRUM = 4


def gather(corpus: Path) -> Store:
    """Loads the library's drums and the sampled kit's training takes, and adds soundfonts and synthesis."""
    found: dict[tuple[str, str], dict[str, Drum]] = defaultdict(lambda: defaultdict(list))
    for source, kind, name, take in (*_recorded(corpus), *_from_fonts(), *_made_up()):
        found[source, kind][name].append(shaping.from_onset(take))
    store: Store = defaultdict(list)
    for (source, kind), drums in found.items():
        for takes in drums.values():
            drum = [levelled(take) for take in sorted(takes, key=shaping.loudness)]
            store[kind].append((_SHARES.get(source, 0.3) / len(drums), drum))
    return store


def _recorded(corpus: Path) -> Iterator[tuple[str, str, str, Sound]]:
    for folder in [*sorted(corpus.glob("library/drums-*")), corpus / "kit/train"]:
        source = "kit" if folder.name == "train" else folder.name.removeprefix("drums-")
        for path in sorted(folder.glob("*.flac")):
            kind = "tom" if "tom_" in path.name else path.name.split("_")[0]
            if kind == "cymbal":
                kind = "ride" if "ride" in path.name else "crash"
            elif re.search("hihat_.*(pedal|-hf-)", path.name):
                kind = "pedalhat"
            name = re.sub(r"-(vl?|rr)\d+|-hard|-soft|(_\d)?-\d\d?$", "", path.stem)
            yield source, kind, name, soxr.resample(*read_audio(path), RATE_HZ)


def _from_fonts() -> Iterator[tuple[str, str, str, Sound]]:
    asked = [(kind, key, velocity) for kind, keys in _KEYS.items() for key in keys for velocity in (45, 85, 120)]
    keys = [(soundfonts.DRUMS, key, velocity) for _, key, velocity in asked]
    for font in soundfonts.SOUNDFONTS:
        for kit in _FONT_KITS:
            for (kind, key, _), take in zip(
                asked, soundfonts.play_singly(font, keys, 2, 2.1, RATE_HZ, kit), strict=True
            ):
                yield "font", kind, f"{font.stem} {kit} {key}", take


def _made_up() -> Iterator[tuple[str, str, str, Sound]]:
    take = default_rng(0)
    for place, kind in enumerate(("kick", "snare", "tom", "hihat", "openhat", "ride", "crash")):
        make = synthesis.metal if kind in _METALS else synthesis.drum
        for seed in range(60):
            for _ in range(2):
                yield "made up", kind, str(seed), make(kind, default_rng([place, seed]), take)


def pick(store: Store, kind: str, rng: Generator) -> Drum:
    chances = np.array([chance for chance, _ in store[kind]])
    return store[kind][rng.choice(len(chances), p=chances / chances.sum())][1]


class Kit:
    """One made-up kit. Each piece is built when it is first struck. The kick may boom when another drum is."""

    def __init__(self, store: Store, rng: Generator) -> None:
        self._store, self._rng = store, rng
        self._pieces: dict[str, Drum] = {}
        self._metal_db = rng.normal(11 if rng.random() < 0.2 else 0, 4)  # as when the microphone is beside the hi-hat
        self._sympathy = gain_between(-32, -12, rng) * (rng.random() < 0.5)
        self._buzz = gain_between(-42, -20, rng) * (rng.random() < 0.5)

    def strike(self, piece: str, level_db: float) -> Sound:
        """A softer stroke is a softer take, at that level."""
        if piece not in self._pieces:
            self._pieces[piece] = self._build(piece)
        place = np.clip(0.7 + level_db / 22 + self._rng.normal(0, 0.25), 0, 0.999)
        return self._pieces[piece][int(place * _TAKES_A_DRUM)] * float(10 ** (level_db / 20))

    def _build(self, piece: str) -> Drum:
        rng, kind = self._rng, "tom" if piece in TOMS else piece
        takes = self._reshaped(kind)
        if rng.random() < 0.3:
            blend = gain_between(-10, 0, rng) * float(rng.choice([-1, 1]))
            takes = [summed(take, blend * other) for take, other in zip(takes, self._reshaped(kind), strict=True)]
        if kind in ("kick", "tom"):
            takes = self._with_click_and_buzz(takes)
        if kind in _THUDS and rng.random() < 0.55:
            takes = self._with_thud(takes, *_THUDS[kind])
        if kind in ("hihat", "pedalhat", "openhat") and rng.random() < 0.35:
            takes = self._with_clank(takes)
        if kind in ("snare", "tom") and self._sympathy:
            boom = shaping.resonance(levelled(self.strike("kick", 0)), rng.uniform(45, 90), 1)
            boom = levelled(shaping.damped(boom, 0, -rng.uniform(0, 4))) * self._sympathy
            takes = [summed(levelled(take), boom) for take in takes]
        if kind == "snare" and rng.random() < 0.25:
            length_s, wetness = rng.uniform(0.08, 0.45), gain_between(-14, 3, rng)
            takes = [shaping.scattered(take, length_s, wetness, rng) for take in takes]
        level_db = rng.normal(_LEVELS_DB.get(kind, 0), 3.5) + self._metal_db * (kind in _METALS)
        return [levelled(take) * float(10 ** (level_db / 20)) for take in takes]

    def _reshaped(self, kind: str) -> Drum:
        rng, is_metal = self._rng, kind in _METALS
        is_loose = kind == "hihat" and rng.random() < 0.15  # not held tight, so it sizzles
        drum = pick(self._store, "openhat" if is_loose else kind, rng)
        octaves = rng.normal(0, 0.17 if kind in ("kick", "snare", "tom") else 0.13)
        tone = shaping.bumps(rng.uniform(2, 8), 3, rng)
        if is_metal and rng.random() < 0.5:
            tone.append((rng.uniform(150, 600), 0.25, rng.uniform(-20, -4)))
        decay_per_s = rng.exponential({"ride": 0.4, "crash": 0.4, "openhat": 1.5, "tom": 2}.get(kind, 6))
        decay_per_s -= {"ride": 0.6, "crash": 0.5, "hihat": 5, "snare": 2, "kick": 2}.get(kind, 0)
        decay_per_s, attack = rng.uniform(10, 30) if is_loose else decay_per_s, rng.normal(0, 0.45)
        takes = []
        for place in np.sort(np.arange(_TAKES_A_DRUM) + rng.random(_TAKES_A_DRUM)) / _TAKES_A_DRUM:
            take = drum[int(place * len(drum))]
            if decay_per_s < -1:
                take = take[: RATE_HZ // 3]  # Past that, a slower decay would bring up the recording's noise.
            take = shaping.retuned(take, octaves + (0 if is_metal else rng.normal(0, 0.015)))
            dullness = (rng.uniform(5000, 12000), 0.5, (place - 0.7) * rng.uniform(0, 9))
            take = shaping.equalised(shaping.damped(take, decay_per_s, attack), [*tone, dullness])
            if is_metal and rng.random() < 0.6:
                take = shaping.scattered(take, 0.003, gain_between(-12, 0, rng), rng)
            takes.append(levelled(take))
        return takes

    def _with_thud(self, takes: Drum, lowest_hz: float, highest_hz: float, most_db: float) -> Drum:
        rng = self._rng
        centre_hz, sharpness = shaping.log_uniform(lowest_hz, highest_hz, rng), rng.uniform(0.5, 2)
        decay_per_s, strength = rng.uniform(40, 250), gain_between(most_db - 18, most_db, rng)
        bursts = (np.pad(shaping.damped(shaping.noise(RATE_HZ // 5, rng), decay_per_s), (LEAD, 1000)) for _ in takes)
        thuds = (levelled(shaping.resonance(burst, centre_hz, sharpness)) for burst in bursts)
        return [summed(levelled(take), strength * thud) for take, thud in zip(takes, thuds, strict=True)]

    def _with_clank(self, takes: Drum) -> Drum:
        """Heavy hi-hats ring in a snare drum's range."""
        rng = self._rng
        centre_hz, sharpness = shaping.log_uniform(280, 1000, rng), shaping.log_uniform(2, 30, rng)
        strength = gain_between(-16, 2, rng)
        clanks = (levelled(shaping.resonance(take, centre_hz, sharpness)) for take in takes)
        return [summed(levelled(take), strength * clank) for take, clank in zip(takes, clanks, strict=True)]

    def _with_click_and_buzz(self, takes: Drum) -> Drum:
        """A hard beater is no hi-hat, and the snare's wires buzz when another drum is struck."""
        rng = self._rng
        beater, hardness = rng.integers(1 << 30), gain_between(-30, -8, rng) * (rng.random() < 0.4)
        wires = shaping.resonance(shaping.noise(RATE_HZ // 3, rng), rng.uniform(2000, 6000), 0.7)
        wires = levelled(shaping.damped(wires, rng.uniform(8, 30), attack=-6)) * self._buzz
        return [summed(levelled(take), hardness * synthesis.click(default_rng(beater), rng), wires) for take in takes]
