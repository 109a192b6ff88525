"""The Max help files, read as data. Max itself is not involved."""

import json

import pytest

from eventtracker import PARAMETERS
from eventtracker._tempo import TEMPO_PARAMETERS
from host_support import ROOT


def patchers_in(patcher):
    inner = [item["box"]["patcher"] for item in patcher["boxes"] if "patcher" in item["box"]]
    return [patcher, *(found for each in inner for found in patchers_in(each))]


@pytest.mark.parametrize(("name", "parameters"), [("eventtracker~", PARAMETERS), ("tempotracker", TEMPO_PARAMETERS)])
def test_the_help_shows_every_attribute_and_each_cord_has_both_its_ends(name, parameters):
    attributes = set()
    for patcher in patchers_in(json.loads((ROOT / f"max_external/package/help/{name}.maxhelp").read_text())["patcher"]):
        boxes = {item["box"]["id"]: item["box"] for item in patcher["boxes"]}
        attributes |= {box["attr"] for box in boxes.values() if "attr" in box}
        for cord in (item["patchline"] for item in patcher["lines"]):
            assert cord["source"][1] < boxes[cord["source"][0]]["numoutlets"]
            assert cord["destination"][1] < boxes[cord["destination"][0]]["numinlets"]
    assert attributes == {parameter.name for parameter in parameters}
