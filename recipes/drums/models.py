"""From the trained network to the built-in models `drums` and `sounds`."""

import struct

import numpy as np
import torch
from numpy.random import Generator, default_rng

from eventtracker import Model
from eventtracker._core import LAYOUT
from eventtracker._learn import LIMITS, CoreLesson
from eventtracker._model_file import common_sections, float_bytes, pack, sections_of
from eventtracker._model_parts import DECODERS, Floats
from eventtracker._styles import Style, Styles
from recipes.decoders import first_style, fit_style
from recipes.drums import clips, kits, network, shaping, synthesis
from recipes.drums.clips import FRONT_END, GROUPS, HOP, Clip
from recipes.drums.shaping import LEAD, RATE_HZ
from recipes.heard import Heard, hear
from recipes.truth import Phases, Played

#: In the order of the core's roles.
DRUMS = {"kick": 36, "snare": 38, "hihat": 42, "openhat": 46, "tom": 45, "cymbal": 51}
_PIECES = {"tom": ("tom1",), "cymbal": ("ride", "ride", "crash")}
_STOCK_DB = {"kick": 0, "snare": 0, "hihat": -14, "openhat": -12, "tom": -2, "cymbal": -14}
_STOCK_HITS, _STOCK_S = 3, 0.35
_PHASES = Phases(HOP / RATE_HZ, network.ATTACK_MS / 1000, (network.RELEASE_MS - network.SUSTAIN_MS) / 1000)
_INFO = {"trained on": "CC0 and CC BY recordings, two MIT soundfonts and synthesis; see CREDITS.txt"}
#: The confidence and the patience were chosen by real playing.
_KIT_STYLE = first_style(FRONT_END.count_scale, confidence=0.87, patience_s=0.04, weight=1.0, attack_bias=1.5)
_SOUNDS_STYLE = first_style(FRONT_END.count_scale, confidence=0.92, patience_s=0.04, weight=1.0, attack_bias=1.5)
_KIT_CLIPS, _PLAYERS, _SOUNDS_EACH = 40, 16, 4


def build_models(trained: network.DrumNetwork, store: kits.Store) -> dict[str, Model]:
    """The decoders are fitted to clips that the network was not trained on."""
    weights, templates = _weights(trained), _templates(store)
    return {"drums": _drums(weights, templates, store), "sounds": _sounds(weights, templates[:1], store)}


def _drums(weights: bytes, templates: Floats, store: kits.Store) -> Model:
    kit = common_sections(FRONT_END, list(DRUMS.values()), list(DRUMS), templates, _INFO)
    kit[b"DNET"] = struct.pack("<I", True) + weights
    first = _model(kit, len(DRUMS), _KIT_STYLE, _KIT_STYLE)
    played = [clips.kit_clip(store, default_rng([2, index])) for index in range(_KIT_CLIPS)]
    passages = [hear(first, clip.samples, RATE_HZ, _notes(clip), len(DRUMS)) for clip in played]
    return _model(kit | {b"STOK": _stock_hits(first)}, len(DRUMS), *_styles(_KIT_STYLE, kit, passages))


def _sounds(weights: bytes, silence: Floats, store: kits.Store) -> Model:
    """Its decoders are fitted to made-up players, each of whom first teaches it."""
    blank = common_sections(FRONT_END, (), (), silence, _INFO) | {b"DNET": struct.pack("<I", False) + weights}
    first, passages = _model(blank, 1, _SOUNDS_STYLE, _SOUNDS_STYLE), []
    for index in range(_PLAYERS):
        taught, samples, notes = _lesson_and_concert(first, store, default_rng([5, index]))
        passages.append(hear(taught, samples, RATE_HZ, notes, _SOUNDS_EACH))
    return _model(blank, 1, *_styles(_SOUNDS_STYLE, sections_of(taught.to_bytes()), passages))


def _lesson_and_concert(blank: Model, store: kits.Store, rng: Generator) -> tuple[Model, Floats, list[Played]]:
    player, hit_count = clips.Player(store, rng, _SOUNDS_EACH), int(rng.integers(4, 12))
    parts = [player.demonstrate(sound, hit_count) for sound in range(_SOUNDS_EACH)]
    concert = np.zeros(0, np.float32)
    notes: list[Played] = []
    for mix, times_s, played in (player.improvise() for _ in range(3)):
        onsets_s = times_s + len(concert) / RATE_HZ
        notes += (Played(at_s, at_s + network.SUSTAIN_MS / 1000, n) for at_s, n in zip(onsets_s, played, strict=True))
        concert = np.concatenate([concert, mix])
    *shown, concert = np.split(clips.recorded(np.concatenate([*parts, concert]), rng), np.cumsum(list(map(len, parts))))
    lesson = CoreLesson(blank.to_bytes(), RATE_HZ)
    for sound, samples in enumerate(shown):
        for index in range(hit_count):
            lesson.take(
                str(sound), sound, samples[round((0.2 + index / 2) * RATE_HZ) - LIMITS["lead"] :][: RATE_HZ // 2]
            )
    return Model.from_bytes(lesson.teach(blank.to_bytes(), effort=0.5)[0]), concert, notes


def _styles(first: Style, sections: dict[bytes, bytes], passages: list[Heard]) -> tuple[Style, Style]:
    """For one voice, and for as many as there are sounds."""
    line, chords = (
        fit_style(first, lambda style: _model(sections, 1, style, style), passages, _PHASES, voices)
        for voices in (1, passages[0].evidence.shape[1])
    )
    return line, chords


def _model(sections: dict[bytes, bytes], voices: int, line: Style, chords: Style) -> Model:
    styles = Styles(DECODERS.index("cpm"), voices, (line, chords))
    return Model.from_bytes(pack(sections | {b"STYL": styles.to_bytes()}, version=2))


def _weights(trained: network.DrumNetwork) -> bytes:
    memory = trained.remember
    arrays = [
        *(trained.hear.weight.T, trained.hear.bias),
        *(memory.from_input.T, memory.bias, memory.from_state.T, torch.zeros_like(memory.bias)),
        *(trained.think.weight.T, trained.think.bias, trained.say.weight.T, trained.say.bias),
    ]
    return float_bytes(*(array.detach().numpy() for array in arrays))


def _templates(store: kits.Store) -> Floats:
    """The mean spectrum of each drum in each phase, over many kits. That of silence is flat."""
    rng, front_end = default_rng(3), FRONT_END.open()
    frame_count = network.RELEASE_MS * RATE_HZ // HOP // 1000
    phases = _PHASES.of([Played(0, network.SUSTAIN_MS / 1000, 0)], [0], frame_count)[0][:, 0]
    sums = np.full((len(DRUMS), LAYOUT["states_per_note"], LAYOUT["template_bins"]), 1e-3)
    for _ in range(30):
        kit = kits.Kit(store, rng)
        for drum, name in zip(sums, DRUMS, strict=True):
            hit = shaping.levelled(kit.strike(str(rng.choice(_PIECES.get(name, (name,)))), 0))
            start = np.pad(hit, (0, RATE_HZ))[: frame_count * HOP] / np.float32(10)
            np.add.at(drum, phases - 1, front_end.counts(start)[0])
    rows = np.concatenate([np.ones((1, sums.shape[2])), *sums])
    return np.asarray(rows / rows.sum(axis=1, keepdims=True), np.float32)


def _stock_hits(model: Model) -> bytes:
    """Synthesised drums, which stand in during a lesson for those that a player does not teach."""
    lesson, take = CoreLesson(model.to_bytes(), RATE_HZ), default_rng(4)
    for name, pitch in DRUMS.items():
        make = synthesis.drum if name in ("kick", "snare", "tom") else synthesis.metal
        for index in range(_STOCK_HITS):
            piece = _PIECES[name][index] if name == "cymbal" else name
            hit = np.pad(make(piece, default_rng([pitch, index]), take), (LIMITS["lead"] - LEAD, 0))
            hit *= 10 ** (_STOCK_DB[name] / 20) / np.abs(hit).max()
            lesson.take(name, pitch, hit[: int(_STOCK_S * RATE_HZ)])
    return lesson.hits_section()


def _notes(clip: Clip) -> list[Played]:
    notes = []
    for frame, group in np.argwhere(clip.ages_ms[:, :-1] < np.pad(clip.ages_ms[:-1, :-1], ((1, 0), (0, 0)), "maximum")):
        onset_s = (frame + 1) * _PHASES.frame_s - float(clip.ages_ms[frame, group]) / 1000
        name = "openhat" if GROUPS[group] == "hihat" and clip.variants[frame] else GROUPS[group]
        notes.append(Played(onset_s, onset_s + network.SUSTAIN_MS / 1000, DRUMS[name]))
    return notes
