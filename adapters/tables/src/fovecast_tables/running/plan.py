"""Settle all that depends on a whole Dask table, so that each partition can work on its own."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np
import pandas as pd

from fovecast import Array, InputError, Predictor
from fovecast_tables.calendars.history import Layout
from fovecast_tables.calendars.span import Span, ends_of
from fovecast_tables.calendars.totals import totalled, wants_totals
from fovecast_tables.calendars.transactions import WITNESSES, refuse_orders
from fovecast_tables.layout.panel import Extent, Panel
from fovecast_tables.options import Options
from fovecast_tables.preparing.steps import settled
from fovecast_tables.reading.dtypes import TEXT, times_like
from fovecast_tables.rounding import with_integers
from fovecast_tables.running.answer import Answer
from fovecast_tables.running.batch import warn_of
from fovecast_tables.running.forecasting import check_levels, forecast_panel, output_columns
from fovecast_tables.running.learning import MOST_SERIES, lots, pretrain_panel, sample_size
from fovecast_tables.running.report import Report, long_frame

if TYPE_CHECKING:
    from fovecast_tables.running.partitions import Reading


@attrs.frozen(eq=False)
class PartitionReader:
    """Reads some series as they would be in the `whole` table, with its `span` of periods."""

    reading: "Reading"
    whole: Extent
    span: Span | None

    def panel(self, part: pd.DataFrame) -> Panel:
        """Return the series of a shuffled partition."""
        panel = attrs.evolve(self.reading.panel(part), whole=self.whole)
        return totalled(panel, self.span) if self.span else panel

    def describe(self) -> str:
        """Say what was understood."""
        roles = self.reading.options
        read = f"time {roles.time[0]!r}, id {roles.id[0]!r}, value {roles.value[0]!r}"
        if not self.span:
            return read
        calendar = self.span.calendar
        last = self.reading.times.axis.show(calendar.stamps(np.array([self.span.last]))[0])
        return f"{read}; {calendar} totals, the last for {last}"


@attrs.frozen(eq=False)
class DaskTable:
    """A Dask frame that is `shuffled` by series, and a `sample` of them that is in memory."""

    shuffled: Any
    reader: PartitionReader
    sample: Panel

    @classmethod
    def of(
        cls, frames: Sequence[Any], options: Options, models: Sequence[Predictor], alone: bool
    ) -> "DaskTable":
        """Read delayed pandas frames as one table, for these models."""
        import dask

        from fovecast_tables.running.partitions import KEY, ROW, STAMP, Partitions, Reading

        options, census = _supported(options), Partitions(frames)
        reading = Reading.of(census, options)
        rows = census.map(reading.rows)
        span = _span(rows, reading) if wants_totals(options) else None
        series = rows.groupby(KEY)[ROW].agg(["size", "min"])
        rank = series["size"] * len(census) - series["min"]  # highest for the first of the longest
        lowest = rank.map_partitions(_lowest_lots, meta=(None, np.uint64))
        last = rows[STAMP].where(rows[reading.options.value[0]].notnull(), -np.inf).max()
        longest, count, drawn, newest = dask.compute(
            rank.nlargest(WITNESSES), rank.count(), lowest, last
        )

        learns = not alone and any(hasattr(model, "pretrain") for model in models)
        sample = drawn.sort_values().index[: learns * sample_size(len(census), int(count))]
        gathered = rows[rows[KEY].isin([*longest.index, *sample])].compute()
        some = reading.panel(gathered)
        Layout.of(some)  # it refuses bad options now, and not once a lazy result is computed
        refuse_orders(some, models)
        whole = Extent(len(census), int(count), some.extent().longest, float(newest))
        reader = PartitionReader(reading, whole, span)
        return cls(rows.shuffle(on=KEY, ignore_index=True), reader, reader.panel(gathered))


def _supported(options: Options) -> Options:
    if options.hierarchy:
        raise InputError("a hierarchy is reconciled in one process; use --jobs, not Dask")
    options, computed = settled(options), options.count or options.total
    if options.where or options.join or computed:
        raise InputError(
            "--where, --join, --count and --total need a table in memory; use --jobs, or do that "
            "step on the Dask frame first"
        )
    return options


@attrs.frozen(eq=False)
class Plan:
    """What each partition is to do; `empty` is a result with no rows."""

    reader: PartitionReader
    empty: pd.DataFrame
    model: Predictor
    horizon: int
    levels: Sequence[float]
    answer: Answer

    def table(self, part: pd.DataFrame, given: Any) -> pd.DataFrame:
        """Forecast a partition, with times of the `given` type."""
        import distributed

        report = self._run(part)
        warn_of(report.failures, distributed.warn)
        return report.table.assign(ds=times_like(report.table["ds"], given))

    def write(self, part: pd.DataFrame, path: Path) -> tuple[int, dict[Any, str], str]:
        """Forecast into a file; return the number of series, the failures and the kind of times."""
        report = self._run(part)
        report.table.to_parquet(path, index=False)
        return len(report.table) // self.horizon, report.failures, report.table["ds"].dtype.kind

    def _run(self, part: pd.DataFrame) -> Report:
        if part.empty:
            return Report(self.empty, {}, ())
        report = forecast_panel(
            self.reader.panel(part), self.model, self.horizon, self.levels, answer=self.answer
        )
        if report.table.empty:
            return Report(self.empty, report.failures, report.notes)
        table = report.table.astype({"unique_id": self.empty["unique_id"].dtype})
        return Report(table, report.failures, report.notes)


def prepare(
    frames: Sequence[Any],
    options: Options,
    model: Predictor,
    horizon: int,
    levels: Sequence[float],
    alone: bool = False,
    point: str | None = None,
    cumulative: bool = False,
    integer: bool = False,
) -> tuple[Any, Plan]:
    """Read delayed pandas frames as one table, and bring the rows of each series together."""
    answer, levels = Answer(point, cumulative, integer=integer), check_levels(levels)
    table = DaskTable.of(frames, options, [model], alone)
    empty = _no_rows(table.sample, levels)
    empty = with_integers(empty, output_columns(levels)) if integer else empty
    learnt = model if alone else pretrain_panel(table.sample, model, horizon)
    return table.shuffled, Plan(table.reader, empty, learnt, horizon, levels, answer)


def _span(rows: Any, reading: "Reading") -> Span:
    import dask

    ends = dask.compute(*(dask.delayed(_ends)(reading, part) for part in rows.to_delayed()))
    return Span.of(np.unique(np.concatenate(ends)), reading.times.axis, reading.options)


def _ends(reading: "Reading", part: pd.DataFrame) -> Array:
    return ends_of(reading.panel(part)) if len(part) else np.empty(0)


def _lowest_lots(by_name: pd.Series) -> pd.Series:
    return lots(by_name.index).sort_values().head(MOST_SERIES)


def _no_rows(panel: Panel, levels: Sequence[float]) -> pd.DataFrame:
    """Return a result with the columns and the types that this panel's would have."""
    name, stamps, columns = panel.names[0], panel.extent().longest, output_columns(levels)
    example = {name: (stamps, np.zeros((len(stamps), len(columns))))}
    empty = long_frame(example, panel.axis, columns).iloc[:0]
    return empty.astype({"unique_id": TEXT}) if isinstance(name, str) else empty
