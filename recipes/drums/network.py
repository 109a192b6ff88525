"""The drum network in PyTorch, and what it is trained to say. core/evidence/drum_network.pxd runs it."""

import torch
from torch import Tensor, nn
from torch.nn import functional

from recipes.drums.clips import GROUPS, MOST_SOUNDS
from recipes.recurrence import Memory

FEATURES, MEMORY, THOUGHT, TIMBRE = 208, 96, 96, 32
#: For each group: the logits of attack, sustain and release against silence, the logit of being young, and the age.
VERDICTS = 5
ATTACK_MS, SUSTAIN_MS, RELEASE_MS, YOUNG_MS, AGE_UNIT_MS = 20, 90, 110, 45, 50
_OPEN = VERDICTS * len(GROUPS)  # the logit that the hi-hat is open
_TIMBRE_AT = 32


class DrumNetwork(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.hear = nn.Linear(FEATURES, MEMORY)
        self.remember = Memory(MEMORY)
        self.think = nn.Linear(2 * MEMORY, THOUGHT)
        self.say = nn.Linear(THOUGHT, _TIMBRE_AT + TIMBRE)
        with torch.no_grad():
            self.say.bias[:_OPEN].view(-1, VERDICTS)[:, :-1] = -3
            # Some units start out with a memory of a second, so that they can learn the kit and the beat.
            self.remember.bias[MEMORY : 2 * MEMORY] = torch.linspace(-2, 5, MEMORY)

    def forward(self, features: Tensor, memory: Tensor | None = None) -> tuple[Tensor, Tensor]:
        """[frames, clips, FEATURES] gives what is said of each frame, and the memory after the last."""
        heard = self.hear(features).relu()
        awake = torch.ones(heard.shape[1], 1, len(heard))
        memories = self.remember(heard.permute(1, 2, 0), awake, memory).permute(2, 0, 1)
        return self.say(self.think(torch.cat([heard, memories], -1)).relu()), memories[-1]


def verdict_losses(said: Tensor, ages_ms: Tensor) -> Tensor:
    """Returns [frames, clips, groups]."""
    verdicts = said[..., :_OPEN].unflatten(-1, (len(GROUPS), VERDICTS))
    phases = torch.bucketize(ages_ms, torch.tensor([ATTACK_MS, SUSTAIN_MS, RELEASE_MS], dtype=ages_ms.dtype))
    logits = functional.pad(verdicts[..., :3], (0, 1))
    phase = logits.logsumexp(-1) - logits.gather(-1, phases[..., None])[..., 0]
    young = functional.binary_cross_entropy_with_logits(
        verdicts[..., 3], (ages_ms < YOUNG_MS).float(), reduction="none"
    )
    age = (verdicts[..., 4] - ages_ms / AGE_UNIT_MS).abs() * (ages_ms < SUSTAIN_MS)
    # A note is decided in its first frames. Where exactly its youth ends matters little.
    return young * (1 - 0.8 * ((ages_ms - YOUNG_MS).abs() < 6)) + 0.25 * phase + 0.25 * age


def openness_losses(said: Tensor, ages_ms: Tensor, variants: Tensor) -> Tensor:
    """Returns [frames, clips], for clips of kits."""
    losses = functional.binary_cross_entropy_with_logits(said[..., _OPEN], variants.float(), reduction="none")
    return losses * (ages_ms[..., GROUPS.index("hihat")] < SUSTAIN_MS)


def timbre_losses(said: Tensor, ages_ms: Tensor, variants: Tensor, examples: Tensor) -> tuple[Tensor, Tensor]:
    """Each hit's timbre should be nearest to that of the same sound's earlier hits, whatever the sounds are (Snell et
    al. 2017, prototypical networks). `examples` [clips, sounds, TIMBRE] sums those earlier timbres.

    Returns the losses [frames, clips], and what these frames add to the examples.
    """
    timbres = functional.normalize(said[..., _TIMBRE_AT:], dim=-1)
    is_known = examples.norm(dim=-1) > 0
    likeness = 12 * torch.einsum("fct,cst->fcs", timbres, functional.normalize(examples, dim=-1)) - 50 * ~is_known
    played = functional.one_hot(variants, MOST_SOUNDS) * (ages_ms[..., -1:] < SUSTAIN_MS)
    losses = -(likeness.log_softmax(-1) * played * is_known).sum(-1)
    earliness = torch.where(ages_ms[..., -1] < YOUNG_MS, 1, 0.4)
    return losses * earliness, torch.einsum("fct,fcs->cst", timbres.detach(), played * (ages_ms[..., -1:] > 8).float())
