"""What all forecasters share: fitting, updating and reading forecasts by sktime's labels."""

import copy
import functools
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from typing import Any, ClassVar

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from sktime.forecasting.base import BaseForecaster

import fovecast
from fovecast import Array, Forecast, FovecastError, InputError, Predictor, Series, kit
from fovecast_sktime.arrays import labelled, starts_with
from fovecast_sktime.attributes import holidays_of, names_of, static_of
from fovecast_sktime.dates import dates_of
from fovecast_sktime.indices import Ruler
from fovecast_sktime.replay import Replay
from fovecast_sktime.rows import Form, spread
from fovecast_sktime.settings import COMMON_TAGS, ComponentMixin, regressor_tags, seasons


class BaseFovecastForecaster(ComponentMixin, BaseForecaster):  # type: ignore[misc]
    """The sktime side of a predictor. Subclasses say which one in `_component`."""

    _tags: ClassVar = {
        **COMMON_TAGS,
        "y_inner_mtype": "pd.Series",
        "requires-fh-in-fit": False,
        "capability:pred_int": True,
        "capability:non_contiguous_X": False,
    }

    _keys: Mapping[Any, Any] = {}
    """In a panel, the label of this series in each level of the index."""
    _panel_model: Predictor | None = None
    """In a panel, what the model became by learning from all its series."""

    def __post_init__(self) -> None:
        with suppress(FovecastError):  # sktime wants bad settings to be refused in fit
            self.set_tags(**regressor_tags(fovecast.uses(self._component())))

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "_last" in state:  # pickled by version 0.1.0
            spacing, last = state.pop("_spacing"), state.pop("_last")
            state["_ruler"] = Ruler(spacing, spacing, pd.Index([last]))
        if "_regressors" in state:  # pickled before regressors were described
            columns = state.pop("_regressors")
            X = None if columns is None else pd.DataFrame(columns=columns, dtype=np.float64)
            state["_form"] = Form.of(frozenset({"exog"}), X, {}, ())
        super().__setstate__(state)

    def _check_X_y(self, X: Any = None, y: Any = None, **options: Any) -> Any:
        """Give arrays their labels, where sktime would number the rows of each from 0."""
        arrays = any(isinstance(data, np.ndarray) for data in (X, y))
        if options or not (self.is_fitted and arrays):  # only pretrain gives options
            return super()._check_X_y(X=X, y=y, **options)
        own = self.forecasters_.iloc[0, 0] if self._is_vectorized else self
        X_frame, y_frame = own._labelled(X, y, self._y_metadata["feature_names"])
        checked = super()._check_X_y(X=X_frame, y=y_frame)
        super()._check_X_y(y=y)  # forecasts take the type of the y that it saw last
        return checked

    def _labelled(self, X: Any, y: Any, names: Sequence[Any]) -> tuple[Any, Any]:
        """Let arrays follow the cutoff, unless they start with all the data that were learnt."""
        known, ruler = self._replay.rows(0, self._replay.length), self._ruler
        whole = starts_with(X, known[:, 1:]) if y is None else starts_with(y, known[:, :1])
        origin, first = (ruler.marks[-1:], 1 - len(known)) if whole else (self.cutoff, 1)

        def labels(n: int) -> pd.Index:
            return ruler.labels(origin, range(first, first + n))

        return labelled(X, labels, self._form.columns), labelled(y, labels, names)

    def _predictor(self) -> Predictor:
        model: Predictor = self._component()
        return model

    def _take(
        self, y: pd.Series, X: pd.DataFrame | None, able: frozenset[str], keys: Mapping[Any, Any]
    ) -> tuple[Series, Ruler, Form]:
        """Return data as a model takes them that is `able` to use some things, and their form."""
        names = names_of(self._setting("static"))
        static = static_of(names, X, keys) if "static" in able else {}
        if names and X is not None:
            X = X.drop(columns=names, errors="ignore")
        holidays = holidays_of(self._setting("holidays")) if "dates" in able else ()
        if holidays and not isinstance(y.index, pd.DatetimeIndex | pd.PeriodIndex):
            raise InputError("holidays need dates; give y an index of dates or of periods")
        ruler, form = Ruler.of(y.index), Form.of(able, X, static, holidays)
        rows = spread(ruler.steps(y.index), form.rows(y, X))
        season = seasons(self._setting("season"), y.index, ruler.grid, "long_seasons" in able)
        dates = dates_of(ruler, range(1 - len(rows), 1)) if "dates" in able else None
        return form.series(rows, season, dates), ruler, form

    def _fit(self, y: pd.Series, X: pd.DataFrame | None, fh: Any) -> "BaseFovecastForecaster":
        model = self._predictor()
        series, self._ruler, self._form = self._take(y, X, fovecast.uses(model), self._keys)
        self._replay = Replay.fit(self._panel_model or model, series, self._setting("horizon"))
        self._replay.untrained = model
        self.fitted_, self._name = self._replay.latest, y.name
        return self

    def _update(
        self, y: pd.Series, X: pd.DataFrame | None = None, update_params: bool = True
    ) -> "BaseFovecastForecaster":
        replay, places = self._replay, self._places(y.index)
        if X is None and places[-1] < replay.length:  # these regressors are known
            X = pd.DataFrame(index=y.index, columns=self._form.columns, dtype=np.float64)
        ruler, form = self._ruler.including(y.index), self._form.including(X)

        def latest(rows: Array) -> Series:
            dates = dates_of(ruler, range(1 - len(rows), 1)) if "dates" in form.able else None
            return form.series(rows, replay.batches[0].season, dates)

        replay.learn(int(places[0]), spread(places, form.rows(y, X)), update_params, latest)
        self.fitted_, self._ruler, self._form = replay.latest, ruler, form
        return self

    def _places(self, index: pd.Index) -> NDArray[np.intp]:
        """Return the positions of labels, where the first value that was learnt has 0."""
        return self._replay.length - 1 + self._ruler.steps(index)

    def _targets(self, fh: Any) -> tuple[pd.Index, NDArray[np.intp]]:
        """Return the label and the position of each step in `fh`."""
        steps = fh.to_pandas()
        counts = fh.is_relative and pd.api.types.is_integer_dtype(steps)
        if self._ruler.step is None and fh.freq and fh.is_all_out_of_sample(self.cutoff):
            ahead = np.asarray(fh.to_relative(self.cutoff), dtype=np.intp)
            return fh.to_absolute_index(self.cutoff), self._places(self.cutoff) + ahead
        labels = (
            self._ruler.labels(self.cutoff, steps) if counts else fh.to_absolute_index(self.cutoff)
        )
        return labels, self._places(labels)

    def _read(
        self, fh: Any, X: pd.DataFrame | None, read: Callable[[Forecast], Array], width: int
    ) -> pd.DataFrame:
        """Return `width` figures of each step in `fh`, as `read` takes them from a forecast.

        A step up to the cutoff is forecast from the step before it, never from later data.
        """
        replay, (labels, targets) = self._replay, self._targets(fh)
        origins = np.minimum(np.minimum(targets, self._places(self.cutoff) + 1), replay.length)
        figures = np.full((len(targets), width), np.nan)
        distinct = np.unique(origins).tolist()
        exog, dates = self._timeline(X, distinct[0], targets), None
        if "dates" in self._form.able:
            steps = targets + 1 - replay.length
            span = range(distinct[0] + 1 - replay.length, int(steps.max()) + 1)
            dates = self._form.with_holidays(dates_of(self._ruler, span, (labels, steps)))
        for origin, (state, own) in zip(distinct, replay.states(distinct), strict=True):
            ahead = targets[origins == origin] - origin
            h = int(ahead.max()) + 1
            rows = slice(origin - distinct[0], origin - distinct[0] + h)
            known = kit.known_of(None, None if exog is None else exog[rows], dates and dates[rows])
            figures[origins == origin] = read(state.forecast(h, **known if own else {}))[:, ahead].T
        return pd.DataFrame(figures, labels)

    def _timeline(
        self, X: pd.DataFrame | None, start: int, targets: NDArray[np.intp]
    ) -> Array | None:
        """Return the regressors from position `start` to the last target: those learnt, then X."""
        if not self._form.regressors:
            return None
        length, stop = self._replay.length, int(targets.max()) + 1
        first = min(start, length - 1)
        rows = self._replay.rows(first, max(stop, length))[:, 1:]
        if stop > length:
            future = self._form.select(X)
            future = future[future.index > self._ruler.marks[-1]]
            places = self._places(future.index) if len(future) else targets[:0]
            rows[places[places < stop] - first] = self._form.numbers(future[places < stop])
            closes = isinstance(self._ruler.grid, pd.offsets.BusinessDay)  # holidays have no row
            needed = targets[targets >= length] if closes else np.arange(length, stop)
            if not np.isin(needed, places).all():
                raise InputError(f"X needs a row for each of the {stop - length} steps to forecast")
        return self._form.exog(rows)[start - first :]

    def _quantiles(
        self, fh: Any, X: pd.DataFrame | None, alpha: Sequence[float] | Array
    ) -> pd.DataFrame:
        return self._read(fh, X, lambda forecast: forecast.quantile(alpha), len(alpha))

    def _predict(self, fh: Any, X: pd.DataFrame | None) -> pd.Series:
        return self._read(fh, X, lambda forecast: forecast.point[None], 1)[0].rename(self._name)

    def _predict_quantiles(
        self, fh: Any, X: pd.DataFrame | None, alpha: list[float]
    ) -> pd.DataFrame:
        columns = _columns(tuple(self._get_varnames()), tuple(alpha))
        return self._quantiles(fh, X, alpha).set_axis(columns, axis=1)

    def _predict_interval(
        self, fh: Any, X: pd.DataFrame | None, coverage: list[float]
    ) -> pd.DataFrame:
        alpha = [0.5 + side * level / 2 for level in coverage for side in (-1, 1)]
        columns = _columns(tuple(self._get_varnames()), tuple(coverage), ("lower", "upper"))
        return self._quantiles(fh, X, alpha).set_axis(columns, axis=1)

    def _predict_var(
        self, fh: Any, X: pd.DataFrame | None = None, cov: bool = False
    ) -> pd.DataFrame:
        variance = self._quantiles(fh, X, kit.MIDPOINTS).var(axis=1, ddof=0)
        return variance.to_frame().set_axis(self._get_varnames(), axis=1)

    def _predict_proba(self, fh: Any, X: pd.DataFrame | None, marginal: bool = True) -> Any:
        from skpro.distributions import Empirical

        quantiles, columns = self._quantiles(fh, X, kit.MIDPOINTS), pd.Index(self._get_varnames())
        draws = pd.MultiIndex.from_product([range(len(kit.MIDPOINTS)), quantiles.index])
        atoms = pd.DataFrame(quantiles.to_numpy().T.ravel(), draws, columns)
        return Empirical(atoms, index=quantiles.index, columns=columns)

    def predict_residuals(self, y: Any = None, X: Any = None) -> Any:
        """Return `y` less its forecasts; see sktime's ``BaseForecaster``."""
        # Given a relative horizon, sktime turns the labels of y into steps as if they were 1 apart.
        asked = copy.copy(self)
        if isinstance(y, pd.Series | pd.DataFrame | None):
            asked._fh = None
        return BaseForecaster.predict_residuals(asked, y, X)

    def _get_fitted_params(self) -> dict[str, Any]:
        return {**self.fitted_.summary(), "fitted": self.fitted_}


def _columns(*levels: tuple[Any, ...]) -> pd.MultiIndex:
    return _product(levels).copy()  # a user may name its levels


@functools.lru_cache(maxsize=8)  # the series of a panel all have the same
def _product(levels: tuple[tuple[Any, ...], ...]) -> pd.MultiIndex:
    return pd.MultiIndex.from_product(list(map(list, levels)))
