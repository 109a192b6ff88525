"""eventtracker demo"""

from pathlib import Path

import click

from eventtracker._matching import match_notes, sent_s
from eventtracker._pitch import display_label
from eventtracker.hosts.demo_line import bass_line
from eventtracker.hosts.pd_batch import play
from eventtracker.io._atomic import check_writable
from eventtracker.io._note_files import check_note_format, write_notes

RATE_HZ = 44100


@click.command()
@click.option(
    "-o",
    "--output",
    type=click.Path(path_type=Path),
    default="demo.mid",
    show_default=True,
    help="Where to write the notes: .mid, .csv or .txt.",
)
def command(output: Path) -> None:
    """Synthesise a bass line and track it in Pure Data."""
    check_note_format(output)
    check_writable(output)
    samples, played = bass_line(RATE_HZ)
    click.echo(f"Playing {len(played)} synthetic bass notes into [eventtracker~] in Pure Data.\n")
    found = play("eventtracker~", samples, RATE_HZ).notes()

    click.echo("sent at  note  MIDI  velocity  after the pluck")
    for note in found:
        pluck = min(played, key=lambda candidate: abs(candidate.onset_s - note.onset_s))
        click.echo(
            f"{sent_s(note):5.2f} s  {display_label(note.label):4}  {note.label:>4}  {note.velocity:8}"
            f"  {1000 * (sent_s(note) - pluck.onset_s):12.0f} ms"
        )
    write_notes(output, found)
    score = match_notes(played, found)
    click.echo(f"\n{score.correct_count} of {len(played)} notes right, {len(score.wrong)} wrong. Wrote {output}")
