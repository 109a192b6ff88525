"""eventtracker chords"""

from pathlib import Path

import click

from eventtracker._errors import EventTrackerError
from eventtracker._pitch import note_name
from eventtracker.analysis.polyphonic import find_chords
from eventtracker.analysis.polyphonic._chord_finder import MOST_NOTES
from eventtracker.cli._progress import progress_bar, say
from eventtracker.io._atomic import refuse_overwrite
from eventtracker.io._table import write_table


@click.command()
@click.argument("audio", type=click.Path(path_type=Path))
@click.option("-o", "--output", metavar="OUT.csv", help="A row for each frame.  [default: print the chords]")
@click.option("--frame", type=int, metavar="N", help="Samples a frame, at the file's own rate.  [default: 93 ms]")
@click.option("--most-notes", default=MOST_NOTES, metavar="N", show_default=True, help="The largest chord, 1 to 4.")
@click.option("--priors", metavar="FILE", help="An instrument's priors, from learn-priors.")
def command(audio: Path, output: str | None, frame: int | None, most_notes: int, priors: str | None) -> None:
    """Find the most probable set of notes in each frame."""
    if output is not None:
        if Path(output).suffix.lower() != ".csv":
            raise EventTrackerError(
                f"{output} does not end in .csv; for other formats use transcribe --method harmonic"
            )
        refuse_overwrite(output, filter(None, (audio, priors)))
    with progress_bar() as progress:
        chords = find_chords(audio, frame=frame, most_notes=most_notes, priors=priors, progress=progress)
        if output is None:
            say("  time s  probability  notes")
            for chord in chords:
                say(f"{chord.time_s:8.3f}  {chord.probability:11.2f}  {' '.join(map(note_name, chord.pitches)) or '-'}")
            return
        rows = ((c.frame, f"{c.time_s:.4f}", " ".join(map(str, c.pitches)), f"{c.probability:.3f}") for c in chords)
        write_table(output, ("frame", "time_s", "pitches", "probability"), rows)
    say(f"Wrote {output}")
