"""Small synthetic recordings, and a way to run the command, for the tests of files and commands."""

from pkgutil import resolve_name
from typing import NamedTuple

import numpy as np
import soundfile

from eventtracker import Note
from eventtracker._pitch import midi_to_hz
from eventtracker.cli.main import run

RATE_HZ = 44100
RIFF = (28, 40, 31, 33, 45, 38, 35, 43)


def pluck(pitch, seconds=0.5, rate_hz=RATE_HZ, fundamental=1.0):
    """A plucked string: harmonics that die sooner the higher they are, damped at the end."""
    time_s = np.arange(round(seconds * rate_hz), dtype=np.float32) / rate_hz
    harmonics = [number for number in range(1, 13) if number * midi_to_hz(pitch) < rate_hz / 2]
    sound = sum(
        (fundamental if number == 1 else 1 / number)
        * np.exp(-time_s * (2 + number))
        * np.sin(2 * np.pi * number * midi_to_hz(pitch) * time_s + number**2)
        for number in harmonics
    )
    return 0.2 * sound * np.minimum(time_s / 0.002, 1) * np.minimum((seconds - time_s) / 0.02, 1)


def hit(colour, seed=0, seconds=0.3):
    """A burst of noise; the higher `colour`, the duller."""
    noise = np.random.default_rng(seed).normal(size=round(seconds * RATE_HZ))
    sound = np.convolve(noise, np.hanning(colour + 2), "same") * np.exp(-30 * np.arange(len(noise)) / RATE_HZ)
    return 0.5 * sound / np.abs(sound).max()


def in_turn(sounds, spacing_s=0.5, rate_hz=RATE_HZ):
    """Plays sounds one after another over faint hiss, the first at `spacing_s`."""
    step = round(spacing_s * rate_hz)
    line = np.random.default_rng(1).normal(0, 2e-5, step * (len(sounds) + 1) + len(sounds[-1]))
    for index, sound in enumerate(sounds, 1):
        line[index * step :][: len(sound)] += sound
    return line


def riff(pitches=RIFF, rate_hz=RATE_HZ):
    """Returns a bass line and its notes."""
    notes = [Note(0.5 * index, 0.5 * index + 0.4, str(pitch)) for index, pitch in enumerate(pitches, 1)]
    return in_turn([pluck(pitch, 0.4, rate_hz) for pitch in pitches], 0.5, rate_hz), notes


def save(path, samples, rate_hz=RATE_HZ, **options):
    path.parent.mkdir(parents=True, exist_ok=True)
    soundfile.write(path, samples, rate_hz, **options)
    return path


class Outcome(NamedTuple):
    status: int
    out: str
    err: str


def command(capsys, *arguments):
    """Runs `eventtracker ARGUMENTS` in this process."""
    return Outcome(run([str(argument) for argument in arguments]), *capsys.readouterr())


def spy(monkeypatch, name):
    """Returns a list that gains the (arguments, options) of each call to this function, which still does its work."""
    calls, function = [], resolve_name(name)

    def record(*arguments, **options):
        calls.append((arguments, options))
        return function(*arguments, **options)

    monkeypatch.setattr(name, record)
    return calls
