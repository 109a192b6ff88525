"""A gated recurrent unit whose state can be cleared from frame to frame, which PyTorch's own cannot."""

from typing import Any

import torch
from torch import Tensor, nn


class Memory(nn.Module):
    """The equations of `torch.nn.GRU`, with no bias on the state's side."""

    def __init__(self, width: int) -> None:
        super().__init__()
        self.from_input = nn.Parameter(torch.empty(3 * width, width).uniform_(-1, 1) / width**0.5)
        self.from_state = nn.Parameter(torch.empty(3 * width, width).uniform_(-1, 1) / width**0.5)
        self.bias = nn.Parameter(torch.zeros(3 * width))
        with torch.no_grad():  # from units that follow each frame to units that remember twenty
            self.bias[width : 2 * width] = torch.linspace(-2, 3, width)

    def forward(self, inputs: Tensor, awake: Tensor, start: Tensor | None = None) -> Tensor:
        """`inputs` is [rows, units, frames]. Where `awake` [rows, 1, frames] is 0, so is the state. `start`
        [rows, units] is the state before the first frame."""
        return _Recurrence.apply(inputs, awake, start, self.from_input, self.from_state, self.bias)


def _turned(values: Tensor) -> Tensor:
    """Between [rows, units, frames] and [frames, units, rows], in which every gate of a frame is contiguous."""
    return values.permute(2, 1, 0).contiguous()


class _Recurrence(torch.autograd.Function):
    """Autograd would record a dozen small steps for every frame; this is several times faster."""

    @staticmethod
    def forward(ctx: Any, inputs: Tensor, awake: Tensor, start: Tensor | None, *weights: Tensor) -> Tensor:  # noqa: ANN401
        (from_input, from_state, bias), inputs, awake = weights, _turned(inputs), _turned(awake)
        width, bias = inputs.shape[1], bias[:, None]
        states, steps = inputs.new_zeros(len(inputs) + 1, *inputs.shape[1:]), []
        if start is not None:
            states[0] = start.T
        for given, is_awake, before, after in zip(inputs, awake, states, states[1:], strict=False):
            gates, new = torch.addmm(bias, from_input, given).split(2 * width)
            gates_recalled, old = torch.mm(from_state, before).split(2 * width)
            reset, keep = gates.add_(gates_recalled).sigmoid_().split(width)
            new.addcmul_(reset, old).tanh_()
            torch.lerp(new, before, keep, out=after).mul_(is_awake)
            steps.append((given, is_awake, before, gates, reset, keep, old, new))
        ctx.steps, ctx.weights = steps, weights
        return _turned(states[1:])

    @staticmethod
    def backward(ctx: Any, *gradients: Tensor) -> tuple[Tensor | None, ...]:  # noqa: ANN401
        outer, (from_input, from_state, _) = _turned(gradients[0]), ctx.weights
        width, rows = outer.shape[1:]
        of_inputs, of_state = torch.empty_like(outer), torch.zeros_like(outer[0])
        of_from_input, of_from_state = torch.zeros_like(from_input), torch.zeros_like(from_state)
        of_sums, of_bias = outer.new_empty(3 * width, rows), outer.new_zeros(3 * width, rows)
        of_gates, (of_reset, of_keep, of_new) = of_sums[: 2 * width], of_sums.split(width)
        for step, of_output, of_given in reversed(list(zip(ctx.steps, outer, of_inputs, strict=True))):
            given, is_awake, before, gates, reset, keep, old, new = step
            kept = of_state.add_(of_output).mul_(is_awake) * keep
            torch.ops.aten.tanh_backward.grad_input(of_state - kept, new, grad_input=of_new)
            torch.mul(of_new, old, out=of_reset)
            torch.sub(before, new, out=of_keep).mul_(of_state)
            torch.ops.aten.sigmoid_backward.grad_input(of_gates, gates, grad_input=of_gates)
            of_bias += of_sums
            of_from_input.addmm_(of_sums, given.T)
            torch.mm(from_input.T, of_sums, out=of_given)
            of_new.mul_(reset)
            of_from_state.addmm_(of_sums, before.T)
            of_state = kept.addmm_(from_state.T, of_sums)
        return _turned(of_inputs), None, None, of_from_input, of_from_state, of_bias.sum(1)
