"""Train in rounds: while one core learns from the latest examples, the other simulates more."""

import multiprocessing
import time
from collections import deque
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import attrs
import numpy as np
import torch

from fovecast import InputError, kit
from fovecast.saving.files import check_writable
from fovecast_net.training.examples import Examples, examples
from fovecast_net.training.model import Model, dependence, quantile_loss
from fovecast_net.training.recipe import Recipe

_BATCH = 512  # pairs of rows
_PARTS = 4  # rounds whose examples share a batch
_KEPT = 30  # rounds whose examples are drawn from, which spreads a row's passes; they take 3 GB
_RATE, _DECAY = 0.003, 0.05
_WARM_UP = 100  # steps
_COOLING = 0.8  # the last share of the steps, over which the rate falls to zero
_DEPENDENCE = 0.02  # the weight of that loss, low so that the quantiles come first
_SAVE_EVERY = 60  # seconds


class Trainer:
    """A model and the state of its optimiser."""

    def __init__(self, recipe: Recipe, sample: Examples) -> None:
        with torch.random.fork_rng():
            torch.manual_seed(recipe.seed)
            inputs = torch.from_numpy(sample.inputs).flatten(0, 1).float()
            self.model = Model(recipe.width, recipe.blocks, inputs)
        self.adam = torch.optim.AdamW(
            self.model.parameters(), betas=(0.9, 0.98), weight_decay=_DECAY, fused=True
        )

    def step(self, batch: Examples, pace: float) -> float:
        """Learn from one batch at this share of the full rate, and return its pinball loss."""
        inputs, truth, floor = (torch.from_numpy(x).flatten(0, 1).float() for x in batch[:3])
        quantiles, shares = self.model(inputs)
        loss = quantile_loss(quantiles, truth, floor)
        joint = dependence(quantiles, shares, truth, floor, torch.from_numpy(batch.correlations))
        self.model.zero_grad()
        torch.autograd.backward(loss + _DEPENDENCE * joint)
        torch.nn.utils.clip_grad_norm_(self.model.parameters(), 1.0)
        self.adam.param_groups[0]["lr"] = pace * _RATE
        self.adam.step()
        return loss.item()


def train(recipe: Recipe, path: Path) -> None:
    """Write weights to `path`. A stopped run goes on from its checkpoint, to the same result."""
    check_writable(path)
    checkpoint, settings = path.with_name(f"{path.name}.checkpoint"), attrs.asdict(recipe)
    saved = torch.load(checkpoint, weights_only=True) if checkpoint.exists() else None
    if saved and saved["recipe"] != settings:
        raise InputError(f"{checkpoint} is of a run with other settings: {saved['recipe']}")
    start, trainer, saved_at = saved["rounds"] if saved else 0, None, time.monotonic()
    for done, pool in enumerate(_pools(recipe, start), start):
        if trainer is None:
            trainer = Trainer(recipe, pool[0])
            if saved:
                trainer.model.load_state_dict(saved["model"])
                trainer.adam.load_state_dict(saved["adam"])
        loss = _round(trainer, recipe, pool, done)
        if time.monotonic() - saved_at > _SAVE_EVERY:
            state = {"model": trainer.model.state_dict(), "adam": trainer.adam.state_dict()}
            with kit.replacing(checkpoint) as file:
                torch.save(state | {"recipe": settings, "rounds": done + 1}, file)
            saved_at = time.monotonic()
        kit.report_progress("rounds", done + 1, recipe.rounds, loss=loss)
    assert trainer is not None
    with kit.replacing(path) as file:
        np.savez(file, *trainer.model.arrays())
    checkpoint.unlink(missing_ok=True)


def _round(trainer: Trainer, recipe: Recipe, pool: list[Examples], done: int) -> float:
    """Take one round's steps, and return their mean loss."""
    rng, losses = np.random.default_rng([recipe.seed, done, 1]), []
    steps = max(round(recipe.passes * recipe.rows / 2 / _BATCH), 1)
    for step in range(done * steps, (done + 1) * steps):
        parts = []
        for made in (pool[i] for i in rng.integers(len(pool), size=_PARTS)):
            chosen = rng.integers(len(made.truth), size=_BATCH // _PARTS)
            parts.append([array[chosen] for array in made])
        batch = Examples(*map(np.concatenate, zip(*parts, strict=True)))
        pace = min((step + 1) / _WARM_UP, 1, (1 - step / (recipe.rounds * steps)) / _COOLING)
        losses.append(trainer.step(batch, pace))
    return float(np.mean(losses))


def _pools(recipe: Recipe, start: int) -> Iterator[list[Examples]]:
    """Yield, for each round from `start` on, the examples to draw from."""
    lead = min(4, recipe.rounds // 10)  # rounds of examples that are made before the first step
    numbers = range(max(start + lead + 1 - _KEPT, 0), recipe.rounds + lead)
    kept: deque[Examples] = deque(maxlen=_KEPT)
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as worker:
        coming = deque(worker.submit(examples, recipe.rows, (recipe.seed, n)) for n in numbers[:2])
        for number in numbers:
            kept.append(coming.popleft().result())
            if number + 2 in numbers:
                coming.append(worker.submit(examples, recipe.rows, (recipe.seed, number + 2)))
            if number >= start + lead:
                yield list(kept)
