"""The one training loop: seeded, a fixed number of steps, and able to go on from its checkpoint."""

from collections.abc import Callable, Iterable
from pathlib import Path

import numpy as np
import torch
from torch import Tensor, nn

_CHECKPOINT_STEPS = 250
_WARM_UP_STEPS = 100


class Soap:
    """Adam in the eigenbasis of each matrix's gradients (Vyas et al. 2024, "SOAP: Improving and Stabilizing Shampoo
    using Adam"). On networks this small the bases cost next to nothing."""

    MOMENTUM, MEMORY, REFRESH_STEPS = 0.92, 0.98, 20

    def __init__(self, parameters: Iterable[Tensor], weight_decay: float) -> None:
        self.parameters, self.weight_decay = list(parameters), weight_decay
        self.state = [self._fresh_state(_as_matrix(parameter)) for parameter in self.parameters]

    @staticmethod
    def _fresh_state(matrix: Tensor) -> dict[str, Tensor]:
        state = {"mean": torch.zeros_like(matrix), "square": torch.zeros_like(matrix)}
        for side, size in zip(("left", "right"), matrix.shape, strict=True):
            state |= {side: torch.zeros(size, size), f"{side} basis": torch.eye(size)}
        return state

    @torch.no_grad()
    def step(self, number: int, rate: float) -> None:
        """`number` counts from 1."""
        for parameter, state in zip(self.parameters, self.state, strict=True):
            if parameter.grad is None:
                continue
            gradient, left, right = _as_matrix(parameter.grad), state["left basis"], state["right basis"]
            state["mean"].lerp_(gradient, 1 - self.MOMENTUM)
            state["square"].lerp_((left.T @ gradient @ right).square(), 1 - self.MEMORY)
            spread = (state["square"] / (1 - self.MEMORY**number)).sqrt() + 1e-9
            update = left @ (left.T @ state["mean"] @ right / spread) @ right.T / (1 - self.MOMENTUM**number)
            parameter.mul_(1 - rate * self.weight_decay * (parameter.dim() > 1))
            parameter.sub_(update.view_as(parameter), alpha=rate)
            state["left"].lerp_(gradient @ gradient.T, 1 - self.MEMORY)
            state["right"].lerp_(gradient.T @ gradient, 1 - self.MEMORY)
            if number % self.REFRESH_STEPS == 5:
                self._turn_bases(state)

    @staticmethod
    def _turn_bases(state: dict[str, Tensor]) -> None:
        for axis, side in enumerate(("left", "right")):
            covariance = state[side].double()
            basis = torch.linalg.eigh(covariance / (covariance.trace() + 1e-30)).eigenvectors.float()
            overlap = (basis.T @ state[f"{side} basis"]).square()
            state["square"] = overlap @ state["square"] if axis == 0 else state["square"] @ overlap.T
            state[f"{side} basis"] = basis


def _as_matrix(tensor: Tensor) -> Tensor:
    return tensor.detach().reshape(len(tensor), -1)


def train(
    network: nn.Module,
    loss_at: Callable[[int], Tensor],
    steps: int,
    checkpoint: Path,
    *,
    rate: float = 4e-3,
    weight_decay: float = 0.02,
) -> None:
    """Trains in place. `loss_at(step)` must depend on nothing but the step and the weights, if a run that goes on
    from its checkpoint is to end as an unbroken one would."""
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    optimiser, done, losses = Soap(network.parameters(), weight_decay), 0, []
    if checkpoint.exists():
        saved = torch.load(checkpoint)
        network.load_state_dict(saved["weights"])
        optimiser.state, done = saved["optimiser"], saved["steps"]
    for step in range(done + 1, steps + 1):
        network.zero_grad()
        loss = loss_at(step)
        loss.backward()
        nn.utils.clip_grad_norm_(network.parameters(), 1.0)
        optimiser.step(step, rate * min(step / _WARM_UP_STEPS, 1, 0.02 + 1.6 * (1 - step / steps)))
        losses.append(loss.item())
        if step % _CHECKPOINT_STEPS == 0 or step == steps:
            print(f"step {step} of {steps}: loss {np.mean(losses[-_CHECKPOINT_STEPS:]):.4f}", flush=True)
            unfinished = checkpoint.with_suffix(".part")
            torch.save({"weights": network.state_dict(), "optimiser": optimiser.state, "steps": step}, unfinished)
            unfinished.replace(checkpoint)
