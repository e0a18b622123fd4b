"""`auto`, fitted to a series that has no value yet."""

from typing import TYPE_CHECKING

import attrs
import numpy as np
from numpy.typing import ArrayLike

from fovecast import Dates, FittedPredictor, Forecast, InputError, Series, SeriesLike, Summary, kit
from fovecast.context import named_or_numbered
from fovecast_auto.conditions import Conditions, Sample
from fovecast_auto.new_items.model import FEWEST_SERIES, NewItemModel

if TYPE_CHECKING:
    from fovecast_auto.auto import PretrainedAuto


@attrs.frozen(eq=False)
class NewItem:
    """The pretrained `model`, and a `series` with attributes and no value."""

    model: "PretrainedAuto"
    series: Series

    def __attrs_post_init__(self) -> None:
        if not self.model.lesson.new_items:
            raise InputError(
                f"it has no value, and a new item needs at least {FEWEST_SERIES} series of sales "
                "with attributes to learn from; pretrain on them, and do not give --alone"
            )

    @property
    def _new_items(self) -> NewItemModel:
        assert self.model.lesson.new_items
        return self.model.lesson.new_items

    def forecast(
        self,
        h: int,
        *,
        time: ArrayLike | None = None,
        exog: ArrayLike | None = None,
        dates: Dates | ArrayLike | None = None,
    ) -> Forecast:
        """Forecast the item's first `h` steps. Without their `dates` it has no season."""
        own, lesson = self.series, self.model.lesson
        empty = np.full(kit.check_horizon(h), np.nan)
        steps = Series(empty, time=time, exog=exog, regressors=own.regressors, dates=dates)
        columns = np.empty((h, 0)) if steps.exog is None else steps.exog
        conditions = Conditions(columns, steps.dates, lesson.stride)
        regressors = named_or_numbered(own.regressors, columns)
        future = Sample(empty, own.season, conditions, regressors, own.static)
        return self._new_items.forecast(lesson.shared, future)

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
            "pretrained_on": self.model.lesson.series,
            "point": "mean" if self._new_items.is_sparse else "median",
            "notes": ["a new item with no value, forecast from the series that are like it"],
        }
