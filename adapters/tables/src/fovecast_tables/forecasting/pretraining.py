"""Let a model learn across a table, from a sample that depends on the series' names alone."""

from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

import fovecast
from fovecast import InputError, Predictor, Series, kit, uses
from fovecast_tables.calendars.history import SeriesBuilder
from fovecast_tables.layout.panel import Panel
from fovecast_tables.running.workers import Jobs, check_jobs, map_items, one_thread

# The sample is held in one process, whatever the size of the table.
MAX_SERIES, _MAX_ROWS = 3000, 3_000_000
_MIN_SERIES = 20  # however long they are


def sample_size(rows: int, series: int) -> int:
    """Return how many series of a table a model is shown."""
    fitting = _MAX_ROWS * series // rows
    return min(max(fitting, _MIN_SERIES), MAX_SERIES)


def name_hashes(names: Any) -> pd.Series:
    """Hash each name. The lowest are in the sample, wherever their rows may stand."""
    text = np.array([str(name) for name in names], dtype=object)
    return pd.Series(pd.util.hash_array(text, categorize=False), pd.Index(names))


def pretrain_panel(
    panel: Panel, model: Predictor, horizon: int, until: float = np.inf, jobs: Jobs = 1
) -> Predictor:
    """Pretrain `model`, if it learns across series, on the rows up to the stamp `until`."""
    if not hasattr(model, "pretrain"):
        return model
    with one_thread(), kit.parallel_backend(partial(map_items, check_jobs(jobs))):
        return fovecast.pretrain(model, _sample(panel, uses(model), until), horizon)


def _sample(panel: Panel, able: frozenset[str], until: float) -> Iterator[Series]:
    builder, extent = SeriesBuilder.of(panel), panel.extent()
    for place in np.argsort(name_hashes(panel.names).to_numpy())[
        : sample_size(extent.rows, extent.series)
    ]:
        with suppress(InputError):  # the series will fail, with its cause, when it is forecast
            history = builder.history(panel.series(place)).until(until)
            if history.known:
                yield builder.series(history, able)
