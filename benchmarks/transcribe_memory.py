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


def peak_mb(audio: Path, options: list[str]) -> float:
    output = audio.with_suffix(".mid")
    command = [sys.executable, "-m", "eventtracker.cli", "transcribe", str(audio), "-o", str(output), *options]
    printed = subprocess.check_output([sys.executable, "-c", METER, *command], text=True)
    return int(printed.split()[-1]) * (1 if sys.platform == "darwin" else 1024) / 1e6


def main() -> None:
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    samples, rate_hz = read_audio(sys.argv[1])
    with tempfile.TemporaryDirectory() as folder:
        for minutes in (1, 60):
            audio = Path(folder, f"{minutes}.wav")
            with soundfile.SoundFile(audio, "w", rate_hz, 1) as file:
                for remaining in range(minutes * 60 * rate_hz, 0, -len(samples)):
                    file.write(samples[:remaining])
            print(f"{minutes} min: {peak_mb(audio, sys.argv[2:]):.0f} MB")


if __name__ == "__main__":
    main()
