"""The examples in docs/python.md run as they are printed."""

import re
from pathlib import Path

from takes import RIFF, riff, save

MANUAL = Path(__file__).parents[2] / "docs" / "python.md"


def test_the_examples_run_in_order(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    save(tmp_path / "take.wav", riff()[0])
    names = {}
    for example in re.findall(r"```python\n(.*?)```", MANUAL.read_text(encoding="utf-8"), re.DOTALL):
        if "train(" not in example:  # It takes a minute, and training has tests of its own.
            exec(example, names)
    assert tuple(note.pitch for note in names["notes"]) == RIFF
    assert names["result"].recall == 1
    assert capsys.readouterr().out.endswith("lag is 900 ms; choose 0 to 500\n")
