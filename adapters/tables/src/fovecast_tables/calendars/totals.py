"""Add transactions up by period, and put zeros where a period has no rows."""

from collections.abc import Iterator
from typing import TypeAlias

import attrs
import numpy as np
from numpy.typing import NDArray

from fovecast import Array, InputError
from fovecast_tables.calendars.repeats import merged, place_of, repeated
from fovecast_tables.calendars.span import Span, ends_of
from fovecast_tables.frequencies.zones import to_dates
from fovecast_tables.layout.panel import Extent, Panel, Rows
from fovecast_tables.options import Options

Codes: TypeAlias = NDArray[np.intp]

# A table may grow to so many periods in all, plus so many for each row, since each takes memory.
_MAX_PERIODS, _PERIODS_PER_ROW = 10_000_000, 1000
_INCOMPLETE = "is incomplete and was left out"


@attrs.frozen(eq=False, kw_only=True)
class Totals(Panel):
    """A panel with a row for each period of its `span`, made from the rows of its `source`."""

    span: Span
    source: Panel


def wants_totals(options: Options) -> bool:
    """Tell whether the rows are transactions, and not yet the steps of their series."""
    return bool(options.every) or options.absent == "zero"


def series_codes(panel: Panel) -> Codes:
    """Return the number of each row's series."""
    return np.repeat(np.arange(len(panel)), np.diff(panel.offsets))


def totalled(panel: Panel, span: Span | None = None) -> Totals:
    """Return each series' totals, from its first row to the table's last whole period.

    Later periods stay, without a value, if they hold the future of regressors. `span` is that of
    the whole table, if the panel is only a part of it.
    """
    options = panel.options
    span = span or Span.of(ends_of(panel), panel.axis, options)
    periods = span.periods(panel.rows.stamps)
    if np.isnan(periods).any():
        place = place_of(panel.rows, int(np.isnan(periods).argmax()), panel.axis, panel.unit)
        raise InputError(f"{place} is not on the table's calendar ({span.calendar}); give --every")
    owners, sums = _sums(panel, periods)
    bounds = np.searchsorted(owners, np.arange(len(panel) + 1))
    first = np.clip(sums.stamps[bounds[:-1]], span.first, span.last)
    last = np.full(len(panel), span.last)
    if options.exog or not options.every:
        last = np.maximum(last, sums.stamps[bounds[1:] - 1])
    if options.static or options.hierarchy:  # an item that is yet to start has not sold zero
        new = ~np.logical_or.reduceat(~np.isnan(sums.values), bounds[:-1])
        new &= sums.stamps[bounds[1:] - 1] > span.last
        first[new] = np.maximum(sums.stamps[bounds[:-1]], span.last + 1)[new]
        last[new] = sums.stamps[bounds[1:] - 1][new]
    codes, grid = _grid(first, last, len(periods))

    # Each period looks up its series' latest sum, from which one with no rows takes its regressors.
    width = np.ptp(np.concatenate([sums.stamps, first, last])) + 1
    latest = np.searchsorted(owners * width + sums.stamps, codes * width + grid, "right") - 1
    latest = np.maximum(latest, bounds[codes])
    absent, whole = sums.stamps[latest] != grid, grid <= span.last
    kept = ~absent | (whole & (options.absent != "gap"))
    values = np.where(absent, 0.0, np.where(whole, sums.values[latest], np.nan))[kept]
    steps, latest = (grid[kept] - span.first).astype(np.intp), latest[kept]
    stamps = span.calendar.stamps(span.first + np.arange(steps.max(initial=0) + 1.0))

    raw = panel.extent()
    size = max(raw.rows, raw.series * int(span.last - span.first + 1))
    changes = {
        "offsets": np.searchsorted(codes[kept], np.arange(len(panel) + 1)),
        "rows": Rows(None, stamps[steps], values, sums.exog[latest], sums.numbers[latest]),
        "whole": Extent(
            size, raw.series, stamps, float(span.calendar.stamps(np.array([span.last]))[0])
        ),
        "orders": None,
        "notes": (*panel.notes, *_notes(panel, span, periods, int((absent & kept).sum()))),
    }
    return Totals(**attrs.asdict(panel, recurse=False) | changes, span=span, source=panel)


def _sums(panel: Panel, periods: Array) -> tuple[Codes, Rows]:
    """Return a row for each period that has any, with the period for a stamp, and its series."""
    rows, codes, options = panel.rows, series_codes(panel), panel.options
    fresh = _fresh(codes, rows.stamps if options.every else periods)
    if not (options.every or options.duplicates or fresh.all()):
        raise repeated(rows, fresh, panel.axis, panel.unit)
    if options.duplicates in ("mean", "last"):
        rows = merged(rows, fresh, options.duplicates, panel.regressors)
        codes, periods = codes[fresh], periods[fresh]
    fresh = _fresh(codes, periods)
    values = _without_unfinished(rows, codes, fresh)
    rows = attrs.evolve(rows, stamps=periods, values=values)
    return codes[fresh], merged(rows, fresh, options.aggregate or "sum", panel.regressors)


def _without_unfinished(rows: Rows, codes: Codes, fresh: NDArray[np.bool_]) -> Array:
    """Empty a series' last period with values if it goes on in rows that have none yet."""
    filled = np.flatnonzero(~np.isnan(rows.values))
    last = filled[np.diff(codes[filled], append=-1) != 0]
    last = last[last + 1 < len(codes)]
    last = last[~fresh[last + 1] & (rows.stamps[last + 1] > rows.stamps[last])]
    runs = fresh.cumsum()
    return np.where(np.isin(runs, runs[last]), np.nan, rows.values)


def _fresh(codes: Codes, times: Array) -> NDArray[np.bool_]:
    """Tell the rows that start another series or another time."""
    return np.append(True, (codes[1:] != codes[:-1]) | (times[1:] != times[:-1]))


def _grid(first: Array, last: Array, rows: int) -> tuple[Codes, Array]:
    """List the periods of all series, end to end, and the series of each."""
    sizes = (last - first + 1).astype(np.intp)
    if sizes.sum() > _MAX_PERIODS + _PERIODS_PER_ROW * rows:
        raise InputError(
            f"{rows:,} rows would be spread over {sizes.sum():,} periods; give --every a longer one"
        )
    codes = np.repeat(np.arange(len(sizes)), sizes)
    return codes, np.arange(len(codes)) + (first - (sizes.cumsum() - sizes))[codes]


def _notes(panel: Panel, span: Span, periods: Array, zeros: int) -> Iterator[str]:
    every, empty, rule = span.every, np.isnan(panel.rows.values), panel.options.aggregate or "sum"
    if every:
        how = "added up" if rule == "sum" else f"combined into their {rule}"
        how = "counted" if panel.options.count else how
        yield f"rows were {how} by {every}" + f"; {every}s taken as zero: {zeros:,}" * bool(zeros)
    else:
        yield f"absent rows taken as zero: {zeros:,}"

    early, late = (
        np.count_nonzero(~empty & out) for out in (periods < span.first, periods > span.last)
    )
    first, last, following = span.calendar.stamps(
        np.array([span.first - 1, span.last + 1, span.last + 2])
    )
    show, zone = panel.axis.show, panel.axis.zone
    if early:
        yield f"the first {every}, from {show(first)}, {_INCOMPLETE} ({early:,} rows)"
    if late and panel.options.through:
        yield f"rows after the periods through {panel.options.through} were left out: {late:,}"
    elif late:
        final = to_dates(np.array([following - 1]), zone)[0]
        through = f"{final:%Y-%m-%dT%H:%M}" if every == "hour" else f"{final:%Y-%m-%d}"
        yield (
            f"the last {every}, from {show(last)}, {_INCOMPLETE} ({late:,} rows); "
            f"if it is complete, give --through {through}"
        )
    if every and (count := np.count_nonzero(empty & (periods <= span.last))):
        yield f"rows with no value in the whole periods: {count:,}"
