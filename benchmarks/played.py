"""The built-in pitched models on real playing that they never heard.

python -m benchmarks.played ../shared/corpus [live|basses|smooth|decoders|ghosts]...
"""

from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

import click

from benchmarks.live_lines import cell, in_pd, latency_ms, line, lines_of, print_table, redrawn_f, score, scores
from benchmarks.peers import RATE_HZ, sigmund
from benchmarks.played_decoders import decoders
from benchmarks.trust import mean_confidence, reliability
from eventtracker import Note, track
from eventtracker._matching import pool
from eventtracker._note import IGNORED
from eventtracker.analysis.polyphonic import transcribe

#: The set, the model and its voices.
PLAYED = (
    ("playedguitar", "guitar", 1),
    ("playedvoice", "voice", 1),
    ("playedwinds", "winds", 1),
    ("playedstrings", "strings", 1),
    ("playedbass", "bass", 1),
    ("playedchords", "guitar", 6),
    ("playedguitar", "guitar", 6),
)
_ONSET_S = 0.05


def title_of(name: str, model: str, voices: int) -> str:
    return f"{name}, `{model}`" + (f" with {voices} voices" if voices > 1 else "")


def live(corpus: Path) -> None:
    rows, results = {}, {}
    for name, model, voices in PLAYED:
        paths, flags, title = lines_of(corpus / name), f"-voices {voices}", title_of(name, model, voices)
        each = scores(in_pd(model, flags), paths)
        own = results[title] = pool(each)
        rows[title] = [
            str(own.true_count),
            f"{100 * own.f_measure:.1f} ± {1.96 * redrawn_f(each, paths).std():.1f}",
            *(f"{latency_ms(own, percentile):.0f} ms" for percentile in (50, 95)),
            cell(score(in_pd("general", flags), paths)) if model != "bass" else "",
            cell(score(partial(sigmund, name), paths)) if voices == 1 else "",
        ]
    print_table("Live", ["notes", "notes right", "usual delay", "slow delay", "`general`", "sigmund~"], rows)
    print_table(
        "Confidence",
        ["mean confidence, %", "of those sent, right, %"],
        {title: [f"{100 * mean_confidence(own):.0f}", f"{100 * own.precision:.0f}"] for title, own in results.items()},
    )
    print_table("Reported confidence", ["notes", "right, %"], reliability(list(results.values())))
    rows = {
        kind: [cell(score(in_pd("general", "-voices 10"), sorted((corpus / "poly").glob(f"{kind}*.flac"))))]
        for kind in ("piano", "quartet")
    }
    print_table("`general` with 10 voices", ["live"], rows)


def basses(corpus: Path) -> None:
    played, nine = lines_of(corpus / "playedbass"), sorted((corpus / "playedbass").glob("*/*.flac"))
    rows = {
        "all nine played lines": score(in_pd("bass"), nine),
        "sigmund~": score(partial(sigmund, "playedbass"), nine),
    }
    rows |= {name: score(in_pd("bass"), lines_of(corpus / name)) for name in ("jazzbass", "hollowbass")}
    rows |= {"tuba": score(in_pd("tuba"), lines_of(corpus / "tuba"))}
    rows |= {f"playedbass, lag {ms}": score(in_pd("bass", f"-lag {ms}"), played) for ms in (0, 46, 92)}
    print_table(
        "`bass` and `tuba`", ["notes", ""], {name: [str(one.true_count), cell(one)] for name, one in rows.items()}
    )


def onset_f(pairs: Sequence[tuple[Sequence[Note], Sequence[Note]]]) -> float:
    """Note F of (true, found) recordings, where a note is right if it is dated within 50 ms."""
    right = total = 0
    for truth, found in pairs:
        free = defaultdict(list)
        for note in found:
            free[note.label].append(note.onset_s)
        truth = sorted((note for note in truth if note.label != IGNORED), key=lambda note: note.onset_s)
        for note in truth:
            if near := [onset_s for onset_s in free[note.label] if abs(onset_s - note.onset_s) <= _ONSET_S]:
                free[note.label].remove(min(near))
                right += 1
        total += len(truth) + len(found)
    return 200 * right / total


def smooth(corpus: Path) -> None:
    rows = {}
    for name, model, voices in PLAYED:
        lines, notes_in = list(map(line, lines_of(corpus / name))), partial(track, rate_hz=RATE_HZ, model=model)
        rows[title_of(name, model, voices)] = [
            f"{onset_f([(truth, notes_in(samples, smooth=past, voices=voices)) for samples, truth in lines]):.1f}"
            for past in (False, True)
        ]
    print_table("From the file: F of the onsets", ["live", "`--smooth`"], rows)
    pairs = [(line(path)[1], transcribe(path)) for path in lines_of(corpus / "playedchords")]
    print_table("The same with `--method htc`", ["F"], {"playedchords": [f"{onset_f(pairs):.1f}"]})


def ghosts(corpus: Path) -> None:
    """A ghost is a note that was not played, and begins with one that was."""
    intervals = []
    lines = [line(path) for path in lines_of(corpus / "playedguitar")]
    alone = 0
    for samples, truth in lines:
        found = track(samples, RATE_HZ, "guitar", voices=6)
        for true in truth:
            during = {other.pitch for other in truth if other.onset_s - 0.15 < true.onset_s < other.offset_s}
            if during == {true.pitch} and true.pitch:
                alone += 1
                intervals += [(n.pitch or 0) - true.pitch for n in found if abs(n.onset_s - true.onset_s) < _ONSET_S]
    counts = [str(intervals.count(interval)) for interval in (12, 19, -12, -19)]
    columns = ["notes played alone", "an octave up", "a twelfth up", "an octave down", "a twelfth down"]
    print_table("Ghosts with six voices", columns, {"playedguitar": [str(alone), *counts]})


PARTS: dict[str, Callable[[Path], None]] = {
    "live": live,
    "basses": basses,
    "smooth": smooth,
    "decoders": partial(decoders, PLAYED[:-1]),
    "ghosts": ghosts,
}


@click.command(help=__doc__)
@click.argument("corpus", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.argument("parts", nargs=-1, type=click.Choice(list(PARTS)))
def main(corpus: Path, parts: tuple[str, ...]) -> None:
    for part in parts or PARTS:
        PARTS[part](corpus)


if __name__ == "__main__":
    main()
