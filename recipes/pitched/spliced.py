"""Separate notes, each with its take's own start, as `eventtracker train` splices them and learns from them."""

from collections.abc import Iterable

import numpy as np

from eventtracker import Model
from eventtracker._model_file import pack, sections_of
from eventtracker._progress import no_progress
from eventtracker.training import _bank
from eventtracker.training._adapting import Schedule, adapt
from eventtracker.training._splicer import Source, Splicer
from recipes.pitched.playing import CLIP_S, RATE_HZ, TAKE_RATE_HZ, Stage
from recipes.pitched.sampler import Instrument
from recipes.takes import LEAD_IN_S, Floats
from recipes.truth import Played

_MORE_LEAD_IN = round((_bank.LEAD_IN_S - LEAD_IN_S) * TAKE_RATE_HZ)
_TAKES_A_CLIP = 60
_SCHEDULE = Schedule(first_lines=100, last_lines=0, passes=8, audition_lines=40)


def splice_line(stage: Stage, instrument: Instrument, pitches: range) -> None:
    """The line has been through a channel already."""
    recorded = _takes_within(instrument, pitches)
    bank = _as_bank(recorded[index] for index in stage.random.permutation(len(recorded))[:_TAKES_A_CLIP])
    source = Source(bank, variety=stage.pick(0.1, 0.2, 0.5), may_scoop=True)
    line = Splicer([source], list(map(str, pitches)), True, RATE_HZ).line(stage.random, CLIP_S)
    stage.add(line.samples, 0)
    stage.notes += (Played(s.onset_s, (s.held_s + s.released_s) / 2, pitches[s.note]) for s in line.strokes)


def with_makers_lesson(model: Model, players: list[Instrument], pitches: range) -> Model:
    """Adapts a model to all these instruments, and keeps that as its own: see docs/file-format.md."""
    sources = [Source(_as_bank(_takes_within(one, pitches)), one.share, 0.1, may_scoop=True) for one in players]
    taught = sections_of(adapt(model, sources, [], _SCHEDULE, 0, no_progress)[1].to_bytes())
    lesson = {tag.lower(): taught[tag] for tag in (b"READ", b"CONF")}
    return Model.from_bytes(pack(sections_of(model.to_bytes()) | lesson, version=2))


def _takes_within(instrument: Instrument, pitches: range) -> list[tuple[int, Floats]]:
    return [(pitch, take) for pitch, takes in instrument.takes.items() for take in takes if pitch in pitches]


def _as_bank(recorded: Iterable[tuple[int, Floats]]) -> _bank.Bank:
    padded = ((str(pitch), np.pad(take, (_MORE_LEAD_IN, 0))) for pitch, take in recorded)
    return _bank.Bank(tuple(_bank.make_take(label, take, TAKE_RATE_HZ) for label, take in padded))
