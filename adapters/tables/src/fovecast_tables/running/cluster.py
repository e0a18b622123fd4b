"""Forecast a Dask frame partition by partition, never gathering the data in one place."""

import secrets
import shutil
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from fovecast import InputError, PluginError, Predictor
from fovecast_tables.options import Options
from fovecast_tables.reading.dtypes import times_like
from fovecast_tables.reading.parquet import Parquet
from fovecast_tables.reading.table import time_dtype
from fovecast_tables.running.plan import Plan, prepare
from fovecast_tables.running.report import Report


def forecast_dask(frame: Any, options: Options, *settings: Any) -> Any:
    """Return a lazy Dask frame of forecasts; `settings` are those of `prepare`."""
    shuffled, plan = prepare(frame.to_delayed(), options, *settings)
    given = time_dtype(frame._meta, plan.reading.options.time)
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
    try:
        import dask.dataframe
        import distributed
    except ImportError:
        raise PluginError("--scheduler needs Dask; install the extra fovecast[dask]") from None
    if not source.exists():
        raise InputError(f"cannot read {source}: there is no such file or folder")
    if target.exists() and (target.is_file() or any(target.iterdir())):
        raise InputError(
            f"{target} exists; with --scheduler, -o names a new folder for Parquet files"
        )
    try:
        client = distributed.Client(scheduler, timeout=10)
    except (OSError, ValueError) as cause:
        raise InputError(f"cannot reach the scheduler at {scheduler}: {cause}") from None
    draft = target.resolve().with_name(f".{target.name}.{secrets.token_hex(4)}.part")
    with client:
        try:
            draft.mkdir()
            pieces = Parquet.from_path(source).pieces()
            frames = [dask.delayed(piece.read, pure=False)() for piece in pieces]
            shuffled, plan = prepare(frames, options, *settings)
            done, failures = _write(shuffled, plan, draft)
            draft.replace(target)
        except InputError:
            raise
        except (OSError, ValueError) as cause:
            raise InputError(
                f"cannot forecast the Parquet files in {source} into {target}: {cause}"
            ) from None
        finally:
            shutil.rmtree(draft, ignore_errors=True)
    roles = plan.reading.options
    read = f"time {roles.time[0]!r}, id {roles.id[0]!r}, value {roles.value[0]!r}"
    if plan.span:
        last = plan.span.calendar.stamps(np.array([plan.span.last]))[0]
        read += f"; {plan.span.calendar} totals, the last for {plan.reading.times.axis.show(last)}"
    return done, failures, read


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
