"""The simulator as a component."""

from typing import ClassVar

import attrs
import numpy as np

from fovecast import Array, SeriesLike, Summary, kit, spec_of
from fovecast_net.seasons import choose_seasons
from fovecast_net.simulation import anomalies, composition
from fovecast_net.simulation.sampler import Sampler

_SUBJECTS = {subject.__name__: subject for subject in composition.SUBJECTS}
_SHORTEST = 8  # the parts of a series need room; a shorter sample is the end of such a series


@attrs.frozen
class Structural:
    """Synthetic series with trends, seasons, noise and outliers: what `foveal_net` learnt from.

    Each seed draws another process, as well as its values.

    Parameters
    ----------
    periods
        The seasons that a series may have, in steps; they need not be whole numbers. `fit` takes
        them from the data if there are none.
    subject
        Such as ``'sales'``, ``'sensor'`` or ``'curve'``; the plugin's page lists all. By default
        the seed draws one.
    accidents
        Whether outliers, shifts, outages, launches and the like may occur in the series.
    gaps
        Whether some values are missing, as NaN.
    """

    periods: tuple[float, ...] = attrs.field(
        default=(),
        converter=kit.settings.numbers,
        validator=kit.settings.satisfies(
            lambda periods: len(periods) <= 3 and all(2 <= period <= 1e5 for period in periods),
            "at most three, each from 2 to 100,000 steps",
        ),
    )
    subject: str | None = attrs.field(default=None, validator=kit.settings.one_of(*_SUBJECTS))
    accidents: bool = attrs.field(default=True, validator=kit.settings.flag)
    gaps: bool = attrs.field(default=False, validator=kit.settings.flag)
    uses: ClassVar = ("season",)
    examples: ClassVar = ("structural", "structural(periods=(7, 365.25), subject='sales')")

    def sample(self, n: int, seed: int | None = None) -> Array:
        """Draw `n` values."""
        sampler = Sampler.of_series(kit.random_source(seed), max(kit.check_length(n), _SHORTEST))
        periods = tuple(sorted(self.periods))
        values = (_SUBJECTS[self.subject] if self.subject else composition.any_process)(
            sampler, periods
        )
        if self.accidents:
            values, _ = composition.add_anomalies(sampler, values, periods, sampler.n - 1)
        if self.gaps:
            anomalies.gaps(sampler, values)
        return values[-n:]

    def fit(self, y: SeriesLike) -> "ScaledStructural":
        """Take the seasons, the mean and the spread of `y`."""
        data, *_ = kit.prepare(self, y, finds_seasons=True)
        periods = self.periods or [max(p, 2) for p in choose_seasons(data.with_gaps, data.seasons)]
        spread = data.scale.unit * float(np.ptp(data.values) > 0)
        return ScaledStructural(attrs.evolve(self, periods=periods), data.scale.center, spread)


@attrs.frozen
class ScaledStructural:
    """A simulator whose samples are each moved to a given mean and standard deviation."""

    process: Structural
    mean: float
    std: float

    def sample(self, n: int, seed: int | None = None) -> Array:
        """Draw `n` values in the data's units."""
        values = self.process.sample(n, seed)
        known = values[~np.isnan(values)]
        return self.mean + self.std * kit.Scale.of(known).apply(values) if len(known) else values

    def summary(self) -> Summary:
        """Give the process, and the mean and the deviation of its samples."""
        return {"model": spec_of(self.process), "mean": self.mean, "std": self.std}
