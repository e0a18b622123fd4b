"""The command that compiles models ahead of their first forecast."""

import time
from typing import Annotated

import numpy as np
import pandas as pd
from typer import Option

import fovecast
import fovecast_tables
from fovecast import Predictor
from fovecast_cli.terminal import note, progress_bars

_SERIES, _DAYS, _HORIZON = 8, 800, 7  # enough for trees, and for a weekly and a yearly season


def warmup(
    model: Annotated[
        list[str] | None,
        Option("--model", "-m", metavar="SPEC", help="A model to compile; repeatable."),
    ] = None,
) -> int:
    """Compile the default model now, so that the first forecast is as quick as later ones.

    Run it when you build an image, or once on each machine of a cluster. The code is kept beside
    the install, or in the folder NUMBA_CACHE_DIR, and serves processors of the same kind.
    """
    specs = model or [fovecast_tables.DEFAULT_MODEL]
    predictors = [fovecast.create(spec, "predictor") for spec in specs]
    for spec, predictor in zip(specs, predictors, strict=True):
        start = time.perf_counter()
        with progress_bars(f"warming up {spec}"):
            _exercise(predictor)
        note(f"{spec} is ready, after {time.perf_counter() - start:.0f} s")
    return 0


def _exercise(model: Predictor) -> None:
    """Learn from invented sales and forecast them, with all that the model can use."""
    rng, days = np.random.default_rng(0), pd.date_range("2020-01-01", periods=_DAYS + _HORIZON)
    index = pd.MultiIndex.from_product([range(_SERIES), days], names=["unique_id", "ds"])
    table = index.to_frame(index=False).assign(offer=rng.integers(2, size=len(index)))
    table["y"] = 1.0 + rng.poisson(20 * (1 + table["offer"]) + table["ds"].dt.day_of_week)
    past = table["ds"] < days[_DAYS]
    if "exog" in fovecast.uses(model):
        table = table.assign(y=table["y"].where(past))
        fovecast_tables.forecast(table, _HORIZON, model, exog="offer", cumulative=True)
    else:
        fovecast_tables.forecast(table[past].drop(columns="offer"), _HORIZON, model)
