"""The network in torch, and its loss. `fovecast_net.network` is its twin in NumPy."""

from itertools import pairwise

import torch
from torch import Tensor, nn

from fovecast import kit
from fovecast_net.distribution import PROBABILITIES
from fovecast_net.fine_tuning.loss import LOSS_SCALE, QUANTILE_WEIGHTS
from fovecast_net.inputs import WIDTH, Floats
from fovecast_net.inputs.schema import candidate_columns
from fovecast_net.network import MIN_GAP, STARTS, WIDEST_GAP, layer_sizes, log_scaled

_PROBABILITIES = torch.tensor(PROBABILITIES, dtype=torch.float32)
_SCORES = torch.special.ndtri(_PROBABILITIES)
_QUANTILE_WEIGHTS = torch.from_numpy(QUANTILE_WEIGHTS)
_CANDIDATES, _EXPERTS, _ERRORS = map(torch.from_numpy, candidate_columns(WIDTH))


class Model(nn.Module):
    """See `fovecast_net.network.Network`. A `sample` of inputs sets their centres and scales."""

    centres: Tensor
    scales: Tensor

    def __init__(self, width: int, blocks: int, sample: Tensor) -> None:
        super().__init__()
        sizes = layer_sizes(WIDTH, width, blocks)
        self.linears = [nn.Linear(*pair) for pair in pairwise(sizes)]
        self.layers = nn.ModuleList(self.linears)
        self.register_buffer("centres", _log_scaled(sample).mean(0))
        self.register_buffer("scales", 1 / (_log_scaled(sample).std(0) + 0.1))
        with torch.no_grad():  # start out near the consensus of the experts
            preferences, penalties, _, widening, *_ = self.linears[-1].bias.zero_().hsplit(STARTS)
            preferences[:], penalties[:], widening[:] = -2, 1, -1
            preferences[_EXPERTS] = 0
            self.linears[-1].weight.zero_()

    def forward(self, inputs: Tensor) -> tuple[Tensor, Tensor]:
        """Return the quantiles of each row, and the shares of the sources of its error."""
        entry, *middle, last = self.linears
        hidden = entry((_log_scaled(inputs) - self.centres) * self.scales)
        for inner, outer in zip(middle[::2], middle[1::2], strict=True):
            hidden = hidden + outer(inner(hidden).relu())
        hidden = hidden * (hidden.square().mean(1, keepdim=True) + 1e-6).rsqrt()
        preferences, penalties, offset, widening, gaps, shares = last(hidden).hsplit(STARTS)

        errors = inputs.index_select(1, _ERRORS.ravel()).view(-1, *_ERRORS.shape)
        preferences = preferences.index_add(1, _EXPERTS, -(penalties[..., None] * errors).sum(1))
        candidates = inputs.index_select(1, _CANDIDATES)
        median = (preferences.softmax(1) * candidates).sum(1, keepdim=True) + offset
        below, above = (widening + gaps).clamp(MIN_GAP, WIDEST_GAP).exp().chunk(2, dim=1)
        lower, upper = median - below.flip(1).cumsum(1).flip(1), median + above.cumsum(1)
        return torch.cat([lower, median, upper], 1), shares.softmax(1)

    @torch.no_grad()
    def arrays(self) -> list[Floats]:
        """Return each layer's matrix and bias, with the scaling of the inputs folded in."""
        layers = [[layer.weight.T, layer.bias] for layer in self.linears]
        layers[0][0] = layers[0][0] * self.scales[:, None]
        layers[0][1] = layers[0][1] - self.centres @ layers[0][0]
        return [part.detach().contiguous().numpy() for layer in layers for part in layer]


def _log_scaled(inputs: Tensor) -> Tensor:
    return torch.from_numpy(log_scaled(inputs.numpy(), WIDTH))


def quantile_loss(quantiles: Tensor, truth: Tensor, floor: Tensor) -> Tensor:
    """Score quantiles after a monotone squeeze, which tames outliers and moves no optimum.

    Where the truth is at the floor, a quantile below it is right, since it will be raised to it.
    """
    miss = LOSS_SCALE * ((truth[:, None] / LOSS_SCALE).asinh() - (quantiles / LOSS_SCALE).asinh())
    miss = torch.where((truth <= floor)[:, None], miss.clamp(max=0), miss)
    return (_QUANTILE_WEIGHTS * kit.pinball_losses(miss, _PROBABILITIES)).mean()


def dependence(
    quantiles: Tensor, shares: Tensor, truth: Tensor, floor: Tensor, correlations: Tensor
) -> Tensor:
    """Score how well the shares predict the product of the normal scores of two steps.

    Rows come in pairs from one origin, and `correlations` has a row for each pair. A value at the
    floor says only that its score is below a bound. It gets the mean of such scores, and that
    weakens the product by the share of the variance that is kept.
    """
    with torch.no_grad():
        bound = _normal_scores(quantiles, floor)
        mass, density = torch.special.ndtr(bound), (-0.5 * bound**2).exp() / (2 * torch.pi) ** 0.5
        kept = (1 - mass + bound * density + density**2 / mass).view(-1, 2)
        scores = torch.where(truth <= floor, -density / mass, _normal_scores(quantiles, truth))
        # This has the mean of the product, and less noise where the two move together.
        product = (kept.sum(1) - scores.view(-1, 2).diff()[:, 0] ** 2) / 2
    loadings = (shares + 1e-8).sqrt().reshape(len(kept), 2, -1)
    expected = (loadings[:, 0] * loadings[:, 1] * correlations).sum(1) * kept[:, 0] * kept[:, 1]
    return nn.functional.mse_loss(expected, product)


def _normal_scores(quantiles: Tensor, values: Tensor) -> Tensor:
    gaps = quantiles.diff().clamp(min=1e-6)
    passed = ((values[:, None] - quantiles[:, :-1]) / gaps).clamp(0, 1)
    scores: Tensor = _SCORES[0] + passed @ _SCORES.diff()
    return scores
