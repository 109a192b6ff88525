"""What many test modules need."""

from pathlib import Path

import pytest

CORPUS = Path(__file__).resolve().parents[2] / "shared" / "corpus"


def corpus(*parts):
    """Returns a path in the corpus beside the checkout, or skips the test if it is not there."""
    path = CORPUS.joinpath(*parts)
    if not path.exists():
        pytest.skip(f"needs the corpus: ../shared/corpus/{'/'.join(parts)} is absent")
    return path
