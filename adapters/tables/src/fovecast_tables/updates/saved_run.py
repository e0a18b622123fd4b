"""Start a saved run, carry it on, save it and load it."""

import os
from collections.abc import Iterable, Iterator
from typing import Any

import attrs

import fovecast
from fovecast import InputError, Predictor
from fovecast_tables.calendars.history import SeriesBuilder
from fovecast_tables.calendars.totals import Totals
from fovecast_tables.forecasting.fitted_series import FittedSeries, history_since
from fovecast_tables.layout.panel import Panel
from fovecast_tables.options import Options
from fovecast_tables.preparing.joining import lasting_name
from fovecast_tables.reading.table import Table
from fovecast_tables.updates.contents import RunContents
from fovecast_tables.updates.intake import merged_panel
from fovecast_tables.updates.rows import SavedRows
from fovecast_tables.updates.state import from_state, to_state


@attrs.frozen(eq=False)
class SavedRun(RunContents):
    """A saved run. An update merges new rows into it, and then goes the way of a fresh run."""

    @classmethod
    def start(
        cls,
        panel: Panel,
        asked: Options,
        model: Predictor,
        levels: tuple[float, ...],
        learnt: dict[Any, FittedSeries],
    ) -> "SavedRun":
        """Remember what was worked out from `panel`, since a file of one row may not show it."""
        options = panel.options
        if panel.melted:
            options = attrs.evolve(options, time=(), value=(), id=asked.id)
        elif len(options.value) > 1:  # columns may be added to a wide table
            options = attrs.evolve(options, value=asked.value)
        return cls(model, levels, options, panel.axis, {}).including(panel, learnt)

    def including(
        self, panel: Panel, learnt: dict[Any, FittedSeries], failed: Iterable[Any] = ()
    ) -> "SavedRun":
        """Return the run once its models have `learnt` from `panel`.

        A series that `failed` for a fault in its new rows keeps its earlier ones.
        """
        rows = SavedRows.of(panel.source if isinstance(panel, Totals) else panel)
        if self.ledger and (failed := set(failed)):
            rows = rows.reverted(list(_faulty(panel, learnt, failed)), self.ledger)
        span = panel.span if self.span and isinstance(panel, Totals) else None
        settled: dict[str, Any] = {"labels": panel.labels, "notations": panel.notations}
        join = list(map(lasting_name, panel.options.join))
        settled["options"] = attrs.evolve(self.options, join=join, through=panel.options.through)
        return attrs.evolve(
            self, learnt=learnt, ledger=rows, lookups=panel.lookups, span=span, **settled
        )

    def read(self, table: Table, asked: Options, *later: Table) -> Panel:
        """Return all rows so far, with those of a table and of any `later` ones merged in.

        They are read as the first ones were, but for what is `asked` now.
        """
        return merged_panel(self, [table, *later], asked)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the state atomically, as plain data around the fitted models."""
        fovecast.save(to_state(attrs.asdict(self, recurse=False)), path)

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> "SavedRun":
        """Read what `save` wrote, in this release or an earlier one."""
        state = fovecast.load(path)
        try:
            return cls(**from_state(state))
        except InputError as cause:
            raise InputError(f"cannot load {path}: {cause}") from None
        except (TypeError, KeyError, AttributeError, IndexError, ValueError):
            raise InputError(
                f"{path} was not saved by `fovecast forecast --save`, so open it with fovecast.load"
            ) from None


def _faulty(panel: Panel, learnt: dict[Any, FittedSeries], failed: set[Any]) -> Iterator[Any]:
    """Name the saved series among the `failed` whose rows no longer fit on a calendar."""
    builder = SeriesBuilder.of(panel)
    for place, name in enumerate(panel.names):
        if name in failed and name in learnt:
            try:
                history_since(builder, panel.series(place), learnt[name])
            except InputError:
                yield name
