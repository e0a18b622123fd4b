"""Turn the time columns of a table into stamps, and stamps back into a column."""

import re
from datetime import MAXYEAR, MINYEAR
from itertools import zip_longest
from typing import Any

import attrs
import numpy as np
import pandas as pd
import pyarrow as pa
from numpy.typing import NDArray

from fovecast import Array
from fovecast_tables.frequencies import zones
from fovecast_tables.layout import clocks
from fovecast_tables.layout.date_parsing import Dates
from fovecast_tables.layout.parts import YEAR_NAME
from fovecast_tables.layout.stamps import read_stamps, require_times
from fovecast_tables.layout.written import Written, gather
from fovecast_tables.options import Options
from fovecast_tables.reading.dtypes import plain
from fovecast_tables.reading.table import Table

_ENDS = re.compile(r"(?i:end(ing)?\b)|\bHE\b")


@attrs.frozen
class Axis:
    """What stamps stand for: dates (in a `zone` or none), numbers, years or rows."""

    kind: str
    zone: str | None = None

    @property
    def dated(self) -> bool:
        """Whether the stamps are dates."""
        return self.kind == "dates"

    def column(self, stamps: Array) -> Any:
        """Return stamps as dates, or as numbers that are whole where all of them are."""
        if self.dated:
            return zones.to_dates(stamps, self.zone)
        return stamps.round(9) if (stamps % 1).any() else stamps.astype(np.int64)

    def stamps(self, column: pd.Series) -> Array:
        """Undo `column`."""
        return zones.to_stamps(column) if self.dated else np.asarray(column, dtype=np.float64)

    def show(self, stamp: float) -> str:
        """Write one stamp for a message."""
        return str(self.column(np.array([stamp]))[0]).removesuffix(" 00:00:00")


@attrs.frozen(eq=False)
class Times:
    """The time of each row, and the order of the fields of written dates.

    If `local`, the stamps are readings of the clocks in the axis's zone, and not yet instants;
    they end intervals of the length `lag`, if there is one. A row that is left out has NaN.
    """

    stamps: Array
    axis: Axis
    local: bool = False
    order: str | None = None
    notes: tuple[str, ...] = ()
    lag: float = 0.0

    def wall(self) -> Array:
        """Return what the local clock showed at each row."""
        return self.stamps if self.local else zones.to_wall(self.stamps, self.axis.zone)

    def within(self, series: NDArray[np.intp]) -> Array:
        """Return the final stamps, given a code for the series of each row."""
        if self.axis.kind == "rows":
            counts: Array = pd.Series(series).groupby(series).cumcount().to_numpy(np.float64)
            return counts
        if not self.local:
            return self.stamps
        return clocks.instants(self.stamps - self.lag, self.axis.zone, series) + self.lag


def read_times(table: Table, options: Options) -> Times:
    """Read the columns `options.time`."""
    if not options.time:
        return Times(np.zeros(len(table.frame)), Axis("rows"))
    distinct, codes = _distinct(table.frame[list(options.time)])
    parts = dict(zip_longest(options.time, options.parts[: len(options.time)], fillvalue="date"))
    written = gather(attrs.evolve(table, frame=distinct), parts)

    def spread(stamps: Array) -> Array:
        if not isinstance(written.kept, slice):
            stamps = pd.Series(stamps, written.kept.nonzero()[0]).reindex(range(len(distinct)))
        return np.asarray(np.asarray(stamps)[codes])

    zone = options.timezone and zones.check_zone(options.timezone)
    times = _read(table, written, options)
    if times.axis == Axis("dates"):
        named = None if zone else clocks.named_zone(" ".join(options.time))
        if named and (written.ranged or clocks.doubles_an_hour(spread(times.stamps), named)):
            zone = None if clocks.skipped(times.stamps, named).any() else named
        times = _in_zone(table, written, times, zone) if zone else times
    elif times.axis.zone and zone:
        times = attrs.evolve(times, axis=Axis("dates", zone))
    if options.every and written.ends:  # hour 24 belongs to the total of the day that it ends
        length = times.lag or float(np.diff(np.unique(times.stamps)).min(initial=zones.HOUR))
        times = attrs.evolve(times, stamps=times.stamps - length, lag=0.0)
    return attrs.evolve(times, stamps=spread(times.stamps), notes=written.notes + times.notes)


def _distinct(frame: pd.DataFrame) -> tuple[pd.DataFrame, Any]:
    """Return the rows that need reading, and the place of every row among them."""
    first = frame.iloc[:, 0]
    if frame.shape[1] > 1:
        groups = frame.groupby(list(frame), sort=False, dropna=False, observed=True)
        return frame.drop_duplicates().apply(plain), groups.ngroup().to_numpy()
    if isinstance(first.dtype, pd.CategoricalDtype):
        cells = first.cat.categories.to_frame(name=first.name)
        return cells.set_axis(frame.index[:1].repeat(len(cells))), first.array.codes
    return frame, slice(None)


def _read(table: Table, written: Written, options: Options) -> Times:
    """Read the cells as instants if they say so, or else as clock readings or numbers."""
    column, added = written.cells, written.seconds * zones.SECOND
    if isinstance(column.dtype, pd.PeriodDtype):
        column = column.dt.to_timestamp()
    if pd.api.types.is_datetime64_any_dtype(column):
        require_times(table, column, column.notna())
        years = (column.dt.tz_convert(None) if column.dt.tz else column).dt.year
        if not (usable := years.between(MINYEAR, MAXYEAR)).all():
            raise table.fault(years, ~usable, "is no year of the calendar; check the unit of time")
        zone = column.dt.tz and pa.lib.tzinfo_to_string(column.dt.tz)
        return Times(zones.to_stamps(column), Axis("dates", zone))
    dates = read_stamps(table, column, options, hourly=bool(np.any(added)))
    if not isinstance(dates, Dates):
        if np.any(added):
            raise table.fault(column, True, "is no date, so that no time of day can be added")
        named = written.years or YEAR_NAME.fullmatch(column.name)
        return Times(dates, Axis("years" if named else "numbers"))
    if dates.offsets is None:
        return Times(dates.wall + added, Axis("dates"), False, dates.order, dates.notes)
    instants = dates.wall - dates.offsets
    axis = Axis("dates", options.timezone or zones.zone_with(instants, dates.offsets))
    return Times(instants + added, axis, False, dates.order, dates.notes)


def _in_zone(table: Table, written: Written, times: Times, zone: str) -> Times:
    """Take the stamps for readings of the clocks of `zone`."""
    column, wall, axis = written.cells, times.stamps, Axis("dates", zone)
    if written.elapsed:
        added = written.seconds * zones.SECOND
        return attrs.evolve(times, stamps=zones.from_wall(wall - added, zone) + added, axis=axis)
    ends = written.ends or _ENDS.search(column.name)
    lag = clocks.lag_of_ends(wall, zone) if ends else 0.0
    if (skipped := clocks.skipped(wall - lag, zone)).any():
        raise table.fault(column, skipped, f"does not exist in {zone}, whose clocks skip it")
    return attrs.evolve(times, axis=axis, local=True, lag=lag)
