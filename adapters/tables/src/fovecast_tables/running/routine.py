"""The saved state of a table's models, from which the next run goes on."""

import os
from typing import Any

import attrs

import fovecast
from fovecast import InputError, Predictor
from fovecast_tables.calendars.patterns import calendar_from_data, calendar_to_data
from fovecast_tables.layout.panel import Panel
from fovecast_tables.layout.times import Axis
from fovecast_tables.options import Options
from fovecast_tables.reading.table import Table
from fovecast_tables.running.forecasting import Learnt


@attrs.frozen(eq=False)
class Routine:
    """The fitted model of each series, and how their table is read and their forecasts written."""

    model: Predictor
    levels: tuple[float, ...]
    options: Options
    axis: Axis
    learnt: dict[Any, Learnt]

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
        return cls(model, levels, options, panel.axis, learnt)

    def read(self, table: Table, asked: Options) -> Panel:
        """Read new rows as the first ones were read, but for what is `asked` now."""
        options = asked.over(attrs.evolve(self.options, timezone=self.axis.zone))
        panel = Panel.from_table(table, options)
        if panel.axis.dated != self.axis.dated or bool(panel.axis.zone) != bool(self.axis.zone):
            raise InputError(
                "the times in this file are not of the kind that the saved models learnt"
            )
        if panel.names == [None] and None not in self.learnt:
            if options.id or panel.options.value[0] not in self.learnt:
                raise InputError(
                    "this file does not say which of the saved series its rows belong to"
                )
            return attrs.evolve(panel, names=[panel.options.value[0]])
        if None in self.learnt and panel.names != [None]:
            if len(panel) > 1:
                raise InputError(f"one series was saved, but this file holds {len(panel):,}")
            return attrs.evolve(panel, names=[None])
        saved = {str(name): name for name in self.learnt}  # 7 in Parquet is "7" in a text file
        return attrs.evolve(panel, names=[saved.get(str(name), name) for name in panel.names])

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the state atomically, as plain data around the fitted models."""
        series = {
            name: {**attrs.asdict(one, recurse=False), "calendar": calendar_to_data(one.calendar)}
            for name, one in self.learnt.items()
        }
        options, axis = (attrs.asdict(part, recurse=False) for part in (self.options, self.axis))
        state = {"model": self.model, "levels": self.levels, "options": options, "axis": axis}
        fovecast.save({**state, "series": series}, path)

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> "Routine":
        """Read what `save` wrote."""
        state = fovecast.load(path)
        try:
            learnt = {
                name: Learnt(**{**one, "calendar": calendar_from_data(one["calendar"])})
                for name, one in state["series"].items()
            }
            options, axis = Options(**state["options"]), Axis(**state["axis"])
            return cls(state["model"], state["levels"], options, axis, learnt)
        except (TypeError, KeyError, AttributeError, IndexError):
            raise InputError(
                f"{path} holds no calendar; it was not saved by `fovecast forecast --save`, "
                "so open it with fovecast.load"
            ) from None
