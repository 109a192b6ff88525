"""Draws one clip of made-up playing: who plays, what, and through which channel."""

import itertools
from dataclasses import dataclass, replace

import numpy as np
from numpy.random import Generator

from eventtracker.training._noises import background, gain, log_uniform
from recipes.channel import Channel, coloured_noise, through_channel
from recipes.pitched.held import Holder
from recipes.pitched.instruments import Orchestra
from recipes.pitched.music import drumming, guitar_part, keyboard_part, melody
from recipes.pitched.playing import CLIP_S, HIGHEST_PITCH, LOWEST_PITCH, RATE_HZ, Stage
from recipes.pitched.plucked import Plucker
from recipes.pitched.sampler import Instrument
from recipes.pitched.spliced import splice_line
from recipes.pitched.unbroken import Singer, Unbroken
from recipes.takes import Floats
from recipes.truth import Played

#: The families that the network can be told that it hears. `general` is any of them.
FAMILIES = ("general", "bass", "guitar", "voice", "winds", "strings", "tuba")
RANGES = {
    "general": range(33, 99),
    "bass": range(21, 68),
    "guitar": range(35, 89),
    "voice": range(36, 89),
    "winds": range(26, 99),
    "strings": range(28, 99),
    "tuba": range(24, 66),
}
_SHORTEST_NOTE_S = {"bass": 0.08, "guitar": 0.085, "keys": 0.1, "voice": 0.19, "winds": 0.09, "strings": 0.13}
_SYNTHETIC_CHANCE = {"voice": 0.8, "winds": 0.4, "strings": 0.5}
_CHANNELS = {
    "bass": Channel(room_chance=0.12, room_db=-8, low_cut_hz=110, noise_db=-40),
    "guitar": Channel(room_chance=0.55, room_db=-5, noise_db=-40),
    "keys": Channel(room_chance=0.7, room_db=0),
    "voice": Channel(room_chance=0.6, room_db=-4, low_cut_hz=300, noise_db=-34),
    "winds": Channel(room_chance=0.8, room_db=8, low_cut_hz=250),
    "strings": Channel(room_chance=0.75, room_db=1, low_cut_hz=250),
    "tuba": Channel(room_chance=0.6, room_db=0, low_cut_hz=150),
}
_LINE_SHARES = {"bass": 0.14, "guitar": 0.23, "voice": 0.25, "winds": 0.19, "strings": 0.17, "keys": 0.02}
_CHORD_SHARES = {"guitar": 0.85, "keys": 0.08, "winds": 0.04, "strings": 0.03}


@dataclass(frozen=True)
class Clip:
    """`family` is what the network is told. In a line, a note ends when the next begins, though it may ring on."""

    samples: Floats
    notes: list[Played]
    family: str
    has_chords: bool


def draw_clip(random: Generator, orchestra: Orchestra, has_chords: bool, family: str | None = None) -> Clip:
    """With no family, or `general`, any instrument may play."""
    stage, shares = Stage(random), _CHORD_SHARES if has_chords else _LINE_SHARES
    source = family if family in _CHANNELS else str(random.choice(list(shares), p=list(shares.values())))
    family = family or ("general" if source == "keys" or stage.chance(0.3) else source)
    if family in _SYNTHETIC_CHANCE and not has_chords and stage.chance(0.08):  # pizzicato, or the wrong instrument
        source = "bass" if stage.chance(0.6) else "guitar"
    if stage.chance(0.03):
        return Clip(_nobody_plays(stage), [], family, has_chords)
    is_spliced = source == "tuba" and stage.chance(0.6)
    if is_spliced:
        splice_line(stage, _draw_instrument(random, orchestra[source], RANGES[source])[0], RANGES[source])
    elif source == "tuba":
        _play_line(stage, {"winds": orchestra[source]}, "winds", RANGES[source], is_sampled=True)
    elif has_chords and stage.chance(0.8):
        _play_chords(stage, orchestra, source, RANGES[family])
    else:
        _play_line(stage, orchestra, source, RANGES[family])
    channel = _CHANNELS[source]
    if stage.chance(0.85 if is_spliced else 0.2):  # straight from a synthesiser or a good pickup
        channel = replace(channel, room_chance=0, tone_db=2, noise_db=-70)
    notes = sorted((note for note in stage.notes if LOWEST_PITCH <= note.pitch <= HIGHEST_PITCH), key=_onset_s)
    if not has_chords:
        for note, following in itertools.pairwise(notes):
            note.offset_s = min(note.offset_s, following.onset_s)
    return Clip(through_channel(random, stage.samples, RATE_HZ, channel), notes, family, has_chords)


def _onset_s(note: Played) -> float:
    return note.onset_s


def _draw_instrument(random: Generator, players: list[Instrument], pitches: range) -> tuple[Instrument, range]:
    able = [(one, reach) for one in players if len(reach := one.reach(pitches[0], pitches[-1])) > 11]
    shares = np.array([one.share for one, _ in able])
    return able[random.choice(len(able), p=shares / shares.sum())]


def _register(random: Generator, pitches: range, lowest_bias: float = 1.0) -> range:
    """A phrase keeps to part of the instrument."""
    span = min(int(random.integers(10, 26)), len(pitches))
    start = int((len(pitches) - span + 7) * random.random() ** lowest_bias) - 3
    return pitches[max(start, 0) : start + span]


def _play_line(stage: Stage, orchestra: Orchestra, source: str, pitches: range, is_sampled: bool = False) -> None:
    random = stage.random
    instrument, reach = _draw_instrument(random, orchestra[source], pitches)
    if source not in _SYNTHETIC_CHANCE:
        _pluck_line(Plucker(stage, instrument, source == "bass"), reach, source)
    elif is_sampled or not stage.chance(_SYNTHETIC_CHANCE[source]):
        longest_s = 0.8 * max(len(take) for takes in instrument.takes.values() for take in takes) / (2 * RATE_HZ)
        notes = melody(random, _register(random, reach), _SHORTEST_NOTE_S[source], longest_s, 0.5)
        Holder(stage, source).play_takes(instrument, notes)
    elif source == "voice":
        reach = range(43, 82) if stage.chance(0.85) else RANGES["voice"]
        # Some sing with no words and no formants, as a whistler or a theremin does.
        player = Singer(stage) if stage.chance(0.85) else Unbroken(stage, source)
        reach = reach if isinstance(player, Singer) else range(50, pitches.stop)
        player.play(melody(random, _register(random, reach)[:15], _SHORTEST_NOTE_S[source], CLIP_S))
    else:
        reach = range(53, pitches.stop) if stage.chance(0.68) else range(pitches[0], 62)
        Unbroken(stage, source).play(melody(random, _register(random, reach), _SHORTEST_NOTE_S[source], CLIP_S, 0.4))


def _pluck_line(player: Plucker, reach: range, source: str) -> None:
    random, kind = player.random, player.random.random()
    register = _register(random, reach, 1.6 if source == "bass" else 1.2)
    if kind < (0.14 if source == "bass" else 0.06):
        player.play_evenly(drumming(random, register))
    elif kind > 0.85:
        player.play_long_notes(melody(random, register, 0.45, 2.2))
    else:
        player.play_line(melody(random, register, _SHORTEST_NOTE_S[source]))


def _play_chords(stage: Stage, orchestra: Orchestra, source: str, pitches: range) -> None:
    random = stage.random
    if source == "guitar":
        instrument, _ = _draw_instrument(random, [one for one in orchestra[source] if min(one.takes) < 43], pitches)
        Plucker(stage, instrument, False).play_chords(guitar_part(random))
    elif source == "keys":
        instrument, reach = _draw_instrument(random, orchestra[source], pitches)
        player = Plucker(stage, instrument, False)
        player.mess = player.muting_per_s = 0
        player.play_chords(keyboard_part(random, reach))
    else:  # a small ensemble, each in a register of their own
        for lowest in sorted(random.choice([38, 48, 58, 68], random.integers(2, 5), replace=False)):
            family = source if stage.chance(0.7) else "winds"
            instrument, reach = _draw_instrument(random, orchestra[family], range(lowest, lowest + 12))
            Holder(stage, family).play_takes(instrument, melody(random, reach[:10], 0.25, 1.2))


def _nobody_plays(stage: Stage) -> Floats:
    """Hum and hiss, there from the start or plugged in later, and knocks."""
    random, count = stage.random, len(stage.samples)
    start = int(random.integers(count // 2)) * stage.chance(0.5)
    stage.samples[start:] = background(random, count - start, RATE_HZ)
    if stage.chance(0.3):
        stage.samples += coloured_noise(random, count, RATE_HZ, log_uniform(random, 40, 3000), 2)
    for _ in range(random.poisson(2) * stage.chance(0.5)):
        stage.add_thump(random.uniform(0, CLIP_S), 1, 10, 40)
    return stage.samples * np.float32(gain(random.uniform(-70, -40)))
