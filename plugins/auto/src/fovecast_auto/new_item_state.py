"""`auto`, fitted to a series that has no value yet."""

from typing import Protocol

import attrs
import numpy as np
from numpy.typing import ArrayLike

from fovecast import (
    Dates,
    FittedPredictor,
    Forecast,
    InputError,
    Predictor,
    Series,
    SeriesLike,
    Summary,
    kit,
)
from fovecast.covariates import named_or_numbered
from fovecast_auto.global_parameters import GlobalParameters
from fovecast_auto.history import Covariates, History
from fovecast_auto.new_items.model import MIN_SERIES, NewItemModel


class _Pretrained(Predictor, Protocol):
    @property
    def parameters(self) -> GlobalParameters: ...


@attrs.frozen(eq=False)
class NewItem:
    """The pretrained `model`, and a `series` with attributes and no value."""

    model: _Pretrained
    series: Series

    def __attrs_post_init__(self) -> None:
        if not self.model.parameters.new_items:
            raise InputError(
                f"it has no value, and a new item needs at least {MIN_SERIES} series of sales "
                "with attributes to learn from; pretrain on them, and do not give --alone"
            )

    @property
    def _new_items(self) -> NewItemModel:
        assert self.model.parameters.new_items
        return self.model.parameters.new_items

    def forecast(
        self,
        h: int,
        *,
        time: ArrayLike | None = None,
        exog: ArrayLike | None = None,
        dates: Dates | ArrayLike | None = None,
    ) -> Forecast:
        """Forecast the item's first `h` steps. Without their `dates` it has no season."""
        own, parameters = self.series, self.model.parameters
        empty = np.full(kit.check_horizon(h), np.nan)
        steps = Series(empty, time=time, exog=exog, regressors=own.regressors, dates=dates)
        columns = np.empty((h, 0)) if steps.exog is None else steps.exog
        covariates = Covariates(columns, steps.dates, parameters.stride)
        regressors = named_or_numbered(own.regressors, columns)
        future = History(empty, own.season, covariates, regressors, own.static)
        return self._new_items.forecast(parameters.shared, future)

    def update(self, new: SeriesLike) -> FittedPredictor:
        """Go on as for any series, once there are values."""
        new, own = kit.as_series(new), self.series
        return self.model.fit(
            Series(
                new.values,
                new.season or own.season,
                new.time,
                new.exog,
                regressors=new.regressors or own.regressors,
                dates=new.dates,
                static=own.static,
            )
        )

    def summary(self) -> Summary:
        """Say that nothing is known of the item itself."""
        return {
            "model": repr(self.model),
            "observations": 0,
            "pretrained_on": self.model.parameters.series,
            "point": "mean" if self._new_items.is_sparse else "median",
            "notes": ["it is a new item, so it is forecast from similar series"],
        }
