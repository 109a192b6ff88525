"""eventtracker learn-priors"""

from pathlib import Path

import click

from eventtracker._errors import EventTrackerError
from eventtracker._pitch import note_name
from eventtracker.cli._progress import progress_bar, say
from eventtracker.io._atomic import refuse_overwrite
from eventtracker.io._pairing import find_recordings


@click.command()
@click.argument("paths", metavar="PATH...", nargs=-1, required=True, type=click.Path(path_type=Path))
@click.option("-o", "--output", metavar="PRIORS.json", required=True, type=click.Path(path_type=Path), help="The file.")
def command(paths: tuple[Path, ...], output: Path) -> None:
    """Teach the chord finder the sound of your instruments.

    Give files or folders of single notes named like E1.wav, or recordings of one note at a time with label files.
    Use the result with chords --priors, or transcribe --method harmonic --priors.
    """
    refuse_overwrite(output, find_recordings(paths).inputs)
    if output.suffix.lower() != ".json":
        raise EventTrackerError(f"the priors' name is {output}; end it in .json")
    from eventtracker.analysis.polyphonic import learn_priors  # SciPy takes a second to import.
    from eventtracker.training._gather import gather
    from eventtracker.training._material import MATERIAL_RATE_HZ

    with progress_bar() as progress:
        material = gather(paths, progress=progress)
    notes = [
        (
            int(note.label),
            take.samples[round(note.onset_s * MATERIAL_RATE_HZ) : round(note.offset_s * MATERIAL_RATE_HZ)],
        )
        for take in material.recordings
        for note in take.notes or ()
        if note.label.isdecimal()
    ]
    if not notes:
        raise EventTrackerError("nothing says which notes were played; name each file like E1.wav, or add label files")
    priors = learn_priors(notes, MATERIAL_RATE_HZ)
    priors.save(output)
    unlabelled = [f"{take.source} has no labels and was left out." for take in material.recordings if not take.notes]
    span = f"{note_name(priors.pitches[0])} to {note_name(priors.pitches[-1])}"
    say("\n".join([*material.remarks, *unlabelled, f"Wrote {output}, which finds notes from {span}"]))
