"""Tracks a day of audio at 96 kHz, past 2^32 samples, and checks that memory stays flat and times stay exact.

    python -m benchmarks.soak [--hours 24]

One passage is played over and over. It lasts a whole number of the tracker's frames, so every repeat must give the
same notes at the same offsets. Any drift shows as a growing difference. Linux and macOS only.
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
PASSAGE_S = 64  # 11,025 frames of 64 samples at the model's 11,025 Hz
ALLOWED_DRIFT_SAMPLES = 1  # an instant that falls on the edge between two samples may round either way
ALLOWED_GROWTH_KB = 1024


def peak_memory_kb() -> int:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // (1024 if sys.platform == "darwin" else 1)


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
    repeats = max(3, round(parser.parse_args().hours * 3600 / PASSAGE_S))

    passage = np.zeros(PASSAGE_S * RATE_HZ, np.float32)
    line, played = bass_line(RATE_HZ, WALKING_LINE * 8)
    passage[: len(line)] = line
    tracker = Tracker("bass", RATE_HZ)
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
    growth_kb, cpu_s = peak_memory_kb() - memory_kb, time.process_time() - start_cpu_s

    print(f"audio           {repeats * PASSAGE_S / 3600:.1f} h, {repeats * len(passage) / 2**32:.2f} x 2^32 samples")
    print(
        f"notes           {len(reference)} found of {len(played)} in a passage; {changed} of {repeats} passages differ"
    )
    print(f"largest drift   {drift_samples:.0f} samples")
    print(f"memory growth   {growth_kb} kB")
    print(f"CPU             {100 * cpu_s / ((repeats - 2) * PASSAGE_S):.2f}% of real time")
    return changed > 0 or drift_samples > ALLOWED_DRIFT_SAMPLES or growth_kb > ALLOWED_GROWTH_KB


if __name__ == "__main__":
    sys.exit(main())
