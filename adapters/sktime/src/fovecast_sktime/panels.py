"""Panels and hierarchies: a forecaster for each series, after learning across all of them.

sktime would clone, check and convert once for each series, which takes longer than a forecast.
Here the panel is checked once, and its series are matched by their names, not by their order.
"""

import copy
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from sktime.utils.parallel import parallelize
from threadpoolctl import threadpool_limits

import fovecast
from fovecast import InputError, Predictor
from fovecast_sktime.base import BaseFovecastForecaster

Key: TypeAlias = tuple[Any, ...]

_TOTAL = "__total"  # the name that sktime's Aggregator gives to a sum


class Instance(NamedTuple):
    """One variable `y` of a panel's instance, its regressors `X`, and its `key` by `levels`."""

    y: pd.Series
    X: pd.DataFrame | None
    key: Key
    levels: tuple[Any, ...]

    @property
    def keys(self) -> dict[Any, Any]:
        """Its label in each level of the index."""
        return dict(zip(self.levels, self.key, strict=True))


def instances(y: pd.DataFrame, X: pd.DataFrame | None) -> Iterator[Instance]:
    """Yield each variable of each instance, in the order of the panel."""
    regressors = {} if X is None else _split(X)
    for key, variables in _split(y).items():
        if X is not None and key not in regressors:
            raise InputError(f"X has no rows for the series {_shown(key)}")
        for _, values in variables.items():
            yield Instance(values, regressors.get(key), key, tuple(y.index.names[:-1]))


def furthest_step(fh: Any) -> int | None:
    """Return the last step of a horizon that counts steps ahead."""
    if fh is None or not (fh.is_relative and pd.api.types.is_integer_dtype(fh.to_pandas())):
        return None
    return max(int(fh.to_pandas().max()), 1)


class BasePanelForecaster(BaseFovecastForecaster):
    """Takes a panel as a whole. ``forecasters_`` holds that of each series, as in sktime."""

    def _vectorize(self, methodname: str, **arguments: Any) -> Any:
        y, schema = arguments.get("y", (None, None))
        if methodname == "fit":
            self._y_schema = schema
        if self._y_schema.get_iter_indices()[0] is None:  # several variables of one instance
            return super()._vectorize(methodname, **arguments)
        X = arguments.pop("X")[0]
        if methodname == "fit":
            return self._fit_panel(list(instances(y, X)), arguments["fh"])
        if y is None:
            return self._predict_panel(methodname, X, arguments)
        self._update_panel(y, X, arguments["update_params"])
        if methodname == "update":
            return self
        return self._predict_panel("predict", X, {"fh": arguments["fh"]})

    def _fit_panel(self, series: list[Instance], fh: Any) -> "BasePanelForecaster":
        learnt, blank = self._learn_across(series, fh), self.clone()
        metadata = {**self._y_metadata, "mtype": "pd.DataFrame", "scitype": "Series"}
        tasks = []
        for one in series:
            own = copy.copy(blank)
            own._y_metadata = {**metadata, "feature_names": [one.y.name], "n_features": 1}
            own._converter_store_y, own._is_vectorized, own._keys = {}, False, one.keys
            own._panel_model = None if _TOTAL in one.key else learnt  # it does not hold for sums
            tasks.append((own, one, fh))
        rows, columns = self._y_schema.get_iter_indices()
        self.forecasters_ = pd.DataFrame(
            _as_cells(self._each(_fit, tasks), len(rows)),
            rows.set_names([None] * rows.nlevels),
            ["forecasters"] if columns is None else columns,
        )
        return self

    def _learn_across(self, series: list[Instance], fh: Any) -> Predictor | None:
        """Return what the model becomes by learning from the panel, unless it is not to."""
        model = self._predictor()
        if self._setting("alone") or hasattr(self, "pretrained_") or not hasattr(model, "pretrain"):
            return None
        known = (one for one in series if _TOTAL not in one.key and one.y.notna().any())
        taken = [self._take(one.y, one.X, fovecast.uses(model), one.keys)[0] for one in known]
        with threadpool_limits(1, "blas"):  # sums depend on the number of threads
            return fovecast.pretrain(model, taken, self._setting("horizon") or furthest_step(fh))

    def _update_panel(self, y: pd.DataFrame, X: pd.DataFrame | None, update_params: bool) -> None:
        cells, places, tasks = self.forecasters_.to_numpy(copy=True), [], []
        rows = {key: row for row, key in enumerate(_keys_of(self.forecasters_))}
        variables = list(self.forecasters_.columns if cells.shape[1] > 1 else y.columns[:1])
        for one in instances(y, X):
            if one.key not in rows or one.y.name not in variables:
                raise InputError(f"{one.y.name!r} of {_shown(one.key)} was not in fit; fit anew")
            places.append((rows[one.key], variables.index(one.y.name)))
            tasks.append((cells[places[-1]], one, update_params))
        for place, updated in zip(places, self._each(_update, tasks), strict=True):
            cells[place] = updated
        self.forecasters_ = pd.DataFrame(cells, self.forecasters_.index, self.forecasters_.columns)

    def _predict_panel(self, method: str, X: pd.DataFrame | None, arguments: dict[str, Any]) -> Any:
        regressors, cells = {} if X is None else _split(X), self.forecasters_.to_numpy()
        tasks = [
            (own, f"_{method}", arguments | {"X": regressors.get(key)}, key)
            for key, row in zip(_keys_of(self.forecasters_), cells, strict=True)
            for own in row
        ]
        parts, several = self._each(_predict, tasks), cells.shape[1] > 1
        if not several:
            return self._y_schema.reconstruct(parts)
        return self._y_schema.reconstruct(parts, col_multiindex="multiindex").droplevel(1, axis=1)

    def _each(self, function: Callable[..., Any], tasks: list[Any]) -> list[Any]:
        """Do the tasks on sktime's parallel backend, if one is set."""
        config = self.get_config()
        backend, settings = config["backend:parallel"], config["backend:parallel:params"]
        with threadpool_limits(1, "blas"):
            return list(parallelize(function, tasks, None, backend, settings))


def _fit(task: tuple[BasePanelForecaster, Instance, Any], meta: Any) -> BasePanelForecaster:
    own, one, fh = task
    own._update_y_X(one.y, one.X)
    own._fh = fh
    with _naming(one.key):
        own._fit(one.y, one.X, fh)
    own._state = "fitted"
    return own


def _update(task: tuple[BasePanelForecaster, Instance, bool], meta: Any) -> BasePanelForecaster:
    own, one, update_params = task
    own._update_y_X(one.y, one.X)
    with _naming(one.key):
        own._update(one.y, one.X, update_params)
    return own


def _predict(task: tuple[BasePanelForecaster, str, dict[str, Any], Key], meta: Any) -> pd.DataFrame:
    own, method, arguments, key = task
    with _naming(key):
        return pd.DataFrame(getattr(own, method)(**arguments))


@contextmanager
def _naming(key: Key) -> Iterator[None]:
    try:
        yield
    except InputError as cause:
        raise InputError(f"the series {_shown(key)}: {cause}") from None


def _split(panel: pd.DataFrame) -> dict[Key, pd.DataFrame]:
    """Return the rows of each instance, indexed by their times."""
    keys = [panel.index.get_level_values(level) for level in range(panel.index.nlevels - 1)]
    by_time = panel.set_axis(panel.index.get_level_values(-1))
    return dict(iter(by_time.groupby(keys, sort=False, observed=True)))


def _keys_of(forecasters: pd.DataFrame) -> list[Key]:
    return [key if isinstance(key, tuple) else (key,) for key in forecasters.index]


def _as_cells(forecasters: list[Any], rows: int) -> NDArray[np.object_]:
    return np.fromiter(forecasters, object, len(forecasters)).reshape(rows, -1)


def _shown(key: Key) -> str:
    return repr(key if key[1:] else key[0])
