"""Forecast a Dask frame partition by partition, never gathering the data in one place."""

import secrets
import shutil
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from fovecast import InputError, PluginError, Predictor
from fovecast_tables.options import Options
from fovecast_tables.reading.dtypes import times_like
from fovecast_tables.reading.table import time_dtype
from fovecast_tables.running.backtesting import Ranking, Rules
from fovecast_tables.running.dask_backtest import backtest_frames
from fovecast_tables.running.plan import Plan, prepare
from fovecast_tables.running.report import Report


def forecast_dask(frame: Any, options: Options, *settings: Any) -> Any:
    """Return a lazy Dask frame of forecasts; `settings` are those of `prepare`."""
    shuffled, plan = prepare(frame.to_delayed(), options, *settings)
    given = time_dtype(frame._meta, plan.reader.reading.options.time)
    meta = plan.empty.assign(ds=times_like(plan.empty["ds"], given))
    return shuffled.map_partitions(plan.table, given, meta=meta)


def pretrain_dask(frame: Any, options: Options, model: Predictor, horizon: int) -> Predictor:
    """Pretrain `model` on the sample that the frame would give if it were in one piece."""
    return prepare(frame.to_delayed(), options, model, horizon, ())[1].model


def forecast_parquet(
    scheduler: str, source: Path, target: Path, options: Options, *settings: Any
) -> tuple[int, dict[Any, str], str]:
    """Forecast Parquet files on a Dask cluster into the new folder `target`, whole or not at all.

    `settings` are the model, the horizon, the levels, and perhaps `alone`, `point`, `cumulative`
    and `integer`. The workers must see both paths. Returns the number of series that succeeded,
    the failures, and what was understood.
    """
    if target.exists() and (target.is_file() or any(target.iterdir())):
        raise InputError(
            f"{target} exists; with --scheduler, -o names a new folder for Parquet files"
        )
    draft = target.resolve().with_name(f".{target.name}.{secrets.token_hex(4)}.part")
    task = f"forecast the Parquet files in {source} into {target}"
    with _on_cluster(scheduler, source, task) as frames:
        try:
            draft.mkdir()
            shuffled, plan = prepare(frames, options, *settings)
            done, failures = _write(shuffled, plan, draft)
            draft.replace(target)
        finally:
            shutil.rmtree(draft, ignore_errors=True)
    return done, failures, plan.reader.describe()


def backtest_parquet(
    scheduler: str,
    source: Path,
    options: Options,
    models: Sequence[Predictor],
    horizon: int,
    **settings: Any,
) -> Ranking:
    """Rank models on Parquet files that the workers of a Dask cluster see.

    `fovecast_tables.backtest` describes the `settings`.
    """
    rules = Rules(horizon, **settings)
    with _on_cluster(scheduler, source, f"backtest the Parquet files in {source}") as frames:
        return backtest_frames(frames, options, models, rules)


@contextmanager
def _on_cluster(scheduler: str, source: Path, task: str) -> Iterator[list[Any]]:
    """Connect for a `task`, and give the pieces of the `source` as delayed pandas frames."""
    from fovecast_tables.reading.parquet import Parquet

    try:
        import dask.dataframe
        import distributed
    except ImportError:
        raise PluginError("--scheduler needs Dask; install the extra fovecast[dask]") from None
    if not source.exists():
        raise InputError(f"cannot read {source}: there is no such file or folder")
    try:
        client = distributed.Client(scheduler, timeout=10)
    except (OSError, ValueError) as cause:
        raise InputError(f"cannot reach the scheduler at {scheduler}: {cause}") from None
    with client:
        try:
            pieces = Parquet.from_path(source).pieces()
            yield [dask.delayed(piece.read, pure=False)() for piece in pieces]
        except InputError:
            raise
        except (OSError, ValueError) as cause:
            raise InputError(f"cannot {task}: {cause}") from None


def _write(shuffled: Any, plan: Plan, folder: Path) -> tuple[int, dict[Any, str]]:
    import dask

    paths = [folder / f"part-{i:05}.parquet" for i in range(shuffled.npartitions)]
    writes = map(dask.delayed(plan.write), shuffled.to_delayed(), paths)
    counts, failed, kinds = zip(*dask.compute(*writes), strict=True)
    failures = {name: cause for part in failed for name, cause in part.items()}
    if not sum(counts):
        Report(plan.empty, failures, ()).require_some()
    if len(set(kinds)) > 1:  # only some series go on at fractional times
        dask.compute(*map(dask.delayed(_with_float_times), paths))
    return sum(counts), failures


def _with_float_times(path: Path) -> None:
    draft = path.with_name(f".{path.name}")
    pd.read_parquet(path).astype({"ds": np.float64}).to_parquet(draft, index=False)
    draft.replace(path)
