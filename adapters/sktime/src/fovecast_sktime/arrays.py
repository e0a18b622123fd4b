"""NumPy arrays, whose rows have no labels, as pandas data."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from fovecast import Array


def labelled(data: Any, labels: Callable[[int], pd.Index], names: Sequence[Any] | None) -> Any:
    """Return an array as a frame whose n times are ``labels(n)``, and other data as they are."""
    if not isinstance(data, np.ndarray):
        return data
    if data.ndim == 3:  # sktime's panel: instances, variables, times
        return pd.concat({i: labelled(one.T, labels, names) for i, one in enumerate(data)})
    frame = pd.DataFrame(data, labels(len(data)))
    named = names is not None and len(names) == frame.shape[1]
    return frame.set_axis(names, axis=1) if named else frame


def starts_with(data: Any, known: Array) -> bool:
    """Tell whether the first variable of an array repeats the first column of `known`."""
    if not (isinstance(data, np.ndarray) and data.size and known.size):
        return False
    first = data[0, 0] if data.ndim == 3 else data.reshape(len(data), -1)[:, 0]
    if len(first) < len(known):
        return False
    head = np.asarray(pd.to_numeric(first[: len(known)], errors="coerce"), dtype=np.float64)
    known = known[:, 0]
    return bool((head == known).any() and ((head == known) | np.isnan(head + known)).all())
