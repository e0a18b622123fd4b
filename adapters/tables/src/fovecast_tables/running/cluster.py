"""Forecast a Dask frame partition by partition, never gathering the data in one place."""

import secrets
import shutil
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np
import pandas as pd

from fovecast import InputError, PluginError, Predictor
from fovecast_tables.layout.panel import Extent
from fovecast_tables.options import Options
from fovecast_tables.reading.dtypes import TEXT, times_like
from fovecast_tables.reading.parquet import Parquet
from fovecast_tables.reading.table import time_dtype
from fovecast_tables.running.batch import warn_of
from fovecast_tables.running.forecasting import forecast_panel, output_columns
from fovecast_tables.running.learning import MOST_SERIES, lots, pretrain_panel, sample_size
from fovecast_tables.running.report import Report, long_frame

if TYPE_CHECKING:
    from fovecast_tables.running.partitions import Reading


@attrs.frozen(eq=False)
class _Plan:
    """What each partition is to do; `empty` is a result with no rows."""

    reading: "Reading"
    whole: Extent
    empty: pd.DataFrame
    model: Predictor
    horizon: int
    levels: Sequence[float]

    def run(self, part: pd.DataFrame) -> Report:
        if part.empty:
            return Report(self.empty, {}, ())
        panel = attrs.evolve(self.reading.panel(part), whole=self.whole)
        report = forecast_panel(panel, self.model, self.horizon, self.levels)
        if report.table.empty:
            return Report(self.empty, report.failures, report.notes)
        table = report.table.astype({"unique_id": self.empty["unique_id"].dtype})
        return Report(table, report.failures, report.notes)

    def table(self, part: pd.DataFrame, given: Any) -> pd.DataFrame:
        import distributed

        report = self.run(part)
        warn_of(report.failures, distributed.warn)
        return report.table.assign(ds=times_like(report.table["ds"], given))

    def write(self, part: pd.DataFrame, path: Path) -> tuple[int, dict[Any, str], str]:
        report = self.run(part)
        report.table.to_parquet(path, index=False)
        return len(report.table) // self.horizon, report.failures, report.table["ds"].dtype.kind


def forecast_dask(frame: Any, options: Options, *settings: Any) -> Any:
    """Return a lazy Dask frame of forecasts; `settings` are those of `_prepare`."""
    shuffled, plan = _prepare(frame.to_delayed(), options, *settings)
    given = time_dtype(frame._meta, plan.reading.options.time)
    meta = plan.empty.assign(ds=times_like(plan.empty["ds"], given))
    return shuffled.map_partitions(plan.table, given, meta=meta)


def pretrain_dask(frame: Any, options: Options, model: Predictor, horizon: int) -> Predictor:
    """Pretrain `model` on the sample that the frame would give if it were in one piece."""
    return _prepare(frame.to_delayed(), options, model, horizon, ())[1].model


def forecast_parquet(
    scheduler: str, source: Path, target: Path, options: Options, *settings: Any
) -> tuple[int, dict[Any, str], str]:
    """Forecast Parquet files on a Dask cluster into the new folder `target`, whole or not at all.

    The workers must see both paths. Returns the number of series that succeeded, the failures,
    and what was understood.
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
            shuffled, plan = _prepare(frames, options, *settings)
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
    return done, failures, f"time {roles.time[0]!r}, id {roles.id[0]!r}, value {roles.value[0]!r}"


def _write(shuffled: Any, plan: _Plan, folder: Path) -> tuple[int, dict[Any, str]]:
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


def _prepare(
    frames: Sequence[Any],
    options: Options,
    model: Predictor,
    horizon: int,
    levels: Sequence[float],
    alone: bool = False,
) -> tuple[Any, _Plan]:
    """Read delayed pandas frames as one table, and bring the rows of each series together."""
    import dask

    from fovecast_tables.running.partitions import KEY, ROW, Partitions, Reading

    census = Partitions(frames)
    reading = Reading.of(census, options)
    rows = census.map(reading.rows)
    series = rows.groupby(KEY)[ROW].agg(["size", "min"])
    rank = series["size"] * len(census) - series["min"]  # highest for the first of the longest
    lowest = rank.map_partitions(_lowest_lots, meta=(None, np.uint64))
    name, count, drawn = dask.compute(rank.idxmax(), rank.count(), lowest)
    learns = hasattr(model, "pretrain") and not alone
    sample = drawn.sort_values().index[: learns * sample_size(len(census), int(count))]
    gathered = rows[rows[KEY].isin([name, *sample])].compute()
    longest = reading.panel(gathered[gathered[KEY] == name])
    stamps, columns = longest.rows.stamps, output_columns(levels)
    example = {longest.names[0]: (stamps, np.zeros((len(stamps), len(columns))))}
    empty = long_frame(example, longest.axis, columns).iloc[:0]
    if isinstance(name, str):
        empty = empty.astype({"unique_id": TEXT})
    whole = Extent(len(census), int(count), stamps)
    if learns:
        model = pretrain_panel(attrs.evolve(reading.panel(gathered), whole=whole), model, horizon)
    plan = _Plan(reading, whole, empty, model, horizon, levels)
    return rows.shuffle(on=KEY, ignore_index=True), plan


def _lowest_lots(by_name: pd.Series) -> pd.Series:
    return lots(by_name.index).sort_values().head(MOST_SERIES)
