"""From the trained network to each built-in model: its weights for one family, its templates and its decoders."""

import struct
from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial

import numpy as np
import torch
from torch import Tensor
from torch.nn.functional import pad

from eventtracker import Model
from eventtracker._core import LAYOUT
from eventtracker._model_file import common_sections, float_bytes, pack
from eventtracker._model_parts import DECODERS, FrontEnd, FrontEndKind
from eventtracker._styles import CHORDS, LINE, Style, Styles
from recipes.calibration import FAINTER, NEWS, YOUNG
from recipes.decoders import first_style, fit_style
from recipes.heard import hear
from recipes.pitched.clips import RANGES, Clip, draw_clip
from recipes.pitched.instruments import Orchestra
from recipes.pitched.lessons import PHASES, mode_of
from recipes.pitched.network import MEMORY, SENSE, TAPS, VERDICT, WHOLE, Hearing, Layer, PitchNetwork
from recipes.pitched.playing import LOWEST_PITCH, RATE_HZ
from recipes.pitched.spliced import with_makers_lesson
from recipes.takes import Floats

FRONT_END = FrontEnd(FrontEndKind.HARMONIC, RATE_HZ, 3, 20)
CHORD_VOICES = 10
_CREDIT = "CC0 and CC BY recordings, two MIT soundfonts and synthesis; see CREDITS.txt"


@dataclass(frozen=True)
class Habits:
    """The few numbers that are chosen, by real playing, and not learned.

    Attributes:
        confidence: The default, and `patience_s` how soon it relaxes; see core/notes/style.pxd.
        attack_bias: Takes back some of the attack's rarity, which the network and the chain both count.
        boldness: Added to the log odds of every note with hindsight.
        doubt_of_faint: Taken from a note's log odds for each 10 dB that it is under the note before.
        trusts_news: If not, the decoder only says which notes to weigh, and the network how likely they are.
        live_pull: See `fit_style`. Where made-up playing is too unlike the real, the network's and the decoder's own
            odds do better than any fit.
    """

    confidence: float
    patience_s: float
    attack_bias: float
    boldness: float = 0.0
    doubt_of_faint: float = 0.0
    trusts_news: bool = True
    live_pull: float = np.inf


LINES = {
    "general": Habits(0.994, 0.085, 3.0, -0.4),
    "bass": Habits(0.97, 0.15, 1.5, -1.3, doubt_of_faint=1.4),
    "guitar": Habits(0.94, 0.15, 1.0, -0.8, live_pull=30),
    "voice": Habits(0.87, 0.15, 1.5, -1.3),
    "winds": Habits(0.92, 0.15, 1.5, -1.0),
    "strings": Habits(0.993, 0.12, -1.0, -0.9),
    "tuba": Habits(0.98, 0.25, 1.5, -1.0),
}
#: See core/evidence/key.pxd. The other families gain nothing by it.
KEY_WEIGHTS = {"voice": 0.9, "general": 0.5, "winds": 0.7}
CHORD_HABITS = Habits(0.797, 0.15, 4.0, 0.4, trusts_news=False)


def network_section(network: PitchNetwork, family: str) -> bytes:
    """Returns the section PNET, in the order of docs/file-format.md."""
    pitches = torch.tensor(RANGES[family]) - LOWEST_PITCH
    modes = torch.tensor([mode_of(family, has_chords) for has_chords in (False, True)])

    def hearing(there: Layer, layer: Hearing) -> list[Tensor]:
        biases = torch.cat([there.bias, layer.tell.bias])
        return [there.weight, layer.tell.weight, pad(biases, (0, 16 - len(biases))), layer.weights]

    memory, verdict = network.memory, network.verdict
    arrays = [
        *(network.sense.weight.T, network.height_biases()[pitches] + network.sense_mode[modes][:, None]),
        *(network.whole.weight.T, network.whole.bias + network.whole_mode[modes]),
        *(network.context.weight.T, network.context.bias + network.context_mode[modes]),
        *(network.own.weight.T, *hearing(network.presence, network.first_hearing)),
        *(memory.from_input.T, memory.bias, memory.from_state.T, torch.zeros_like(memory.bias)),
        *(network.recall.weight.T, *hearing(network.sounding, network.second_hearing)),
        *(pad(array, (0, 16 - len(verdict.bias))) for array in (verdict.weight.T, verdict.bias)),
    ]
    taps = TAPS[pitches[0]]
    head = struct.pack(f"<{5 + len(taps)}I", SENSE, MEMORY, VERDICT, WHOLE, len(taps), *taps)
    return head + float_bytes(*(array.detach().numpy() for array in arrays))


def mean_spectra(clips: list[Clip], pitches: range) -> Floats:
    """Returns the mean spectrum of each state. A note that was never played has a flat one."""
    sums = np.full((1 + LAYOUT["states_per_note"] * len(pitches), LAYOUT["template_bins"]), 1e-3)
    for clip in clips:
        counts = FRONT_END.open().counts(clip.samples)[0]
        phases = PHASES.of(clip.notes, pitches, len(counts))[0]
        frames, notes = phases.nonzero()
        np.add.at(sums, LAYOUT["states_per_note"] * notes + phases[frames, notes], counts[frames])
        sums[0] += counts[~phases.any(axis=1)].sum(axis=0)
    return np.asarray(sums / sums.sum(axis=1, keepdims=True), np.float32)


class Builder:
    """Makes one family's model."""

    def __init__(self, network: PitchNetwork, family: str, templates: Floats) -> None:
        info = {"family": family, "trained on": _CREDIT}
        self.sections = common_sections(FRONT_END, RANGES[family], (), templates, info)
        self.sections[b"PNET"] = network_section(network, family)
        self.key_weight = KEY_WEIGHTS.get(family, 0.0)
        self.habits = (LINES[family], CHORD_HABITS)
        self.styles = [
            first_style(FRONT_END.count_scale, h.confidence, h.patience_s, attack_bias=h.attack_bias)
            for h in self.habits
        ]

    def model(self, texture: int = LINE, style: Style | None = None) -> Model:
        """With a style, returns the model as it would be with that one for this texture."""
        line, chords = (style if style and index == texture else own for index, own in enumerate(self.styles))
        styles = Styles(DECODERS.index("cpm"), 1, (line, chords), self.key_weight)
        return Model.from_bytes(pack(self.sections | {b"STYL": styles.to_bytes()}, version=2))

    def fit(self, texture: int, clips: list[Clip]) -> None:
        voices, model = (1, CHORD_VOICES)[texture], self.model()
        passages = [hear(model, clip.samples, RATE_HZ, clip.notes, voices) for clip in clips]
        habits, model_with = self.habits[texture], partial(self.model, texture)
        self.styles[texture] = fit_style(self.styles[texture], model_with, passages, PHASES, voices, habits.live_pull)
        weights = self.styles[texture].calibrations[:, 0]  # the HMM's, the CPM's and hindsight's
        weights[-1, 0] += habits.boldness
        weights[:, FAINTER] -= habits.doubt_of_faint
        if not habits.trusts_news:
            weights[:-1, NEWS], weights[:-1, YOUNG] = 0, 2


def build_models(networks: Mapping[str, PitchNetwork], orchestra: Orchestra, clip_count: int = 81) -> dict[str, Model]:
    """Each family's line is fitted on its own playing, and so are a guitar's chords. The others' chords share the fit
    of `general`'s. Without those two, chords are left unfitted."""

    def clips(family: str, has_chords: bool, count: int) -> list[Clip]:
        randoms = (np.random.default_rng([1, mode_of(family, has_chords), index]) for index in range(count))
        return [draw_clip(random, orchestra, has_chords, family) for random in randoms]

    builders = {}
    for family, network in networks.items():
        lines = clips(family, False, clip_count)
        builders[family] = Builder(network, family, mean_spectra(lines, RANGES[family]))
        builders[family].fit(LINE, lines)
        if family in ("guitar", "general"):
            builders[family].fit(CHORDS, clips(family, True, clip_count // 3))
        elif "general" in builders:
            builders[family].styles[CHORDS] = builders["general"].styles[CHORDS]
    models = {family: builder.model() for family, builder in builders.items()}
    if "tuba" in models:  # Its notes start off pitch, and the network alone is too sure of them.
        models["tuba"] = with_makers_lesson(models["tuba"], orchestra["tuba"], RANGES["tuba"])
    return models
