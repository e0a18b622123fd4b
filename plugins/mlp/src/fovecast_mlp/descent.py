"""Gradient descent in torch. Only a fit imports this module.

Every random choice comes from the caller's NumPy generator, so torch's own state is left alone.
"""

import attrs
import numpy as np
import torch
from numpy.typing import NDArray

from fovecast import Array, kit
from fovecast_mlp.network import Network

_MIN_BATCHES = 8  # a short series is shuffled several times an epoch, to make this many
_SCORING_BATCH = 4096


@attrs.frozen
class Schedule:
    """How to descend; `fovecast_mlp.Mlp` describes the settings."""

    epochs: int
    patience: int
    batch_size: int
    learning_rate: float
    device: str


@attrs.frozen(eq=False)
class Examples:
    """Inputs and targets on the device; `known` is 0 where a target is missing, and else 1."""

    inputs: torch.Tensor
    targets: torch.Tensor
    known: torch.Tensor

    @classmethod
    def of(cls, inputs: NDArray[np.float32], targets: Array, device: str) -> "Examples":
        """Move the arrays to the device; NaN marks a missing target."""
        arrays = inputs, np.nan_to_num(targets), ~np.isnan(targets)
        return cls(*(torch.as_tensor(a, dtype=torch.float32, device=device) for a in arrays))

    def squared_error(self, layers: list[torch.Tensor], rows: torch.Tensor | slice) -> torch.Tensor:
        """Sum the squared errors of the network (3.29) over the known targets of `rows`."""
        hidden_weights, hidden_bias, output_weights, output_bias = layers
        units = torch.nn.functional.linear(self.inputs[rows], hidden_weights, hidden_bias).relu()
        if units.shape[1] == 1:
            sums = units[:, 0] @ output_weights.T
        else:
            sums = (units * output_weights).sum(dim=2)
        return (self.known[rows] * (sums + output_bias - self.targets[rows])).square().sum()

    @torch.no_grad()
    def loss(self, layers: list[torch.Tensor]) -> float:
        """Return the mean squared error on all examples."""
        size = max(_SCORING_BATCH // self.inputs.shape[1], 1)
        spans = (slice(start, start + size) for start in range(0, len(self.inputs), size))
        total = sum(float(self.squared_error(layers, span)) for span in spans)
        return total / max(float(self.known.sum()), 1)


@torch.inference_mode(False)
@torch.enable_grad()
def descend(
    start: Network,
    inputs: NDArray[np.float32],
    targets: Array,
    cut: int,
    schedule: Schedule,
    rng: np.random.Generator,
) -> tuple[Network, list[float]]:
    """Train by Adam on the examples before `cut`, and stop early by those from `cut` on.

    Returns the best network, and the held-out loss at the start and after each epoch. The rate
    is halved after every second epoch that brings no improvement.
    """
    device = schedule.device
    training = Examples.of(inputs[:cut], targets[:cut], device)
    held_out = Examples.of(inputs[cut:], targets[cut:], device)
    layers = [
        torch.tensor(array, dtype=torch.float32, device=device, requires_grad=True)
        for array in attrs.astuple(start)
    ]
    optimizer = torch.optim.Adam(layers, lr=schedule.learning_rate)
    best, losses, idle = start, [held_out.loss(layers)], 0
    for epoch in range(1, schedule.epochs + 1):
        loss = _epoch(layers, optimizer, training, schedule.batch_size, rng)
        losses.append(held_out.loss(layers))
        idle = 0 if losses[-1] < min(losses[:-1]) else idle + 1
        if not idle:
            best = Network(*(layer.detach().cpu().numpy().astype(np.float64) for layer in layers))
        elif idle % 2 == 0:
            optimizer.param_groups[0]["lr"] /= 2
        total = epoch if idle >= schedule.patience else schedule.epochs
        kit.report_progress("mlp", epoch, total, training=loss, validation=losses[-1])
        if epoch == total:
            break
    return best, losses


def _epoch(
    layers: list[torch.Tensor],
    optimizer: torch.optim.Optimizer,
    examples: Examples,
    batch_size: int,
    rng: np.random.Generator,
) -> float:
    """Pass over the examples in a random order, and return their mean squared error."""
    count, steps = examples.targets.shape
    passes = -(-_MIN_BATCHES // -(-count // batch_size))
    total = torch.zeros((), device=examples.inputs.device)
    for _ in range(passes):
        order = torch.as_tensor(rng.permutation(count), device=examples.inputs.device)
        for rows in torch.split(order, batch_size):
            error = examples.squared_error(layers, rows)
            optimizer.zero_grad()
            torch.autograd.backward(error / (batch_size * steps))
            optimizer.step()
            total += error.detach()
    return float(total) / max(passes * float(examples.known.sum()), 1)
