"""Draws the README's picture from the demo's bass line.

python -m benchmarks.picture docs/sound-to-notes.png
"""

from pathlib import Path

import click
import numpy as np
from matplotlib.figure import Figure

from eventtracker import track
from eventtracker._pitch import note_name
from eventtracker.hosts.demo_line import WALKING_LINE, bass_line

RATE_HZ = 22050


@click.command(help=__doc__)
@click.argument("picture", type=click.Path(dir_okay=False, path_type=Path))
def main(picture: Path) -> None:
    samples, _ = bass_line(RATE_HZ, WALKING_LINE[:8])
    figure = Figure(figsize=(9, 2.9), layout="constrained")
    sound, roll = figure.subplots(2, sharex=True, height_ratios=(2, 3))
    sound.plot(np.arange(len(samples)) / RATE_HZ, samples, color="0.35", linewidth=0.5)
    for note in track(samples, RATE_HZ):
        pitch, sent_s = note.pitch or 0, note.emitted_s or 0
        roll.barh(pitch, note.offset_s - sent_s, 2.2, sent_s, color="C0")
        roll.text(
            (sent_s + note.offset_s) / 2, pitch, note_name(pitch), color="white", ha="center", va="center_baseline"
        )
        for axes in (sound, roll):
            axes.axvline(sent_s, color="C1", linewidth=0.8)
    for axes, title in ((sound, "sound in"), (roll, "notes out")):
        axes.set(ylabel=title, yticks=[])
        axes.spines[["left", "right", "top"]].set_visible(False)
    roll.set(xlabel="seconds; each orange line is the moment at which a note is sent", xlim=(0, len(samples) / RATE_HZ))
    figure.savefig(picture, dpi=100)


if __name__ == "__main__":
    main()
