"""Backtest a Dask table partition by partition. Only the scores of each series are gathered."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import pandas as pd

from fovecast import Array, Predictor, spec_of
from fovecast_tables.options import Options
from fovecast_tables.running.backtesting import (
    BASELINE,
    Backtester,
    Ranking,
    Rules,
    first_origins,
    with_baseline,
)
from fovecast_tables.running.plan import DaskTable, PartitionReader


def backtest_frames(
    frames: Sequence[Any], options: Options, models: Sequence[Predictor], rules: Rules
) -> Ranking:
    """Rank the models on delayed pandas frames, as `backtest_panel` does on their whole table."""
    import dask

    tested = [model for model in models if spec_of(model) != BASELINE]
    table = DaskTable.of(frames, options, tested, rules.alone)
    parts = table.shuffled.to_delayed()
    backtester = Backtester(with_baseline(models), rules)
    if backtester.learns:
        origins_of = dask.delayed(partial(_first_origins, table.reader, rules))
        stamps = [stamp for some in dask.compute(*map(origins_of, parts)) for stamp in some]
        backtester = backtester.pretrained(table.sample, stamps)
    score = dask.delayed(partial(_scores, table.reader, backtester))
    scores: dict[Any, Array] = {}
    failures: dict[Any, str] = {}
    for own_scores, own_failures in dask.compute(*map(score, parts)):
        scores |= own_scores
        failures |= own_failures
    return Ranking.of(scores, list(backtester.models), rules, failures, (table.reader.describe(),))


def _first_origins(reader: PartitionReader, rules: Rules, part: pd.DataFrame) -> list[float]:
    return first_origins(reader.panel(part), rules) if len(part) else []


def _scores(
    reader: PartitionReader, backtester: Backtester, part: pd.DataFrame
) -> tuple[dict[Any, Array], dict[Any, str]]:
    if part.empty:
        return {}, {}
    outcome = backtester.run(reader.panel(part))
    return {name: scores for name, (scores, _) in outcome.results.items()}, outcome.failures
