"""Prints every table of the manual, in about an hour. Two benchmarks are left out, being far slower: `soak`, and
`live_unheard`, which trains a network.

    python -m benchmarks ../shared/corpus
"""

import subprocess
import sys
from pathlib import Path

import click

#: Each benchmark with its arguments, by the page that has its tables.
BENCHMARKS = {
    "benchmarks.md": ["played {corpus}", "live {corpus}", "live_cost {corpus}"],
    "commands.md": ["transcribe_memory {corpus}/jazzbass/lines/eighths.flac"],
    "training.md": ["lessons {corpus}"],
    "papers.md": ["papers {corpus} build/benchmarks", "son_clave"],
    "polyphonic.md and docs/papers.md": ["polyphonic {corpus}"],
    "rhythm.md": ["rhythm --corpus {corpus}"],
}


@click.command(help=__doc__)
@click.argument("corpus", type=click.Path(exists=True, file_okay=False, path_type=Path))
def main(corpus: Path) -> None:
    failed = []
    for page, commands in BENCHMARKS.items():
        print(f"\n# For docs/{page}", flush=True)
        for name, *words in map(str.split, commands):
            arguments = [word.format(corpus=corpus) for word in words]
            if subprocess.call([sys.executable, "-m", f"benchmarks.{name}", *arguments]):
                failed.append(name)
    if failed:
        raise click.ClickException(f"these benchmarks failed: {', '.join(failed)}")


if __name__ == "__main__":
    main()
