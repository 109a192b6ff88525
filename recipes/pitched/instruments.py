"""The instruments of each family: the corpus's takes, two soundfonts' programs, and invented ones."""

import pickle
from collections.abc import Collection, Iterator
from pathlib import Path

import numpy as np

from eventtracker._pitch import midi_to_hz, parse_note_name
from recipes.pitched.partials import invented_string
from recipes.pitched.playing import TAKE_RATE_HZ
from recipes.pitched.sampler import Instrument
from recipes.soundfonts import SOUNDFONTS, play_singly
from recipes.takes import Floats, load_takes, trimmed

Orchestra = dict[str, list[Instrument]]

#: For each family: folders of the corpus, the pattern of their takes' names, and their share of its playing.
_RECORDED: dict[str, list[tuple[str, str, float]]] = {
    "bass": [
        ("jazzbass/train", "*", 6),
        ("hollowbass/train", "*", 5),
        ("extra/bassvi-*", "*", 2.5),
        ("extra/doublebass", "*", 2),
        ("library/string-cello", "*pizz*", 0.5),
    ],
    "guitar": [
        ("library/guitar-archtop-mic", "*", 5),
        ("library/guitar-steel", "*", 4),
        ("library/guitar-nylon", "*", 3),
        ("library/guitar-archtop-pickup", "*", 2),
        ("library/guitar-fender-*", "*", 1),
        ("library/guitar-banjo", "*", 1),
        ("extra/guitar", "*", 2),
    ],
    "voice": [("library/voice-*male", "*", 2), ("library/voice-bass", "*", 2)],
    "winds": [
        ("library/wind-flute*", "*", 3),
        ("library/wind-*sax*", "*", 1),
        ("library/wind-t[ru][uob][mab]*", "*", 1),
        ("library/wind-h*", "*", 0.7),
        ("extra/altosax", "*", 1),
        ("tuba/train", "*", 4),
    ],
    "strings": [
        ("library/string-cello", "*_s*", 3),
        ("library/string-violin", "*", 4),
        ("library/string-contrabass", "*", 0.7),
        ("library/string-sections", "*", 0.7),
    ],
    "keys": [],
    "tuba": [
        ("tuba/train", "*", 12),
        ("library/wind-tuba", "*", 3),
        ("library/wind-trombone", "*", 0.7),
        ("library/wind-horn", "*", 0.5),
        ("library/wind-baritonesax", "*", 0.3),
    ],
}
#: General MIDI's programs, counted from 0, with their lowest and highest pitch and their share.
_PROGRAMS = {
    "bass": [(program, 24, 66, 0.5) for program in range(32, 40)],
    "guitar": [(25, 37, 88, 2), *((program, 37, 88, 0.6) for program in (24, 26, 27, 28, 29))],
    "voice": [(53, 45, 81, 0.4), (54, 45, 81, 0.2)],
    "winds": [
        *((56, 52, 86, 0.6), (57, 36, 72, 0.3), (58, 26, 60, 0.3), (60, 38, 77, 0.3), (65, 49, 82, 0.3)),
        *((66, 44, 76, 0.3), (68, 58, 91, 0.8), (69, 52, 82, 0.3), (70, 34, 73, 1.2), (71, 50, 92, 1.3)),
        *((72, 74, 98, 0.4), (73, 60, 97, 1), (74, 60, 96, 0.3), (78, 67, 98, 0.3), (79, 60, 96, 0.2)),
    ],
    "strings": [(40, 55, 97, 1.5), (41, 48, 87, 1.5), (42, 36, 75, 0.8), (43, 28, 58, 0.3), (110, 55, 91, 0.5)],
    "keys": [(0, 28, 97, 4), (1, 28, 97, 1), (4, 34, 91, 1), (11, 53, 89, 0.4), (46, 34, 94, 0.6)],
    "tuba": [(58, 24, 63, 0.8), (57, 34, 65, 0.3), (60, 36, 65, 0.2), (70, 34, 65, 0.2)],
}
#: Invented strings: the span that their lowest pitch is drawn from, how many there are, and their share together.
_INVENTED = {"bass": (19, 32, 110, 9), "guitar": (28, 62, 110, 5)}
_HELD_S = 2.4


def orchestra(corpus: Path, cache: Path) -> Orchestra:
    if not cache.exists():
        random = np.random.default_rng(0)
        made = {name: [*_recorded(corpus, name), *_rendered(name), *_invented(random, name)] for name in _RECORDED}
        cache.write_bytes(pickle.dumps(made))
    everything: Orchestra = pickle.loads(cache.read_bytes())
    return everything


def without(everything: Orchestra, folders: Collection[str]) -> Orchestra:
    """Leaves out the instruments that come from these folders of the corpus."""
    return {family: [one for one in players if one.name not in folders] for family, players in everything.items()}


def _recorded(corpus: Path, family: str) -> Iterator[Instrument]:
    for folders, pattern, share in _RECORDED[family]:
        for folder in sorted(corpus.glob(folders)):
            takes = load_takes(folder, TAKE_RATE_HZ, pattern)
            by_pitch = {parse_note_name(label) or int(label): takes[label] for label in takes}
            yield Instrument(folder.relative_to(corpus).as_posix(), by_pitch, share)


def _rendered(family: str) -> Iterator[Instrument]:
    keys = [
        (program, p, 105 - p % 2 * 35) for program, low, high, _ in _PROGRAMS[family] for p in range(low, high + 1, 3)
    ]
    for font in SOUNDFONTS:
        sounds = zip(keys, play_singly(font, keys, _HELD_S + 0.1, _HELD_S + 0.2, TAKE_RATE_HZ), strict=True)
        good = [(key, sound[: round(_HELD_S * TAKE_RATE_HZ)]) for key, sound in sounds if _has_pitch(sound, key[1])]
        for program, _, _, share in _PROGRAMS[family]:
            if takes := {key[1]: [trimmed(sound, TAKE_RATE_HZ)] for key, sound in good if key[0] == program}:
                yield Instrument(f"{font.stem} {program}", takes, share)


def _invented(random: np.random.Generator, family: str) -> Iterator[Instrument]:
    lowest, highest, count, share = _INVENTED.get(family, (0, 0, 0, 0))
    for start in random.integers(lowest, highest + 1, count):
        yield invented_string(random, range(start, start + 33, 4), share / count)


def _has_pitch(samples: Floats, pitch: int) -> bool:
    """Whether the sound repeats at the note's period, and not at half of it."""
    period = TAKE_RATE_HZ / midi_to_hz(pitch)
    body = samples[TAKE_RATE_HZ // 12 :][: TAKE_RATE_HZ // 6]

    def similarity(lag: float) -> float:
        lags = range(int(lag * 0.988), int(lag * 1.012) + 2)
        return max(float(np.corrcoef(body[:-n], body[n:])[0, 1]) for n in lags)

    return bool(body.std() > 1e-6) and similarity(period) > max(0.8, similarity(period / 2) + 0.02)
