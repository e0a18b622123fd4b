"""Backtest a Dask table partition by partition. Only the scores of each series are gathered."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import pandas as pd

from fovecast import Array, Predictor, spec_of
from fovecast_tables.backtesting.panel import (
    BASELINE,
    Backtester,
    BacktestSettings,
    Ranking,
    first_origins,
    with_baseline,
)
from fovecast_tables.distributed.table import DaskTable, PartitionReader
from fovecast_tables.options import Options


def backtest_frames(
    frames: Sequence[Any], options: Options, models: Sequence[Predictor], settings: BacktestSettings
) -> Ranking:
    """Rank the models on delayed pandas frames, as `backtest_panel` does on their whole table."""
    import dask

    tested = [model for model in models if spec_of(model) != BASELINE]
    table = DaskTable.of(frames, options, tested, settings.alone)
    parts = table.shuffled.to_delayed()
    backtester = Backtester(with_baseline(models), settings)
    if backtester.learns:
        origins_of = dask.delayed(partial(_first_origins, table.reader, settings))
        stamps = [stamp for some in dask.compute(*map(origins_of, parts)) for stamp in some]
        backtester = backtester.pretrained(table.sample, stamps)
    score = dask.delayed(partial(_scores, table.reader, backtester))
    scores: dict[Any, Array] = {}
    failures: dict[Any, str] = {}
    for own_scores, own_failures in dask.compute(*map(score, parts)):
        scores |= own_scores
        failures |= own_failures
    return Ranking.of(
        scores, list(backtester.models), settings, failures, (table.reader.describe(),)
    )


def _first_origins(
    reader: PartitionReader, settings: BacktestSettings, part: pd.DataFrame
) -> list[float]:
    return first_origins(reader.panel(part), settings) if len(part) else []


def _scores(
    reader: PartitionReader, backtester: Backtester, part: pd.DataFrame
) -> tuple[dict[Any, Array], dict[Any, str]]:
    if part.empty:
        return {}, {}
    outcome = backtester.run(reader.panel(part))
    return {name: scores for name, (scores, _) in outcome.results.items()}, outcome.failures
