"""Connect to a Dask cluster, and forecast or backtest the Parquet files that its workers see."""

import secrets
import shutil
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import attrs
import numpy as np
import pandas as pd

from fovecast import InputError, PluginError, Predictor
from fovecast_tables.backtesting.panel import BacktestSettings, Ranking
from fovecast_tables.distributed.backtesting import backtest_frames
from fovecast_tables.distributed.forecasting import PartitionForecaster
from fovecast_tables.distributed.table import DaskTable
from fovecast_tables.forecasting.output import OutputOptions
from fovecast_tables.options import Options
from fovecast_tables.running.results import Results


class Written(NamedTuple):
    """The number of `series` that were written, the `failures`, and a `note` on what was read."""

    series: int
    failures: dict[Any, str]
    note: str


@attrs.frozen
class Cluster:
    """Parquet files at `source`, which the workers of the Dask `scheduler` can see.

    Parameters
    ----------
    scheduler
        Its address, such as ``'tcp://localhost:8786'``.
    source
        A file or a folder, in long format.
    options
        How to read them.
    """

    scheduler: str
    source: Path = attrs.field(converter=Path)
    options: Options = attrs.Factory(Options)

    def forecast(
        self,
        model: Predictor,
        horizon: int,
        output: OutputOptions,
        target: Path,
        alone: bool = False,
    ) -> Written:
        """Forecast into the new folder `target`, which appears whole or not at all."""
        if target.exists() and (target.is_file() or any(target.iterdir())):
            raise InputError(
                f"{target} exists; with --scheduler, -o names a new folder for Parquet files"
            )
        draft = target.resolve().with_name(f".{target.name}.{secrets.token_hex(4)}.part")
        task = f"forecast the Parquet files in {self.source} into {target}"
        with self._connected(task) as frames:
            try:
                draft.mkdir()
                table = DaskTable.of(frames, self.options, [model], alone)
                forecaster = PartitionForecaster.of(table, model, horizon, output)
                done, failures = _write(table.shuffled, forecaster, draft)
                draft.replace(target)
            finally:
                shutil.rmtree(draft, ignore_errors=True)
        return Written(done, failures, table.reader.describe())

    def backtest(self, models: Sequence[Predictor], horizon: int, **settings: Any) -> Ranking:
        """Rank the models; `fovecast_tables.backtest` describes the `settings`."""
        checked = BacktestSettings(horizon, **settings)
        with self._connected(f"backtest the Parquet files in {self.source}") as frames:
            return backtest_frames(frames, self.options, models, checked)

    @contextmanager
    def _connected(self, task: str) -> Iterator[list[Any]]:
        """Connect for a `task`, and give the pieces of the `source` as delayed pandas frames."""
        from fovecast_tables.reading.parquet import Parquet

        scheduler, source = self.scheduler, self.source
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


def forecast_parquet(
    scheduler: str, source: Path, target: Path, options: Options, *settings: Any
) -> Written:
    """Do as `Cluster.forecast` does, in the form of earlier releases.

    `settings` are the model, the horizon, the levels, and perhaps `alone`, `point`, `cumulative`
    and `integer`.
    """
    model, horizon, levels, *more = settings
    output, alone = OutputOptions(levels, *more[1:]), any(more[:1])
    return Cluster(scheduler, source, options).forecast(model, horizon, output, target, alone)


def _write(
    shuffled: Any, forecaster: PartitionForecaster, folder: Path
) -> tuple[int, dict[Any, str]]:
    import dask

    paths = [folder / f"part-{i:05}.parquet" for i in range(shuffled.npartitions)]
    writes = map(dask.delayed(forecaster.write), shuffled.to_delayed(), paths)
    counts, failed, kinds = zip(*dask.compute(*writes), strict=True)
    failures = {name: cause for part in failed for name, cause in part.items()}
    if not sum(counts):
        Results(forecaster.empty, failures, ()).require_some()
    if len(set(kinds)) > 1:  # only some series go on at fractional times
        dask.compute(*map(dask.delayed(_with_float_times), paths))
    return sum(counts), failures


def _with_float_times(path: Path) -> None:
    draft = path.with_name(f".{path.name}")
    pd.read_parquet(path).astype({"ds": np.float64}).to_parquet(draft, index=False)
    draft.replace(path)
