"""Tell transactions from the steps of a series: by the options, or else by their signs."""

from collections.abc import Iterable

import attrs
import numpy as np

from fovecast import InputError, spec_of, uses
from fovecast.kit.intake import cannot_use
from fovecast_tables.calendars.lookups import with_lookups
from fovecast_tables.calendars.repeats import repeated
from fovecast_tables.calendars.span import Span
from fovecast_tables.calendars.totals import totalled, wants_totals
from fovecast_tables.frequencies.inference import infer_calendar, sparse_calendar
from fovecast_tables.layout.panel import Panel, Rows

TYPICAL_SERIES = 9
"""So many of the longest series speak for a table; short ones lie on some calendar by chance."""

_EXAMINED = 50_000  # rows; enough to judge by, at a cost that does not grow with the table
_MANY_ABSENT = 0.1  # more than the holidays of any calendar


def as_steps(panel: Panel, span: Span | None = None) -> Panel:
    """Return the totals that the options ask for, or else the rows, with any doubt about them.

    `span` is that of the whole table, if the panel is only a part of it.
    """
    panel = attrs.evolve(panel, notes=panel.notes + _merging(panel))
    if wants_totals(panel.options):
        return with_lookups(totalled(panel, span))
    return with_lookups(attrs.evolve(panel, notes=panel.notes + _doubts(panel)))


def _merging(panel: Panel) -> tuple[str, ...]:
    """Count the rows that `duplicates` merges into others."""
    if not (rule := panel.options.duplicates):
        return ()
    repeats = np.diff(panel.rows.stamps) == 0
    repeats[panel.offsets[1:-1] - 1] = False
    return (f"rows that repeat a time were merged by {rule}: {repeats.sum():,}",) * bool(
        repeats.any()
    )


def refuse_orders(panel: Panel, models: Iterable[object]) -> None:
    """Refuse the table as a list of orders if most of its longest series cannot be steps."""
    if not panel.axis.dated or wants_totals(panel.options):
        return
    strict = [model for model in models if "time" not in uses(model)]
    longest = np.argsort(-np.diff(panel.offsets), kind="stable")[:TYPICAL_SERIES]
    faults = [fault for i in longest if (fault := _fault(panel, panel.series(i), strict))]
    if 2 * len(faults) > len(longest):
        raise faults[0]


def _fault(panel: Panel, rows: Rows, strict: list[object]) -> InputError | None:
    fresh = np.diff(rows.stamps, prepend=-np.inf) > 0
    if not (fresh.all() or panel.options.duplicates):
        return repeated(rows, fresh, panel.axis, panel.unit)
    if strict and fresh.sum() > 1 and not infer_calendar(rows.stamps[fresh], panel.axis.zone).even:
        return InputError(
            f"{cannot_use(spec_of(strict[0]), 'time')}. For a list of orders give --every day, "
            "week or month, and for sales that leave their zeros out, --absent zero"
        )
    return None


def _doubts(panel: Panel) -> tuple[str, ...]:
    """Point to ``--absent zero`` if many rows are absent and no value is zero."""
    values, stamps = panel.rows.values, panel.rows.stamps[:_EXAMINED]
    if panel.options.absent or not panel.axis.dated or (values == 0).any():
        return ()
    calendar = sparse_calendar(np.unique(stamps), panel.axis.zone)
    if calendar is None or np.mean(values[:_EXAMINED] < 0) > _MANY_ABSENT:  # more than refunds
        return ()
    apart = np.diff(calendar.positions(stamps))
    borders = panel.offsets[1:-1]
    apart = np.delete(apart, borders[borders < len(stamps)] - 1)
    absent = np.maximum(apart - 1, 0).sum()
    if (share := absent / (absent + len(stamps))) < _MANY_ABSENT:
        return ()
    return (
        f"{share:.0%} of the rows are absent and no value is zero; they are taken for gaps, but if "
        "they mean that nothing was sold, give --absent zero",
    )
