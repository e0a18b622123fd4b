"""Train the network by equation 4.44 of Andreux (2018). This module imports torch."""

import math
from collections.abc import Iterator
from typing import Any, ClassVar, Protocol

import attrs
import numpy as np
import torch
from torch import Tensor

import fovecast
from fovecast import Array, InputError, kit
from fovecast_scattering.checkpoint import Checkpoint, read_checkpoint
from fovecast_scattering.corpus import Corpus
from fovecast_scattering.losses import Losses
from fovecast_scattering.network import CONTEXT, Network, Weights, layer_widths, rectify
from fovecast_scattering.presets import Sizes
from fovecast_scattering.trainable import TrainableNetwork, as_array
from fovecast_scattering.whitening import Whitening

_SPAN = 8  # blocks in an excerpt
_EXCERPTS = 8  # of the recordings in a batch
_DRAWS = 4  # generated excerpts in a batch
_GAINS = 0.3  # the deviation of the log of the random gain of an excerpt
_WARM_UP = 0.03  # the share of the training over which the learning rate rises
_SQUARED = 0.2  # the share trained on squared errors: on sparse spectra, ℓ¹ first leads to silence
_SETTLED = 0.6  # the share after which batch normalisation keeps its statistics


class TrainingSettings(Protocol):
    """What training reads of the settings of `scattering_inverse`."""

    __attrs_attrs__: ClassVar[Any]

    @property
    def loss(self) -> str: ...  # noqa: D102
    @property
    def moment_weight(self) -> float: ...  # noqa: D102
    @property
    def seed(self) -> int: ...  # noqa: D102
    @property
    def device(self) -> str: ...  # noqa: D102
    @property
    def checkpoint(self) -> str | None: ...  # noqa: D102


class Trainer:
    """Runs the epochs. Each has its own seed, so that an interruption changes nothing."""

    def __init__(
        self, settings: TrainingSettings, sizes: Sizes, corpus: Corpus, whitening: Whitening
    ) -> None:
        self.settings, self.sizes, self.corpus, self.whitening = settings, sizes, corpus, whitening
        widths = layer_widths(len(corpus.units), sizes.width, sizes.scale)
        self.network = TrainableNetwork(widths, self._random(0)).to(settings.device)
        self.optimiser = torch.optim.Adam(self.network.parameters(), fused=True)
        self.losses = Losses(corpus, _SPAN * corpus.stride, settings.device)
        self.steps = math.ceil(len(corpus.frames) / (_SPAN * _EXCERPTS))
        self.digest = corpus.digest()
        self.identity = attrs.asdict(settings) | attrs.asdict(sizes)
        del self.identity["device"], self.identity["checkpoint"]

    def run(self) -> tuple[Network, dict[str, float]]:
        """Train, from the checkpoint if there is one; return the network and its last losses."""
        path, epochs = self.settings.checkpoint, self.sizes.epochs
        done, losses = self._resume(path) if path else (0, {})
        kit.report_progress("training", done, epochs, **losses)
        for epoch in range(done + 1, epochs + 1):
            with torch.enable_grad():
                losses = self._epoch(epoch)
            if not all(map(math.isfinite, losses.values())):
                raise InputError(f"training diverged in epoch {epoch}; lower the learning_rate")
            if path:
                fovecast.save(self._checkpoint(epoch, losses), path)
            kit.report_progress("training", epoch, epochs, **losses)
        return self.network.folded(), losses

    def _epoch(self, epoch: int) -> dict[str, float]:
        """Take as many excerpts as would cover the corpus once, and return the mean losses."""
        history = []
        for step, batch in enumerate(self._batches(self._random(epoch))):
            progress = (epoch - 1 + (step + 0.5) / self.steps) / self.sizes.epochs
            self._schedule(progress)
            history.append(self._step(*batch, progress=progress))
        return {name: float(np.mean([step[name] for step in history])) for name in history[0]}

    def _schedule(self, progress: float) -> None:
        """Raise the learning rate, then lower it to zero along a cosine."""
        share = min(progress / _WARM_UP, 1) * math.cos(math.pi / 2 * progress) ** 2
        self.optimiser.param_groups[0]["lr"] = self.sizes.learning_rate * share
        self.network.train(progress < _SETTLED)

    def _step(self, frames: Tensor, originals: Tensor, progress: float) -> dict[str, float]:
        """Descend once. The frames beyond those of the `originals` are drawn from noise.

        Moment matching sets in slowly: at full weight it keeps a young network from learning.
        """
        output, name = self.network(frames), self.settings.loss
        rebuilt, generated = output[: len(originals)], output[len(originals) :]
        if name == "perceptual":
            total = self.losses.perceptual(rebuilt, originals, 2 if progress < _SQUARED else 1)
        else:
            total = self.losses.mse(rebuilt, originals)
        terms: dict[str, Tensor] = {name: total}
        if self.settings.moment_weight:
            terms["moments"] = self.losses.moment_matching(generated)
            total = total + self.settings.moment_weight * progress**3 * terms["moments"]
        self.optimiser.zero_grad()
        torch.autograd.backward(total)
        torch.nn.utils.clip_grad_norm_(self.network.parameters(), 1.0)
        self.optimiser.step()
        return {name: term.item() for name, term in terms.items()}

    def _batches(self, rng: np.random.Generator) -> Iterator[tuple[Tensor, Tensor]]:
        """Yield the network's input and the excerpts to rebuild, which vary in loudness."""
        drawn: Array | None = None
        if self.settings.moment_weight:
            drawn = self.whitening.draw(CONTEXT + self.steps * _SPAN, rng, _DRAWS).swapaxes(0, 1)
        for step in range(self.steps):
            frames, values = self.corpus.excerpts(_EXCERPTS, _SPAN, rng)
            gains = rng.lognormal(0, _GAINS, (_EXCERPTS, 1))
            frames = frames * gains[..., None]
            if drawn is not None:
                frames = np.concatenate([frames, drawn[:, step * _SPAN :][:, : CONTEXT + _SPAN]])
            yield self._tensor(rectify(frames)), self._tensor(values * gains)

    def _random(self, epoch: int) -> np.random.Generator:
        return np.random.default_rng([epoch, self.settings.seed])

    def _tensor(self, values: Array | Weights) -> Tensor:
        return torch.as_tensor(values, dtype=torch.float32, device=self.settings.device)

    def _checkpoint(self, epoch: int, losses: dict[str, float]) -> Checkpoint:
        network = {name: as_array(value) for name, value in self.network.state_dict().items()}
        optimiser = {
            index: {name: as_array(value) for name, value in state.items()}
            for index, state in self.optimiser.state_dict()["state"].items()
        }
        error = as_array(self.losses.moment_error)
        return Checkpoint(self.identity, self.digest, epoch, losses, network, optimiser, error)

    def _resume(self, path: str) -> tuple[int, dict[str, float]]:
        """Take up the state at `path`, or else start a checkpoint there."""
        saved = read_checkpoint(path, self.identity, self.digest)
        if saved is None:
            fovecast.save(self._checkpoint(0, {}), path)
            return 0, {}
        self.network.load_state_dict({k: torch.tensor(v) for k, v in saved.network.items()})
        state = {
            index: {name: torch.tensor(value) for name, value in arrays.items()}
            for index, arrays in saved.optimiser.items()
        }
        self.optimiser.load_state_dict(self.optimiser.state_dict() | {"state": state})
        self.losses.moment_error = self._tensor(saved.moment_error)
        return saved.epoch, saved.losses
