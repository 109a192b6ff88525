"""The other trackers and the papers' preset on the sets that have takes to train on, and playability, in real Pd.

python -m benchmarks.live ../shared/corpus
"""

import tempfile
from pathlib import Path

import click
import numpy as np

from benchmarks.live_lines import SETS, cell, in_pd, latency_ms, lines_of, print_table, score
from benchmarks.peers import peers_for, taught_bonk
from benchmarks.trust import playability
from eventtracker import Model
from eventtracker.training import train

BUILT_IN = {"jazzbass": "bass", "hollowbass": "bass", "playedbass": "bass", "tuba": "tuba"}


def measure(instrument: Path) -> dict[str, str]:
    with tempfile.TemporaryDirectory() as folder:
        papers = Path(folder, "papers.evt")
        train([instrument / "train"], preset="papers").model.save(papers)
        listeners = {f"`--preset papers`, {name}": in_pd(papers, f"-decoder {name}") for name in ("cpm", "hmm")}
        listeners |= peers_for(instrument)
        return {name: cell(score(listener, lines_of(instrument))) for name, listener in listeners.items()}


def bonk_on_kits(corpus: Path) -> list[str]:
    kits = [lines.parent for lines in (corpus / "playedkit").glob("*/lines")]
    results = [score(taught_bonk(kit, "playedkit"), lines_of(kit)) for kit in kits]
    right, delay_ms = np.mean([(100 * result.f_measure, latency_ms(result)) for result in results], axis=0)
    return [str(sum(result.true_count for result in results)), f"{right:.1f} at {delay_ms:.0f} ms"]


@click.command(help=__doc__)
@click.argument("corpus", type=click.Path(exists=True, file_okay=False, path_type=Path))
def main(corpus: Path) -> None:
    rows = {f"{name}, `{model}`": playability(corpus / name, Model.load(model)) for name, model in BUILT_IN.items()}
    print_table("Playability", ["velocity's rank correlation", "note-offs within 60 ms, %"], rows)
    results = [measure(corpus / name) for name in SETS]
    trackers = dict.fromkeys(name for cells in results for name in cells)
    print_table("Other trackers", SETS, {name: [cells.get(name, "") for cells in results] for name in trackers})
    print_table("bonk~, taught each kit: means over the kits", ["notes", ""], {"playedkit": bonk_on_kits(corpus)})


if __name__ == "__main__":
    main()
