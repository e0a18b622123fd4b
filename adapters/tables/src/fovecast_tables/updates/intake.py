"""Read later files as a saved run's first one was read, and merge their rows into it."""

from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any

import attrs
import numpy as np

from fovecast import InputError
from fovecast_tables.calendars.span import end_of, ends_of
from fovecast_tables.calendars.totals import wants_totals
from fovecast_tables.calendars.transactions import as_steps
from fovecast_tables.layout.lookup import Lookup
from fovecast_tables.layout.nesting import chains_of
from fovecast_tables.layout.panel import Panel
from fovecast_tables.options import Options
from fovecast_tables.preparing.steps import NoRowsError, read_panel, settled
from fovecast_tables.reading.table import Table, some_of
from fovecast_tables.updates import guards
from fovecast_tables.updates.contents import RunContents
from fovecast_tables.updates.merging import describe, merge, withdraw
from fovecast_tables.updates.migration import after_old_models
from fovecast_tables.updates.naming import saved_names, with_new_labels
from fovecast_tables.updates.rows import SavedRows


@attrs.define
class _Intake:
    """A saved `run` while files are merged into it. `file` is the latest, as a panel."""

    run: RunContents
    options: Options
    rows: SavedRows
    file: Panel | None = None
    changes: Counter[str] = attrs.Factory(Counter)
    notes: list[str] = attrs.Factory(list)
    named: set[Any] = attrs.Factory(set)
    newest: float = -np.inf

    def take(self, table: Table) -> None:
        """Merge a file's rows. One that no longer meets `where` withdraws the saved one."""
        table, left_out = attrs.evolve(table, notations=self.run.notations), None
        if self.options.where:
            with suppress(InputError):  # what is left out may well be unreadable
                left_out = self._named(read_panel(table, self.options, inverted=True))
        try:
            self._merge(self._named(read_panel(table, self.options)))
        except NoRowsError as cause:
            if left_out is None:
                raise
            self.file, self.notes = self.file or left_out, [*self.notes, str(cause)]
        if left_out:
            self.rows, count = withdraw(self.rows, SavedRows.of(left_out), self.options)
            self.changes["cancelled"] += count

    def _named(self, panel: Panel) -> Panel:
        """Give the series the names that they were saved under."""
        run = self.run
        if panel.axis.dated != run.axis.dated or bool(panel.axis.zone) != bool(run.axis.zone):
            raise InputError("the times in this file are not of the kind that was saved")
        if len(panel.regressors) != len(run.options.regressors):
            raise InputError(
                f"the run was saved with {len(run.options.regressors)} regressors, not "
                f"{len(panel.regressors)}; leave --exog and --past-exog out, or start a new run"
            )
        names = saved_names(panel, list(run.labels) or self.rows.names)
        lookups = tuple(
            attrs.evolve(one, keys=dict(zip(names, one.keys.values(), strict=True)))
            for one in panel.lookups
        )
        return attrs.evolve(panel, names=names, lookups=lookups)

    def _merge(self, file: Panel) -> None:
        run, new = self.run, SavedRows.of(file)
        if run.axis.kind == "rows":
            guards.refuse_partial_series(self.rows, new)
        usable = after_old_models(new, run.learnt, run.span)
        self.rows, changes = merge(self.rows, usable, self.options)
        self.changes += changes + Counter(unchecked=len(new.frame) - len(usable.frame))
        self.run = attrs.evolve(
            run,
            labels=with_new_labels(run.labels, file),
            notations=file.notations,
            lookups=_with_earlier(file.lookups, run.lookups),
        )
        self.file = file
        self.notes.extend(file.notes)
        self.named.update(file.names)
        self.newest = (
            new.frame["time"][new.frame["value"].notna()].to_numpy().max(initial=self.newest)
        )

    def panel(self) -> Panel:
        """Return all rows so far."""
        assert self.file
        if self.rows.frame.empty:
            raise InputError("no row is left")
        run, panel = self.run, self.rows.as_panel(self.file)
        unnamed = [name for name in panel.names if name not in self.named]
        notes = [*self.notes, *describe(self.changes), *_left_out(self.changes, unnamed)]
        return attrs.evolve(
            panel,
            axis=run.axis,
            labels={name: run.labels[name] for name in panel.names if run.labels},
            notations=run.notations,
            lookups=run.lookups,
            notes=tuple(dict.fromkeys(notes)),
        )


def merged_panel(run: RunContents, tables: Sequence[Table], asked: Options) -> Panel:
    """Return the steps of all rows so far, read as at first but for what is `asked`."""
    options = settled(asked.over(attrs.evolve(run.options, timezone=run.axis.zone)))
    if _meaning(options) != _meaning(run.options):
        raise InputError(
            "the run was saved with another --every, --absent, --hierarchy, --where, "
            "--count, --total or --aggregate; leave these options out, or start a new run"
        )
    if {*map(str.casefold, options.static)} != {*map(str.casefold, run.options.static)}:
        raise InputError(
            "the run was saved with other attributes; leave --static out, or start a new run"
        )
    if any(source is None for source in options.join):
        raise InputError(
            "the saved run joined a frame, which was not saved; give it again to --join"
        )
    assert run.ledger
    intake = _Intake(run, options, run.ledger)
    for table in tables:
        intake.take(table)
    guards.refuse_far_times(run.ledger, intake.rows, run.axis, _step(run), not run.old_calendar)

    panel, through = intake.panel(), options.through
    if through and not asked.through and intake.newest >= end_of(through, run.axis.zone):
        through = None
        panel = attrs.evolve(panel, options=attrs.evolve(panel.options, through=None))
    panel = as_steps(panel, run.span and run.span.including(ends_of(panel), run.axis, through))
    if wants_totals(options) or options.hierarchy:
        guards.refuse_ending_most(run.ledger, panel)
    return panel


def _meaning(options: Options) -> tuple[object, ...]:
    """Return the options that decide what a saved row stands for."""
    absent = options.absent or ("zero" if options.every else "gap")
    keys = options.hierarchy and chains_of(options.hierarchy.casefold())
    conditions = {"".join(condition.casefold().split()) for condition in options.where}
    rule = options.aggregate or "sum"
    return options.every, absent, keys, conditions, options.count, options.total, rule


def _with_earlier(lookups: tuple[Lookup, ...], earlier: tuple[Lookup, ...]) -> tuple[Lookup, ...]:
    saved = {tuple(one.name for one in old.regressors): old for old in earlier}
    for new in lookups:
        names = tuple(one.name for one in new.regressors)
        saved[names] = new.after(saved[names]) if names in saved else new
    return tuple(saved.values())


def _step(run: RunContents) -> float:
    """Return the time between two steps of the saved series."""
    one = next(iter(run.learnt.values()), None)
    return float(np.ptp(one.calendar.stamps(one.position + np.arange(2.0)))) if one else 0.0


def _left_out(changes: Counter[str], unnamed: list[Any]) -> Iterator[str]:
    if unnamed and unnamed != [None]:
        yield f"series with no rows in this update keep their saved ones: {some_of(unnamed)}"
    if count := changes["unchecked"]:
        yield (
            f"an earlier release saved this state without its values, so {count:,} rows of the "
            "past were skipped, with any revision in them; to take revisions in, start a new run "
            "with --save"
        )
