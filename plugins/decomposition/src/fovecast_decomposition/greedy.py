"""The default solver: add one unit at a time, and train all that are there to convergence.

The L¹ penalty leaves most amplitudes at zero, so gradient descent spends most of its time on units
that end up unused. Here they stay out of the network until the residuals call for them.
"""

import attrs
import numpy as np

from fovecast import Array, kit
from fovecast_decomposition.loss import Fit, Problem
from fovecast_decomposition.network import LINEAR, SINUSOID, SOFTPLUS, Network, fourier_sums

_PATIENCE = 4  # growth ends after this many units in a row fail to improve the criterion
_SLOWEST = 2 * np.pi * 1.4  # slower movements are left to g(t), which does not repeat them
_KNOTS = (0.05, 0.85)  # where in the training span g(t) is offered its bends
_AFTER_BEND = 10  # with fewer samples after a bend, an outlier would set the final slope
_EXACT = 1e-2  # errors below this, a thousandth of the range, do not call for another unit
_DOUBTFUL = 3  # the number of sinusoids, weakest first, that are tried for removal
_FADING = 4  # a slope lasts for 1 / (this times ρ) training spans; more would spoil true lines
_FAR = 100.0  # training spans, after which every bend is over
_SHARP = 5  # the bend that ends it takes under 1% off the slope within the training span


def grow(problem: Problem, trend: Network, most: int, rng: np.random.Generator) -> Network:
    """Build a network of at most `most` sinusoids and any of the units of `trend`."""
    line = trend.select(np.flatnonzero(trend.kinds == LINEAR)[:1])  # more would span no more
    bends = _spread(trend.select(trend.kinds != LINEAR), rng)
    slowest = _SLOWEST if len(trend) else 1.0
    room = min(most + len(trend), max(len(problem.t) // 3, 2))
    fit = best = problem.refine(problem.project(line))
    while len(fit.network) < min(room, len(best.network) + _PATIENCE):
        sinusoids = np.count_nonzero(fit.network.kinds == SINUSOID)
        wider = _with_sinusoid(problem, fit, slowest) if sinusoids < most else []
        if len(fit.network) - sinusoids < len(bends):
            wider.append(_with_bend(problem, fit, bends))
        if not (trials := _refined(problem, wider, slowest)):
            break
        fit = min(trials, key=_criterion)
        best = min(best, fit, key=_criterion)
        kit.report_progress("neural_decomposition", len(fit.network), room + 1, loss=fit.loss)
    best = _prune(*_relax(problem, best), slowest)
    kit.report_progress("neural_decomposition", room + 1, room + 1, loss=best.loss)
    may_bend = SOFTPLUS in trend.kinds and problem.train_frequencies  # frozen ones always stray
    return _levelled_off(problem, best.network) if may_bend else best.network


def _criterion(fit: Fit) -> float:
    """Return the criterion of Schwarz (1978), with residuals that are an AR(1) process.

    Were they taken to be independent, every swing of a random walk would count as a cycle.
    """
    r, n, rho = fit.residuals, len(fit.residuals), _persistence(fit.residuals)
    shocks = np.append(r[0] * np.sqrt(1 - rho**2), r[1:] - rho * r[:-1])
    parameters = np.where(fit.network.kinds == LINEAR, 1, 3).sum()
    return kit.corrected_bic(n, np.mean(shocks**2) + _EXACT**2, parameters)


def _persistence(r: Array) -> float:
    return float(np.clip(r[1:] @ r[:-1] / (r @ r + 1e-30), 0, 0.99))


def _levelled_off(problem: Problem, network: Network) -> Network:
    """End the slope of g(t) with a softplus unit past the data, if the residuals persist.

    A series that has strayed from its line before will not keep to it for ever.
    """
    r = problem.measure(problem.project(network)).residuals  # without what λ leaves in them
    rho = _persistence(r) - 2 / np.sqrt(len(r))  # what white noise would not reach
    trend = network.select(network.kinds != SINUSOID)
    slope = (trend.amplitudes * trend.weights) @ trend.slopes(np.array([_FAR]))
    if rho <= 0 or r.std() < _EXACT or not slope.any():
        return network
    weight = np.array([_SHARP * _FADING * rho])
    bend = Network(np.array([SOFTPLUS]), -slope / weight, weight, -weight - _SHARP, 0.0)
    return network + attrs.evolve(bend, offset=-bend(np.ones(1)).item())


def _refined(problem: Problem, networks: list[Network], slowest: float) -> list[Fit]:
    """Train the networks, and drop those that end with too slow a cycle or too late a bend."""

    def is_supported(fit: Fit) -> bool:
        network = fit.network
        bends = network.select(network.kinds >= SOFTPLUS)
        after = np.sum(problem.t > (-bends.biases / bends.weights)[:, None], axis=1)
        frequencies = np.abs(network.weights[network.kinds == SINUSOID])
        return bool((after >= _AFTER_BEND).all() and (frequencies >= slowest).all())

    return list(filter(is_supported, map(problem.refine, networks)))


def _with_sinusoid(problem: Problem, fit: Fit, slowest: float) -> list[Network]:
    """Add the peak of the residuals' periodogram, unless λ would hold its amplitude at zero."""
    w, sums = fourier_sums(problem.t, fit.residuals, 4 if problem.train_frequencies else 1)
    heights = np.abs(sums) * (w >= slowest)
    if heights.max() <= problem.penalty:
        return []
    k = heights.argmax(axis=0, keepdims=True)
    phase = np.angle(sums[k]) + np.pi / 2
    return [fit.network + Network(np.array([SINUSOID]), 2 * heights[k], w[k], phase, 0.0)]


def _spread(units: Network, rng: np.random.Generator) -> Network:
    """Make the units steep and spread them over the training span; all are flat after their knot.

    Near the identity they all look like the linear unit, and none would ever be chosen.
    """
    count = np.bincount(units.kinds).max(initial=1)
    strata = np.arange(len(units)) % count + rng.random(len(units))
    knots = np.interp(strata, (0, count), _KNOTS)
    weights = units.weights * np.where(units.kinds == SOFTPLUS, -10, 15)
    return Network(units.kinds, units.amplitudes, weights, -weights * knots, 0.0)


def _with_bend(problem: Problem, fit: Fit, bends: Network) -> Network:
    """Add the softplus or sigmoid unit that removes the most squared error."""
    design, outputs = np.vstack([fit.hidden, np.ones(len(problem.t))]), bends.hidden(problem.t)
    novel = outputs - np.linalg.lstsq(design @ design.T, design @ outputs.T)[0].T @ design
    gains = (novel @ fit.residuals) ** 2 / ((novel**2).sum(axis=1) + 1e-9)
    return problem.project(fit.network + bends.select(gains.argmax(keepdims=True)))


def _relax(problem: Problem, fit: Fit) -> tuple[Problem, Fit]:
    """Lower λ to a tenth of the residuals' deviation, where it is above that.

    On nearly noiseless data, what λ takes off the amplitudes and frequencies is most of the error.
    """
    for _ in range(10):  # a lower λ lowers the residuals in turn
        if (penalty := float(fit.residuals.std()) / 10) < problem.penalty:
            problem = attrs.evolve(problem, penalty=penalty)
            fit = problem.refine(fit.network)
    return problem, fit


def _prune(problem: Problem, fit: Fit, slowest: float) -> Fit:
    """Remove, latest first, the units that the others have made needless."""
    periodic = fit.network.kinds == SINUSOID
    rank = np.where(periodic, np.abs(fit.network.amplitudes), np.inf).argsort().argsort()
    for k in np.flatnonzero(~periodic | (rank < _DOUBTFUL))[::-1]:
        rest = problem.project(fit.network.select(np.arange(len(fit.network)) != k))
        fit = min([fit, *_refined(problem, [rest], slowest)], key=_criterion)
    return fit
