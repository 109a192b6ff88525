"""Tracks a day of audio at 96 kHz, past 2^32 samples, and checks that memory stays flat and times stay exact.

    python -m benchmarks.soak [--hours 24] [bass|adapted|chords|drums|lesson]

One passage is played over and over. It lasts a whole number of the tracker's frames, so every repeat must give the
same notes at the same offsets. Any drift shows as a growing difference. `adapted` is `tuba`, which glances between
frames; `lesson` is the drums, with a lesson that is never ended. Linux and macOS only.
"""

import argparse
import resource
import sys
import time

import numpy as np
from tqdm import tqdm

from eventtracker import Tracker
from eventtracker.hosts.demo_line import WALKING_LINE, bass_line

RATE_HZ = 96_000
PASSAGE_S = 64  # whole frames of 10 ms, and of 64 samples at 11,025 Hz
ALLOWED_DRIFT_SAMPLES = 1  # an instant that falls on the edge between two samples may round either way
ALLOWED_GROWTH_KB = 2048  # Python's own heap settles within the first passages
LINES = ("bass", "adapted")
FILLING_PASSAGES = 8  # the system maps a lesson's memory as it is filled
MODELS = {"bass": "bass", "adapted": "tuba", "chords": "guitar", "drums": "drums", "lesson": "drums"}


def peak_memory_kb() -> int:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // (1024 if sys.platform == "darwin" else 1)


def sound_of(playing: str) -> np.ndarray:
    if playing in LINES:
        return bass_line(RATE_HZ, WALKING_LINE * 8)[0]
    if playing == "chords":
        return np.mean([bass_line(RATE_HZ, [pitch + up for pitch in WALKING_LINE * 8])[0] for up in (12, 19, 28)], 0)
    times_s = np.arange(RATE_HZ // 4) / RATE_HZ
    noise = np.random.default_rng(0).normal(0, 0.1, len(times_s))
    kick = 0.5 * np.sin(2 * np.pi * (55 * times_s - 2 * np.exp(-times_s / 0.02))) * np.exp(-times_s / 0.05)
    snare = (noise + 0.2 * np.sin(2 * np.pi * 190 * times_s)) * np.exp(-times_s / 0.04)
    hihat = np.diff(noise, 2, prepend=[0, 0]) * np.exp(-times_s / 0.015) / 4
    return np.tile(np.concatenate([np.zeros_like(kick), kick + hihat, hihat, snare + hihat]), 58)


def play(tracker: Tracker, passage: np.ndarray, repeat: int) -> np.ndarray:
    """Returns a row for each note-on: its pitch, then the samples from the passage's start to its onset and to when
    it was sent."""
    start_s = repeat * PASSAGE_S
    events = [event for second in passage.reshape(PASSAGE_S, RATE_HZ) for event in tracker.process(second)]
    rows = [(e.pitch, (e.sound_s - start_s) * RATE_HZ, (e.emitted_s - start_s) * RATE_HZ) for e in events if e.velocity]
    return np.rint(rows)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--hours", type=float, default=24)
    parser.add_argument("playing", nargs="?", choices=list(MODELS), default="bass")
    arguments = parser.parse_args()
    repeats = max(3, round(arguments.hours * 3600 / PASSAGE_S))

    passage = np.zeros(PASSAGE_S * RATE_HZ, np.float32)
    sound = sound_of(arguments.playing)
    passage[: len(sound)] = sound
    tracker = Tracker(MODELS[arguments.playing], RATE_HZ, voices=1 if arguments.playing in LINES else 6)
    if arguments.playing == "lesson":
        tracker.learn("cowbell")
    play(tracker, passage, 0)  # the first passage alone follows no other
    reference = play(tracker, passage, 1)
    memory_kb, start_cpu_s = peak_memory_kb(), time.process_time()

    drift_samples, changed = 0.0, 0
    for repeat in tqdm(range(2, repeats), unit="passage", disable=None):
        notes = play(tracker, passage, repeat)
        if notes.shape == reference.shape and np.array_equal(notes[:, 0], reference[:, 0]):
            drift_samples = max(drift_samples, np.abs(notes - reference).max())
        else:
            changed += 1
        if arguments.playing == "lesson" and repeat <= FILLING_PASSAGES:
            memory_kb = peak_memory_kb()
    growth_kb, cpu_s = peak_memory_kb() - memory_kb, time.process_time() - start_cpu_s

    print(f"audio           {repeats * PASSAGE_S / 3600:.1f} h, {repeats * len(passage) / 2**32:.2f} x 2^32 samples")
    print(f"notes           {len(reference)} in a passage; {changed} of {repeats} passages differ")
    print(f"largest drift   {drift_samples:.0f} samples")
    print(f"memory growth   {growth_kb} kB")
    print(f"CPU             {100 * cpu_s / ((repeats - 2) * PASSAGE_S):.2f}% of real time")
    return not len(reference) or changed > 0 or drift_samples > ALLOWED_DRIFT_SAMPLES or growth_kb > ALLOWED_GROWTH_KB


if __name__ == "__main__":
    sys.exit(main())
