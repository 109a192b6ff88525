"""Peak memory of `eventtracker transcribe` on a recording that is looped to a minute and to an hour.

    python -m benchmarks.transcribe_memory AUDIO [TRANSCRIBE OPTIONS]

Runs on Linux and macOS.
"""

import subprocess
import sys
import tempfile
from pathlib import Path

import soundfile

from eventtracker.io._audio import read_audio

# A process's peak starts at its parent's, so a small one goes in between.
METER = """
import resource, subprocess, sys
subprocess.check_call(sys.argv[1:])
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


def peak_mb(recording: Path, minutes: float, options: list[str]) -> float:
    samples, rate_hz = read_audio(recording)
    with tempfile.TemporaryDirectory() as folder:
        audio = Path(folder, "looped.wav")
        with soundfile.SoundFile(audio, "w", rate_hz, 1) as file:
            for remaining in range(round(minutes * 60 * rate_hz), 0, -len(samples)):
                file.write(samples[:remaining])
        words = ["transcribe", str(audio), "-o", str(audio.with_suffix(".mid")), *options]
        command = [sys.executable, "-c", METER, sys.executable, "-m", "eventtracker.cli", *words]
        printed = subprocess.check_output(command, text=True)
    return int(printed.split()[-1]) * (1 if sys.platform == "darwin" else 1024) / 1e6


def main() -> None:
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    for minutes in (1, 60):
        print(f"{minutes} min: {peak_mb(Path(sys.argv[1]), minutes, sys.argv[2:]):.0f} MB")


if __name__ == "__main__":
    main()
