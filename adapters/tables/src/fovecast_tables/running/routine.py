"""A saved run: how its first file was read, all rows so far, and the fitted models."""

import os
from collections import Counter
from collections.abc import Iterable, Iterator
from typing import Any

import attrs
import numpy as np

import fovecast
from fovecast import InputError, Predictor
from fovecast_tables.calendars.history import Layout
from fovecast_tables.calendars.patterns import Calendar
from fovecast_tables.calendars.span import Span, ends_of
from fovecast_tables.calendars.totals import Totals, totalled, wants_totals
from fovecast_tables.layout.nesting import Labels, chains_of
from fovecast_tables.layout.panel import Panel
from fovecast_tables.layout.times import Axis
from fovecast_tables.options import Options
from fovecast_tables.reading.notation import Notation
from fovecast_tables.reading.table import Table, some_of
from fovecast_tables.running.answer import Answer
from fovecast_tables.running.learnt import Learnt, history_since
from fovecast_tables.updates import guards
from fovecast_tables.updates.merging import describe, merge
from fovecast_tables.updates.migration import after_old_models
from fovecast_tables.updates.naming import saved_names, with_new_labels
from fovecast_tables.updates.previous import PreviousForecast
from fovecast_tables.updates.rows import SavedRows
from fovecast_tables.updates.state import from_state, to_state


@attrs.frozen(eq=False)
class Routine:
    """A saved run. An update merges new rows into it, and then goes the way of a fresh run.

    Attributes
    ----------
    model, untrained, alone
        The model with what it learnt from the table, the model as it was given, and whether it
        was to learn nothing.
    levels, answer
        The intervals and the centre that were asked for.
    options, axis, notations, labels, own_totals
        What the reading has settled: the columns' roles, the kind of times, the units, each
        series' keys in a hierarchy, and which series are the file's own totals.
    ledger
        All rows so far.
    learnt
        The fitted model of each series and total. One is fitted again if its past has changed.
    balance
        Not used, since reconciliation weights follow from each forecast.
    previous
        The latest forecast.
    span, signed
        Where an earlier release did not save the rows: the periods of its table of orders, and
        the nodes of its hierarchy that have been negative.
    """

    model: Predictor
    levels: tuple[float, ...]
    options: Options
    axis: Axis
    learnt: dict[Any, Learnt]
    ledger: SavedRows | None = None
    answer: Answer = attrs.Factory(Answer)
    labels: Labels = attrs.Factory(dict)
    balance: None = None
    notations: dict[str, Notation] = attrs.Factory(dict)
    own_totals: dict[str, bool] = attrs.Factory(dict)
    untrained: Predictor | None = None
    alone: bool = False
    previous: PreviousForecast | None = None
    span: Span | None = None
    signed: tuple[str, ...] = ()

    @classmethod
    def start(
        cls,
        panel: Panel,
        asked: Options,
        model: Predictor,
        levels: tuple[float, ...],
        learnt: dict[Any, Learnt],
    ) -> "Routine":
        """Remember what was worked out from `panel`, since a file of one row may not show it."""
        options = panel.options
        if panel.melted:
            options = attrs.evolve(options, time=(), value=(), id=asked.id)
        elif len(options.value) > 1:  # columns may be added to a wide table
            options = attrs.evolve(options, value=asked.value)
        return cls(model, levels, options, panel.axis, {}).including(panel, learnt)

    @property
    def old_calendar(self) -> Calendar | None:
        """The calendar of the models that an earlier release saved, if there are any."""
        return next((one.calendar for one in self.learnt.values() if one.is_old), None)

    def including(
        self, panel: Panel, learnt: dict[Any, Learnt], failed: Iterable[Any] = ()
    ) -> "Routine":
        """Return the run once its models have `learnt` from `panel`.

        A series that `failed` for a fault in its new rows keeps its earlier ones.
        """
        rows = SavedRows.of(panel.source if isinstance(panel, Totals) else panel)
        if self.ledger:
            rows = rows.reverted(list(_faulty(panel, learnt, set(failed))), self.ledger)
        span = panel.span if self.span and isinstance(panel, Totals) else None
        settled: dict[str, Any] = {"labels": panel.labels, "notations": panel.notations}
        return attrs.evolve(self, learnt=learnt, ledger=rows, span=span, **settled)

    def read(self, table: Table, asked: Options, *later: Table) -> Panel:
        """Return all rows so far, with those of a table and of any `later` ones merged in.

        They are read as the first ones were, but for what is `asked` now.
        """
        options = asked.over(attrs.evolve(self.options, timezone=self.axis.zone))
        if _meaning(options) != _meaning(self.options):
            raise InputError(
                "the saved models learnt with another --every, --absent or --hierarchy; leave "
                "these options out, or forecast anew"
            )
        assert self.ledger
        run, rows, changes = self, self.ledger, Counter[str]()
        notes, named = list[str](), set[Any]()
        for one in (table, *later):
            file = run._file(attrs.evolve(one, notations=run.notations), options, rows)
            rows, counts = self._merged(rows, SavedRows.of(file), options)
            run = attrs.evolve(run, labels=file.labels, notations=file.notations)
            changes, notes, named = changes + counts, [*notes, *file.notes], {*named, *file.names}
        guards.refuse_far_times(self.ledger, rows, self.axis, self._step(), not self.old_calendar)

        panel = rows.as_panel(file)
        notes += [
            *describe(changes),
            *_left_out(changes, [n for n in panel.names if n not in named]),
        ]
        labels = {name: run.labels[name] for name in panel.names if run.labels}
        panel = attrs.evolve(
            panel, axis=self.axis, labels=labels, notes=tuple(dict.fromkeys(notes))
        )
        if wants_totals(options):
            panel = totalled(panel, self.span and self.span.including(ends_of(panel), self.axis))
        if wants_totals(options) or options.hierarchy:
            guards.refuse_ending_most(self.ledger, panel)
        return panel

    def _file(self, table: Table, options: Options, saved: SavedRows) -> Panel:
        """Read one file, with the names that its series were saved under."""
        panel = Panel.from_table(table, options)
        if panel.axis.dated != self.axis.dated or bool(panel.axis.zone) != bool(self.axis.zone):
            raise InputError(
                "the times in this file are not of the kind that the saved models learnt"
            )
        if len(panel.regressors) != len(self.options.regressors):
            raise InputError(
                f"the saved models learnt with {len(self.options.regressors)} regressors, not "
                f"{len(panel.regressors)}; leave --exog and --past-exog out, or forecast anew"
            )
        panel = attrs.evolve(panel, names=saved_names(panel, list(self.labels) or saved.names))
        return attrs.evolve(panel, labels=with_new_labels(self.labels, panel))

    def _merged(
        self, saved: SavedRows, file: SavedRows, options: Options
    ) -> tuple[SavedRows, Counter[str]]:
        if self.axis.kind == "rows":
            guards.refuse_partial_series(saved, file)
        usable = after_old_models(file, self.learnt, self.span)
        rows, changes = merge(saved, usable, options)
        return rows, changes + Counter(unchecked=len(file.frame) - len(usable.frame))

    def _step(self) -> float:
        """Return the time between two steps of the saved series."""
        one = next(iter(self.learnt.values()), None)
        return float(np.ptp(one.calendar.stamps(one.position + np.arange(2.0)))) if one else 0.0

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the state atomically, as plain data around the fitted models."""
        fovecast.save(to_state(attrs.asdict(self, recurse=False)), path)

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> "Routine":
        """Read what `save` wrote, in this release or an earlier one."""
        state = fovecast.load(path)
        try:
            return cls(**from_state(state))
        except InputError as cause:
            raise InputError(f"cannot load {path}: {cause}") from None
        except (TypeError, KeyError, AttributeError, IndexError, ValueError):
            raise InputError(
                f"{path} holds no calendar; it was not saved by `fovecast forecast --save`, "
                "so open it with fovecast.load"
            ) from None


def _meaning(options: Options) -> tuple[object, ...]:
    """Return the period of a row, what an absent one stands for, and what is added up."""
    absent = options.absent or ("zero" if options.every else "gap")
    return options.every, absent, options.hierarchy and chains_of(options.hierarchy.casefold())


def _faulty(panel: Panel, learnt: dict[Any, Learnt], failed: set[Any]) -> Iterator[Any]:
    """Name the saved series among the `failed` whose rows no longer fit on a calendar."""
    layout = Layout.of(panel)
    for place, name in enumerate(panel.names):
        if name in failed and name in learnt:
            try:
                history_since(layout, panel.series(place), learnt[name])
            except InputError:
                yield name


def _left_out(changes: Counter[str], unnamed: list[Any]) -> Iterator[str]:
    if unnamed:
        yield f"series with no rows in this update keep their saved ones: {some_of(unnamed)}"
    if count := changes["unchecked"]:
        yield (
            f"an earlier release saved this state without its values, so {count:,} rows of the "
            "past were skipped, with any revision in them; to take revisions in, forecast anew "
            "with --save"
        )
