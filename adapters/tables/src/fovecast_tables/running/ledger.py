"""Carry transactions from one run to the next, so that none is lost and none is counted twice."""

from typing import Any

import attrs
import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fovecast import Array, Regressor
from fovecast_tables.calendars.patterns import calendar_from_data, calendar_to_data
from fovecast_tables.calendars.span import Span, ends_of
from fovecast_tables.calendars.totals import Codes, Totals, series_codes, totalled
from fovecast_tables.layout.panel import Panel, Rows
from fovecast_tables.running.forecasting import Learnt

_SERIES, _STAMP, _VALUE, _EXOG = 0, 1, 2, slice(3, None)  # the columns of entries


@attrs.frozen(eq=False)
class Ledger:
    """Each series' rows from the last period with rows that its model has learnt.

    So it holds the incomplete period, all that a failed series has missed, and rows by which to
    know a file that overlaps. `entries` has the series' place in `names`, the stamp, the value
    and the regressors of each.
    """

    span: Span
    names: list[Any]
    entries: Array
    regressors: tuple[Regressor, ...]

    @classmethod
    def of(cls, totals: Totals, learnt: dict[Any, Learnt]) -> "Ledger":
        """Keep what the next run needs, once the models have `learnt` from the `totals`."""
        source = totals.source
        codes, periods = series_codes(source), totals.span.periods(source.rows.stamps)
        filled = ~np.isnan(source.rows.values)
        done = filled & (periods <= _positions(source.names, learnt)[codes])
        since = np.full(len(source), -np.inf)
        np.maximum.at(since, codes[done], periods[done])
        entries = _entries(codes, source.rows)[filled & (periods >= since[codes])]
        return cls(totals.span, source.names, entries, source.regressors)

    def totals(self, news: Panel, learnt: dict[Any, Learnt]) -> Totals:
        """Add the rows of a later file to those that were kept, and total what is not `learnt`."""
        ends = ends_of(news)
        span, panel = self.span.including(ends, news.axis), self._joined(news)
        # A file that overlaps may begin inside a period, whose total it then does not hold.
        covered = np.nan_to_num(span.periods(ends[:1]), nan=span.last).min(initial=span.last) + 1
        resume = _positions(panel.names, learnt) + 1
        earliest = np.where(np.isnan(resume), span.first, max(span.first, covered))
        return totalled(panel, span, (earliest, np.where(np.isnan(resume), span.last, resume)))

    def _joined(self, news: Panel) -> Panel:
        places = {name: i for i, name in enumerate(dict.fromkeys([*self.names, *news.names]))}
        new = _entries(np.array([places[n] for n in news.names])[series_codes(news)], news.rows)
        stale, notes = self._superseded(new[~np.isnan(new[:, _VALUE])])
        entries = np.vstack([self.entries[~stale], new])
        numbers = np.append(np.zeros(len(entries) - len(new), np.int64), news.rows.numbers)
        order = np.lexsort((entries[:, _STAMP], entries[:, _SERIES]))
        entries, names = entries[order], list(places)
        present, firsts = np.unique(entries[:, _SERIES], return_index=True)
        rows = Rows(None, entries[:, _STAMP], entries[:, _VALUE], entries[:, _EXOG], numbers[order])
        return attrs.evolve(
            news,
            names=[names[int(code)] for code in present],
            offsets=np.append(firsts, len(entries)),
            rows=rows,
            notes=news.notes + notes,
            regressors=tuple(
                attrs.evolve(now, words=now.words + before.words)
                for now, before in zip(news.regressors, self.regressors, strict=True)
            ),
        )

    def _superseded(self, new: Array) -> tuple[NDArray[np.bool_], tuple[str, ...]]:
        """Tell the kept rows for which the `new` ones stand, and say what is in doubt.

        Rows have no identity, so a file overlaps if it repeats most kept rows after its first
        time. It then replaces them all, since some may have been revised or cancelled. If it meets
        them at one time only, the rows of one side must be among those of the other.
        """
        kept, stamps = self.entries, self.entries[:, _STAMP]
        start, end = new[:, _STAMP].min(initial=np.inf), new[:, _STAMP].max(initial=-np.inf)
        keys = [_SERIES, _STAMP, _VALUE] if self.span.every else [_SERIES, _STAMP]
        again = _counted(kept[:, keys]).isin(
            _counted(new[np.isin(new[:, _STAMP], stamps)][:, keys])
        )
        if not self.span.every:
            return again, ()
        named = np.isin(kept[:, _SERIES], new[:, _SERIES])
        inside = named & (stamps > start) & (stamps <= end)
        sides = np.sum(named & (stamps == start)), np.sum(new[:, _STAMP] == start)
        overlaps = again[inside].mean() >= 0.5 if inside.any() else again.sum() == min(sides) > 0
        if overlaps:
            return again | inside, ()
        late = np.count_nonzero(self.span.periods(new[:, _STAMP]) <= self.span.last)
        doubts = {
            "rows that equal saved ones, but were taken as new since others do not": again.sum(),
            "rows left out since their periods are learnt; refit if they are new": late,
        }
        return np.zeros_like(again), tuple(f"{what}: {n:,}" for what, n in doubts.items() if n)

    def to_data(self) -> dict[str, Any]:
        """Return the ledger as plain data, for saving."""
        span = attrs.asdict(self.span, recurse=False)
        span["calendar"] = calendar_to_data(self.span.calendar)
        return attrs.asdict(self, recurse=False) | {"span": span}

    @classmethod
    def from_data(cls, data: dict[str, Any]) -> "Ledger":
        """Undo `to_data`."""
        span = data["span"] | {"calendar": calendar_from_data(data["span"]["calendar"])}
        return cls(**data | {"span": Span(**span)})


def _entries(codes: Codes, rows: Rows) -> Array:
    return np.column_stack([codes, rows.stamps, rows.values, rows.exog])


def _positions(names: list[Any], learnt: dict[Any, Learnt]) -> Array:
    """Return the last period that each series has learnt, or NaN."""
    return np.array([learnt[name].position if name in learnt else np.nan for name in names])


def _counted(keys: Array) -> pd.MultiIndex:
    """Count equal rows, so that two equal orders match two, and not one."""
    frame = pd.DataFrame(keys)
    return pd.MultiIndex.from_frame(frame.assign(n=frame.groupby(list(frame)).cumcount()))
