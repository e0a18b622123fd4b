"""Learn one forest from a table, and find on held-out origins how far to trust it."""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import attrs
import numpy as np
from numpy.typing import NDArray

from fovecast import Array, Series, kit
from fovecast_net import FineTunedNet, context_length, latest, rolling_forecasts
from fovecast_trees.features import Context, Design, Rows
from fovecast_trees.forest import Boosting, Forest

_MAX_ROWS, _ROWS_PER_VALUE = 30_000, 4  # the budget: a few seconds, whatever the table's size
_MIN_ROWS = 100  # with fewer, a tree has hardly a split
_CYCLES = 3  # of the longest season are learnt from, or more if that leaves too few origins
_MIN_ORIGINS, _HORIZONS = 400, 6
_HELD_OUT = 0.2  # the last share of the rows
_HEAVIEST = 5.0  # a row's weight makes its error one of MASE, up to this limit
_SHARES, _USUAL_SHARE = np.linspace(0, 1, 11), 0.35  # of the trees, beside the network
_WIDENINGS = 1.1 ** np.arange(-12, 4)
_HALF_CONFIDENT = 4.0  # independent folds, with which half of what they favour is followed
_TAILS = np.array([[0.1], [0.9]])


@attrs.frozen(eq=False)
class GlobalModel:
    """A `forest` over the features with these `names`, or None if there was too little to learn.

    Attributes
    ----------
    share
        Its weight beside the network's median.
    widening
        The factor on the network's intervals that goes with that blend.
    evidence
        How far, from 0 to 1, held-out origins have settled those two.
    """

    forest: Forest | None = None
    names: tuple[str, ...] = ()
    share: float = 0.0
    widening: float = 1.0
    evidence: float = 0.0

    def predict(self, context: Context, rows: Rows) -> Array:
        """Return the trees' own median for each row."""
        assert self.forest is not None
        design = Design.of(context, rows)
        return design.level + design.unit * self.forest(design.matrix(self.names))


class _Examples(NamedTuple):
    """The rows of one series, with the times of their origins and targets, in a common unit."""

    context: Context
    rows: Rows
    times: Array

    @property
    def truth(self) -> Array:
        return self.context.values[self.rows.targets]

    def where(self, chosen: NDArray[np.bool_]) -> "_Examples":
        origins, targets, network = self.rows
        rows = Rows(
            origins[chosen], targets[chosen], None if network is None else network[:, chosen]
        )
        return _Examples(self.context, rows, self.times[:, chosen])

    def design(self) -> Design:
        return Design.of(self.context, self.rows)

    def with_network(self, network: FineTunedNet) -> "_Examples":
        if self.rows.network is not None:
            return self
        series = Series(self.context.values, self.context.seasons or (1,))
        origins, targets, _ = self.rows
        deciles = rolling_forecasts(network, series, origins, targets - origins)
        return self._replace(rows=Rows(origins, targets, deciles))


class _TrainingRows(NamedTuple):
    """The rows of all series: a `matrix` of features with these `names`, and the scale of each."""

    names: tuple[str, ...]
    matrix: Array
    truth: Array
    level: Array
    unit: Array
    mean_change: Array

    @classmethod
    def of(cls, examples: list[_Examples], designs: list[Design]) -> "_TrainingRows":
        names = tuple(dict.fromkeys(name for design in designs for name in design.columns))
        matrix = np.vstack([design.matrix(names) for design in designs])
        scales = np.hstack([(one.level, one.unit, one.mean_change) for one in designs])
        return cls(names, matrix, np.concatenate([one.truth for one in examples]), *scales)

    def where(self, chosen: NDArray[np.bool_]) -> "_TrainingRows":
        return _TrainingRows(self.names, *(column[chosen] for column in self[1:]))


def train(
    table: Sequence[kit.Training], boosting: Boosting, network: FineTunedNet, stacked: bool
) -> GlobalModel:
    """Learn from the series of `table`; if `stacked`, also from the `network`'s forecasts."""
    examples = _draw(table)
    if stacked:
        examples = _with_network(examples, network)
    designs = kit.parallel_map(_Examples.design, examples, "features")
    if sum(np.count_nonzero(design.unit) for design in designs) < _MIN_ROWS:
        return GlobalModel()
    rows = _TrainingRows.of(examples, designs)
    origins, targets = np.hstack([one.times for one in examples])
    cutoff = np.quantile(targets, 1 - _HELD_OUT)
    parts = [rows, rows.where(targets <= cutoff)]
    whole, earlier = kit.parallel_map(partial(_fit, boosting), parts, "trees")
    later = [one.where(one.times[0] >= cutoff) for one in examples]
    held_out = _with_network([one for one in later if len(one.truth)], network)
    if not (earlier.forest and held_out):
        return attrs.evolve(whole, share=_USUAL_SHARE)
    unseen = rows.where(origins >= cutoff)
    share, widening, evidence = _calibrate(earlier.forest, unseen, held_out, table[0].horizon)
    return attrs.evolve(whole, share=share, widening=widening, evidence=evidence)


def _with_network(examples: list[_Examples], network: FineTunedNet) -> list[_Examples]:
    add = partial(_Examples.with_network, network=network)
    return kit.parallel_map(add, examples, "forecasts of the past")


def _draw(table: Sequence[kit.Training]) -> list[_Examples]:
    """Draw equally many origins from each series, and a step from each origin."""
    rng, examples = np.random.default_rng(0), []
    dated = all(data.dates for data in table)
    for data in table:
        data = data.head(len(data) - int(data.observed[::-1].argmax()))
        data = data.tail(len(latest(data.with_gaps, 2 * context_length(data.seasons))))
        context, n = Context.of(data), len(data)
        span = max(_CYCLES * max(data.seasons, default=1), _HORIZONS * data.horizon)
        first = max(n // 5, n - max(span, _MIN_ORIGINS))
        usable = np.flatnonzero(data.observed[:-1])
        usable = usable[usable >= first]
        count = min(_MAX_ROWS // len(table), _ROWS_PER_VALUE * len(usable))
        if count:
            origins = np.sort(rng.choice(usable, count))
            targets = origins + 1 + rng.integers(np.minimum(data.horizon, n - 1 - origins))
            clock = data.dates.days if dated and data.dates else np.arange(-n, 0.0)
            drawn = _Examples(context, Rows(origins, targets), clock[np.array([origins, targets])])
            examples.append(drawn.where(data.observed[targets]))
    return [one for one in examples if len(one.truth)]


def _fit(boosting: Boosting, rows: _TrainingRows) -> GlobalModel:
    rows = rows.where(rows.unit > 0)
    if len(rows.truth) < _MIN_ROWS:
        return GlobalModel()
    targets = (rows.truth - rows.level) / rows.unit
    weights = np.minimum(rows.unit / rows.mean_change, _HEAVIEST)
    return GlobalModel(boosting.fit(rows.matrix, targets.round(6), weights.round(3)), rows.names)


def _calibrate(
    forest: Forest, rows: _TrainingRows, held_out: list[_Examples], horizon: int
) -> tuple[float, ...]:
    """Move the share and the widening from their usual values, as far as the evidence goes."""
    low, median, high = np.hstack([np.asarray(one.rows.network) for one in held_out])
    others = np.array([rows.truth, rows.level + rows.unit * forest(rows.matrix), low, high])
    varied = rows.mean_change > 0
    truth, trees, *bounds = (others - median)[:, varied] / rows.mean_change[varied]
    # The series of a table share their surprises, so they count by the root of their number.
    steps = np.mean([np.ptp(one.rows.targets) + 1 for one in held_out])
    folds = np.sqrt(len(held_out)) * steps / horizon if len(truth) else 0.0
    confidence = folds / (folds + _HALF_CONFIDENT)

    best_share = _SHARES[np.abs(truth - np.outer(_SHARES, trees)).sum(axis=1).argmin()]
    share = _USUAL_SHARE + confidence * (best_share - _USUAL_SHARE)
    misses = truth - share * trees - _WIDENINGS[:, None, None] * np.array(bounds)
    pinball = kit.pinball_losses(misses, _TAILS).sum(axis=(1, 2))
    return float(share), float(_WIDENINGS[pinball.argmin()] ** confidence), float(confidence)
