"""Settle all that depends on a whole Dask table, so that each partition can work on its own."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np
import pandas as pd

from fovecast import Array, InputError, Predictor
from fovecast_tables.calendars.history import SeriesBuilder
from fovecast_tables.calendars.span import Span, ends_of
from fovecast_tables.calendars.totals import totalled, wants_totals
from fovecast_tables.calendars.transactions import TYPICAL_SERIES, refuse_orders
from fovecast_tables.forecasting.pretraining import (
    MAX_SERIES,
    name_hashes,
    sample_size,
)
from fovecast_tables.layout.panel import Extent, Panel
from fovecast_tables.options import Options
from fovecast_tables.preparing.steps import settled

if TYPE_CHECKING:
    from fovecast_tables.distributed.partitions import TableFormat


@attrs.frozen(eq=False)
class PartitionReader:
    """Reads some series as they would be in the `whole` table, with its `span` of periods."""

    format: "TableFormat"
    whole: Extent
    span: Span | None

    def panel(self, part: pd.DataFrame) -> Panel:
        """Return the series of a shuffled partition."""
        panel = attrs.evolve(self.format.panel(part), whole=self.whole)
        return totalled(panel, self.span) if self.span else panel

    def describe(self) -> str:
        """Say what was understood."""
        roles = self.format.options
        read = f"time {roles.time[0]!r}, id {roles.id[0]!r}, value {roles.value[0]!r}"
        if not self.span:
            return read
        calendar = self.span.calendar
        last = self.format.times.axis.show(calendar.stamps(np.array([self.span.last]))[0])
        return f"{read}; {calendar} totals, the last for {last}"


@attrs.frozen(eq=False)
class DaskTable:
    """A Dask frame that is `shuffled` by series.

    A `sample` of them is in memory, to learn from unless they are to be forecast `alone`.
    """

    shuffled: Any
    reader: PartitionReader
    sample: Panel
    alone: bool

    @classmethod
    def of(
        cls, frames: Sequence[Any], options: Options, models: Sequence[Predictor], alone: bool
    ) -> "DaskTable":
        """Read delayed pandas frames as one table, for these models."""
        import dask

        from fovecast_tables.distributed.partitions import (
            KEY,
            ROW,
            STAMP,
            PartitionedProfile,
            TableFormat,
        )

        options, profile = _supported(options), PartitionedProfile(frames)
        table_format = TableFormat.of(profile, options)
        rows = profile.map(table_format.rows)
        span = _span(rows, table_format) if wants_totals(options) else None
        series = rows.groupby(KEY)[ROW].agg(["size", "min"])
        rank = series["size"] * len(profile) - series["min"]  # highest for the first of the longest
        lowest = rank.map_partitions(_lowest_hashes, meta=(None, np.uint64))
        last = rows[STAMP].where(rows[table_format.options.value[0]].notnull(), -np.inf).max()
        longest, count, drawn, newest = dask.compute(
            rank.nlargest(TYPICAL_SERIES), rank.count(), lowest, last
        )

        learns = not alone and any(hasattr(model, "pretrain") for model in models)
        sample = drawn.sort_values().index[: learns * sample_size(len(profile), int(count))]
        gathered = rows[rows[KEY].isin([*longest.index, *sample])].compute()
        some = table_format.panel(gathered)
        SeriesBuilder.of(some)  # it refuses bad options now, and not once a lazy result is computed
        refuse_orders(some, models)
        whole = Extent(len(profile), int(count), some.extent().longest, float(newest))
        reader = PartitionReader(table_format, whole, span)
        return cls(rows.shuffle(on=KEY, ignore_index=True), reader, reader.panel(gathered), alone)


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


def _span(rows: Any, table_format: "TableFormat") -> Span:
    import dask

    ends = dask.compute(*(dask.delayed(_ends)(table_format, part) for part in rows.to_delayed()))
    return Span.of(np.unique(np.concatenate(ends)), table_format.times.axis, table_format.options)


def _ends(table_format: "TableFormat", part: pd.DataFrame) -> Array:
    return ends_of(table_format.panel(part)) if len(part) else np.empty(0)


def _lowest_hashes(by_name: pd.Series) -> pd.Series:
    return name_hashes(by_name.index).sort_values().head(MAX_SERIES)
