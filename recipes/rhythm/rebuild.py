"""Rebuilds the rhythm priors and the cue network of `quantize`, in about six minutes on one core.

    python -m recipes.rhythm.rebuild [--scores ../shared/corpus/scores] [--work build/rhythm]

It learns from the OpenScore Lieder (CC0), arranged and played by these scripts, and from music that they make up.
A run that is stopped goes on from what it left in the work folder; empty that folder after changing the recipe.
"""

import argparse
import pickle
from pathlib import Path

import numpy as np
import torch
from numpy.typing import NDArray

from eventtracker.analysis.rhythm._places import METERS, PLACE_KINDS, place_kinds
from eventtracker.analysis.rhythm._prior import count_steps
from recipes.rhythm.examples import Example, draw_examples
from recipes.rhythm.network import CueNetwork, draw_batch, losses, train_network
from recipes.rhythm.pieces import read_songs

_ROOT = Path(__file__).resolve().parents[2]
_OUTPUT = _ROOT / "pyext" / "eventtracker" / "analysis" / "rhythm" / "data" / "learned.npz"
_SEED, _PERFORMANCES, _STEPS = 0, 10_000, 2000
_HELD_OUT = 24  # One song in so many is kept for measuring.


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--scores", type=Path, default=_ROOT.parent / "shared" / "corpus" / "scores")
    parser.add_argument("--work", type=Path, default=_ROOT / "build" / "rhythm")
    arguments = parser.parse_args()
    if not any(arguments.scores.glob("*.csv")):
        parser.error(f"{arguments.scores} holds no scores; give their folder with --scores")
    arguments.work.mkdir(parents=True, exist_ok=True)
    examples, held_out = _examples(arguments.scores, arguments.work / "examples.pickle")
    network = train_network(examples, _STEPS, _SEED, arguments.work / "network.pt")
    _report("training songs", network, examples)
    _report("other songs", network, held_out)
    weights = {name: value.numpy().astype(np.float16) for name, value in network.state_dict().items()}
    _OUTPUT.parent.mkdir(exist_ok=True)
    np.savez_compressed(_OUTPUT, **weights, **_priors(examples))  # type: ignore[arg-type]
    print(f"Wrote {_OUTPUT}")


def _examples(scores: Path, cache: Path) -> tuple[list[Example], list[Example]]:
    if not cache.exists():
        songs, rng = read_songs(scores, METERS), np.random.default_rng(_SEED)
        examples = draw_examples([song for at, song in enumerate(songs) if at % _HELD_OUT], _PERFORMANCES, rng)
        cache.with_suffix(".part").write_bytes(pickle.dumps((examples, draw_examples(songs[::_HELD_OUT], 200, rng))))
        cache.with_suffix(".part").replace(cache)
    return pickle.loads(cache.read_bytes())


def _priors(examples: list[Example]) -> dict[str, NDArray]:
    """Counts the kinds of place, and each meter's steps, in the songs and in the bands' music."""
    kinds = np.concatenate([place_kinds(e.meter)[e.ticks % e.meter.bar_ticks] for e in examples])
    priors = {"kinds": np.bincount(kinds, minlength=PLACE_KINDS)}
    for meter in METERS:
        for name, is_band in (("songs", False), ("bands", True)):
            if scores := [e.ticks for e in examples if e.meter == meter and e.is_band == is_band]:
                counts = count_steps(scores, meter.bar_ticks)
                priors[f"{name} in {meter.count}-{meter.unit}"] = np.c_[list(counts), list(counts.values())]
    return {name: values.astype(np.int32) for name, values in priors.items()}


def _report(title: str, network: CueNetwork, examples: list[Example]) -> None:
    with torch.no_grad():
        rows = [losses(network, draw_batch(examples, np.random.default_rng(seed))) for seed in range(30)]
    print(f"Losses on {title}:", ", ".join(f"{name} {np.mean([row[name] for row in rows]):.2f}" for name in rows[0]))


if __name__ == "__main__":
    main()
