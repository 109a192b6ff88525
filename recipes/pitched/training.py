"""The order of study: one network for all families, from which the bass, the guitar and the tuba go on alone."""

import copy
from pathlib import Path

import torch

from recipes.pitched.instruments import Orchestra, without
from recipes.pitched.lessons import Course, mode_of
from recipes.pitched.network import PitchNetwork
from recipes.trainer import train

_SHARED_STEPS = 7500
OWN_STEPS = {"bass": 4000, "guitar": 3000, "tuba": 4000}
#: The shared network never hears these, so that a benchmark can leave them out without training it again.
MEASURED_BASSES = ("jazzbass/train", "hollowbass/train")


def shared_network(players: Orchestra, work: Path) -> PitchNetwork:
    torch.manual_seed(0)
    network = PitchNetwork()
    course = Course(network, without(players, MEASURED_BASSES), 0)
    train(network, course.loss_at, _SHARED_STEPS, work / "shared.pt", rate=5e-3)
    return network


def own_network(shared: PitchNetwork, players: Orchestra, family: str, checkpoint: Path) -> PitchNetwork:
    network = copy.deepcopy(shared)
    if family == "tuba":  # The shared network heard it as one of the winds.
        for biases in (network.sense_mode, network.whole_mode, network.context_mode):
            biases.data[mode_of("tuba", False) :][:2] = biases.data[mode_of("winds", False) :][:2]
    train(network, Course(network, players, 1, family).loss_at, OWN_STEPS[family], checkpoint, rate=3e-3)
    return network
