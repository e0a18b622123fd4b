"""What a forecaster is told beside y and X: the attributes of a series, and its holidays."""

from collections.abc import Iterable, Mapping, Sequence
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from fovecast import InputError, PluginError, Static
from fovecast.covariates import Holidays


def names_of(static: str | Sequence[str] | None) -> list[str]:
    """Return the setting ``static`` as a list."""
    return [static] if isinstance(static, str) else list(static or ())


def static_of(names: list[str], X: pd.DataFrame | None, keys: Mapping[Any, Any]) -> Static:
    """Read the attributes of a series from columns of X, or from its `keys` in a panel's index."""
    static = {}
    for name in names:
        if X is not None and name in X:
            values = X[name].dropna().unique()
        elif name in keys:
            values = [str(keys[name])]
        else:
            raise InputError(f"static names {name!r}, which is no column of X and no level of y")
        if len(values) > 1:
            raise InputError(
                f"{name!r} changes within a series, from {values[0]!r} to {values[1]!r}, so it is "
                "not static; leave it out of static, and it is a regressor"
            )
        if len(values):
            static[name] = _attribute(values[0])
    return static


def _attribute(cell: Any) -> float | str:
    """Spell a word as the tables adapter does, so that what was pretrained there applies here."""
    return float(cell) if isinstance(cell, Real) else " ".join(str(cell).casefold().split())


def holidays_of(given: str | Mapping[str, Iterable[Any]] | None) -> Holidays:
    """Return the days since 1970 of each holiday, from a place's code or from dates by name."""
    if given is None:
        return ()
    if isinstance(given, str):
        try:
            from fovecast_tables import holidays_of
        except ImportError:
            raise PluginError("holidays by place need fovecast-sktime[holidays]") from None
        return holidays_of(given)
    try:
        return tuple((str(name), _days(dates)) for name, dates in sorted(given.items()))
    except (AttributeError, TypeError, ValueError):
        raise InputError(
            "holidays takes a place such as 'US', or dates by name, as in "
            "{'fair': ['2023-05-06', '2024-05-04']}"
        ) from None


def _days(dates: Iterable[Any]) -> tuple[int, ...]:
    times = [pd.Timestamp(one).tz_localize(None) for one in dates if not isinstance(one, Real)]
    if not times or len(times) < len(list(dates)):
        raise ValueError("they are no dates")
    return tuple(np.unique(np.array(times, "M8[D]").astype(np.int64)).tolist())
