"""How `bass` does on the two sampled basses when it has heard neither, in real Pd.

    python -m benchmarks.live_unheard ../shared/corpus build/pitched

The second folder is the pitched recipe's, whose shared network it goes on from. It needs what that recipe needs.
"""

from pathlib import Path

import click

from benchmarks.live_lines import cell, in_pd, lines_of, print_table, score
from recipes.pitched.instruments import orchestra, without
from recipes.pitched.models import build_models
from recipes.pitched.training import MEASURED_BASSES, own_network, shared_network


@click.command(help=__doc__)
@click.argument("corpus", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.argument("work", type=click.Path(file_okay=False, path_type=Path))
def main(corpus: Path, work: Path) -> None:
    work.mkdir(parents=True, exist_ok=True)
    players, path = orchestra(corpus, work / "orchestra.pickle"), work / "bass-unheard.evt"
    others = without(players, MEASURED_BASSES)
    network = own_network(shared_network(players, work), others, "bass", path.with_suffix(".pt"))
    build_models({"bass": network}, others)["bass"].save(path)
    instruments = [(corpus / folder).parent for folder in MEASURED_BASSES]
    rows = {instrument.name: [cell(score(in_pd(path), lines_of(instrument)))] for instrument in instruments}
    print_table("`bass`, trained without either", ["on that instrument"], rows)


if __name__ == "__main__":
    main()
