"""Fuzzes the model reader with libFuzzer, under AddressSanitizer and UBSan. It needs clang and zlib.

    python tests/fuzz/run.py SECONDS

The corpus, and any input that fails, stay in build/fuzz.
"""

import itertools
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np

from eventtracker import Model
from eventtracker._model_file import decode, encode
from eventtracker._model_parts import FrontEndKind, Network, network_shapes
from eventtracker.hosts import KIT

WORK = Path("build/fuzz")
DATA = Path(__file__).parents[1] / "data"
NOTE_COUNT = 3


def small_models():
    """Yields a valid version 1 model of each kind, small enough to be tried many times a second."""
    bass, random = decode(Model.load(DATA / "version-1.evt")._core), np.random.default_rng(0)
    kinds = itertools.product(list(FrontEndKind)[:3], (False, True), (False, True), (-1, 20))
    for kind, is_pitched, has_network, lag_ms in kinds:
        shared_width = 16 if is_pitched and kind == FrontEndKind.PITCHED else 0
        taps = bass.network.taps[:shared_width]
        shapes = network_shapes((32, 32, shared_width), len(taps), NOTE_COUNT)
        weights = {name: random.normal(0, 0.3, shape).astype(np.float32) for name, shape in shapes.items()}
        yield replace(
            bass,
            front_end=replace(bass.front_end, kind=kind),
            pitches=bass.pitches[:NOTE_COUNT],
            names=() if is_pitched else ("kick", "caisse claire", "拍手"),
            templates=bass.templates[: 1 + 3 * NOTE_COUNT],
            rule=replace(bass.rule, lag_ms=lag_ms, confidence=0.3),
            network=Network(taps, weights) if has_network else None,
        )


def main(seconds):
    corpus, source = WORK / "corpus", KIT / "source"
    corpus.mkdir(parents=True, exist_ok=True)
    for index, parts in enumerate(small_models()):
        Model.from_bytes(encode(parts)).save(corpus / f"seed{index}.evt")
    for path in DATA.glob("version-2*.evt"):
        Model.load(path).save(corpus / path.name)
    flags = ["-O1", "-g", "-fsanitize=fuzzer,address,undefined,float-cast-overflow", "-fno-sanitize-recover=all"]
    flags.append("-fno-sanitize-coverage=trace-cmp")  # it would make the audio's loops many times slower
    sources = [Path(__file__).with_name("fuzz_model.c"), source / "core.c"]
    subprocess.run(["clang", *flags, f"-I{source}", *sources, "-l:libz.so.1", "-o", WORK / "fuzz_model"], check=True)
    limits = [f"-max_total_time={seconds}", "-timeout=10", "-malloc_limit_mb=64", f"-artifact_prefix={WORK}/"]
    return subprocess.call([WORK / "fuzz_model", *limits, "-verbosity=0", "-print_final_stats=1", corpus])


if __name__ == "__main__":
    sys.exit(main(int(sys.argv[1])))
