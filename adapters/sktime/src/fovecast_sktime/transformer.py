"""Any Fovecast filter or representation as an sktime transformer."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any, ClassVar

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from sktime.transformations.base import BaseTransformer

import fovecast
from fovecast import InputError, Series
from fovecast_sktime.indices import Ruler, steps_from
from fovecast_sktime.rows import as_rows, spread
from fovecast_sktime.settings import COMMON_TAGS, ComponentMixin, seasons

_MAX_ABSENT = 100_000  # beyond ten for each row; labels that lie further apart are no times


class BaseFovecastTransformer(ComponentMixin, BaseTransformer):  # type: ignore[misc]
    """The sktime side of a filter or representation. Subclasses say which in `_component`."""

    _tags: ClassVar = {
        **COMMON_TAGS,
        "scitype:transform-input": "Series",
        "scitype:transform-output": "Series",
        "scitype:instancewise": True,
        "X_inner_mtype": "pd.DataFrame",
        "capability:multivariate": False,
        "fit_is_empty": False,
        "transform-returns-same-time-index": True,
        "skip-inverse-transform": True,
    }

    def _fit(self, X: pd.DataFrame, y: Any = None) -> "BaseFovecastTransformer":
        self._seen, self._spacing = X.iloc[:, 0].astype(np.float64), Ruler.of(X.index).grid
        places = _places(X.index, self._spacing)
        season = seasons(self._setting("season"), X.index, self._spacing)
        rows = as_rows(X) if places is None else spread(places, as_rows(X))
        fitted = self._component().fit(Series(rows[:, 0], season))
        if not (hasattr(fitted, "apply") or hasattr(fitted, "transform")):
            raise InputError(
                f"{fovecast.spec_of(self._component())} is no filter or representation"
            )
        self.fitted_ = fitted
        return self

    def update(self, X: Any, y: Any = None, update_params: bool = True) -> Any:
        """Remember more data. The parameters stay, so that each feature keeps its meaning."""
        return super().update(X, y, update_params=True)  # or sktime would pass the data over

    def _update(self, X: pd.DataFrame, y: Any = None) -> "BaseFovecastTransformer":
        self._seen = X.iloc[:, 0].astype(np.float64).combine_first(self._seen)
        return self

    def _transform(self, X: pd.DataFrame, y: Any = None) -> pd.DataFrame:
        places, known = self._with_past(X.iloc[:, 0].astype(np.float64))
        values, wanted = spread(places, known.to_numpy()), places[-len(X) :]
        if hasattr(self.fitted_, "apply"):
            return pd.DataFrame(self.fitted_.apply(values)[wanted], X.index, X.columns)
        features = self.fitted_.transform(values)[wanted]
        return pd.DataFrame(
            features, X.index, [f"{X.columns[0]}_{k}" for k in range(features.shape[1])]
        )

    def _with_past(self, new: pd.Series) -> tuple[NDArray[np.intp], pd.Series]:
        """Put the values seen earlier before `new`, if it goes on from them, and place them all."""
        seen = self._seen
        if new.index.dtype == seen.index.dtype:
            past = seen[seen.index < new.index[0]]
            for known in (pd.concat([past, new]), new) if len(past) else (new,):
                if (places := _places(known.index, self._spacing)) is not None:
                    return places, known
        places = _places(new.index, Ruler.of(new.index).grid)
        return np.arange(len(new)) if places is None else places, new


def _places(index: pd.Index, spacing: Any) -> NDArray[np.intp] | None:
    """Return the position of each label, or None unless they lie on a grid with few gaps."""
    if index.is_unique:
        with suppress(InputError):
            places = steps_from(index[0], index, spacing)
            return places if places[-1] <= _MAX_ABSENT + 10 * len(index) else None
    return None


class FovecastTransformer(BaseFovecastTransformer):
    """Transform a series with any Fovecast filter or representation.

    Each output row depends on that row and earlier ones alone. Data that follow on from those of
    ``fit`` and ``update`` are transformed as their continuation. An absent row acts as a NaN.

    Parameters
    ----------
    model : str, filter or representation
        A spec such as ``"lags(3) + seasonal_lags()"``, or a component.
    season : float, tuple of float or None
        The periods, or 1 for none. By default they follow from the index, or are detected.

    Examples
    --------
    >>> from sktime.datasets import load_airline
    >>> from fovecast_sktime import FovecastTransformer
    >>> FovecastTransformer("lags(3)").fit_transform(load_airline()).shape
    (144, 3)
    """

    def __init__(self, model: Any = "lags", season: float | Sequence[float] | None = None) -> None:
        self.model = model
        self.season = season
        super().__init__()

    def _component(self) -> Any:
        return fovecast.create(self.model) if isinstance(self.model, str) else self.model

    @classmethod
    def get_test_params(cls, parameter_set: str = "default") -> list[dict[str, Any]]:
        """Return the settings with which sktime checks this class."""
        return [{"model": "lags(2)"}, {"model": "lags(1) + seasonal_lags()", "season": 3}]
