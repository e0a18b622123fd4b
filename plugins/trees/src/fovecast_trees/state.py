"""The fitted `boosted_trees`: the network's forecast, moved towards that of the trees."""

import functools

import attrs
import numpy as np

from fovecast import Array, Dates, Distribution, Forecast, Series, Summary, kit
from fovecast_net import FineTunedNet, context_length, latest
from fovecast_trees.features import Context, Rows
from fovecast_trees.training import GlobalModel

_PROBABILITIES = (0.001, 0.1, 0.5, 0.9, 0.999)  # the trees are held within the outer two


@attrs.frozen(eq=False)
class State:
    """The `model` of the table, the `network`, and the `recent` steps of one series."""

    model: GlobalModel
    network: FineTunedNet
    recent: Context

    @classmethod
    def of(cls, model: GlobalModel, network: FineTunedNet, data: kit.Training) -> "State":
        """Take the steps of a series."""
        return cls(model, network, _recent(Context.of(data)))

    def advance(self, new: kit.Batch) -> "State":
        """Append the values; the trees stay as they are."""
        joined = _followed_by(self.recent, new.as_future)
        joined = attrs.evolve(joined, values=np.append(joined.values, new.with_gaps))
        return attrs.evolve(self, recent=_recent(joined))

    @functools.cached_property
    def _fitted_network(self) -> kit.Fitted:
        return self.network.fit(Series(self.recent.values, self.recent.seasons))

    def forecast(self, future: kit.Future) -> Forecast:
        """Move the network's whole distribution to the blend of the two medians."""
        forecast = self._fitted_network.forecast(len(future))
        if self.model.forest is None:
            return forecast
        lowest, low, median, high, highest = forecast.quantile(_PROBABILITIES)
        context = _followed_by(self.recent, future)
        rows = Rows.ahead(context, len(future))._replace(network=np.array([low, median, high]))
        trees = self.model.predict(context, rows).clip(lowest, highest)
        centre = median + self.model.share * (trees - median)
        floor = 0.0 if np.nanmin(context.values) >= 0 else -np.inf
        distribution = Moved(forecast.distribution, median, centre, self.model.widening, floor)
        return Forecast(centre, distribution)

    def summary(self, _: kit.Scale) -> Summary:
        """Give the network's summary, and what held-out origins said of the trees."""
        own = self._fitted_network.summary()
        notes = [] if self.model.forest else ["too few values for trees: the network is alone"]
        return {
            "seasons": own["seasons"],
            "weights": {"foveal_net": 1 - self.model.share, "trees": self.model.share},
            "calibration": self.model.widening,
            "notes": own["notes"] + notes,
        }


def _recent(context: Context) -> Context:
    """Keep as many steps as the network looks at."""
    values, dates = context.values, context.dates
    end = len(values) - int(np.isnan(values[::-1]).argmin())
    kept = np.arange(end - len(latest(values, context_length(context.seasons))), len(values))
    return attrs.evolve(
        context, values=values[kept], exog=context.exog[kept], dates=dates and dates[kept]
    )


def _followed_by(past: Context, future: kit.Future) -> Context:
    """Append regressors and dates. Dates that are not given repeat the last cycle's strides."""
    dates, given = past.dates, future.dates
    if dates and not given and len(dates) > 1:
        strides = np.diff(dates.days[-round(min(past.seasons, default=1)) - 1 :])
        given = Dates(dates.days[-1] + np.resize(strides, len(future)).cumsum())
    exog = np.vstack([past.exog, future.exog])
    return attrs.evolve(past, exog=exog, dates=dates and given and dates.then(given))


@attrs.frozen(eq=False)
class Moved:
    """The distribution of ``new + widening * (X - old)``, at least `floor`."""

    inner: Distribution
    old: Array
    new: Array
    widening: float
    floor: float

    def quantile(self, probabilities: Array) -> Array:
        """Return each step's quantiles."""
        return self._moved(self.inner.quantile(probabilities))

    def sample(self, n: int, rng: np.random.Generator) -> Array:
        """Draw `n` futures."""
        return self._moved(self.inner.sample(n, rng))

    def _moved(self, values: Array) -> Array:
        return np.maximum(self.new + self.widening * (values - self.old), self.floor)
