"""The saved state of a table's models, from which the next run goes on."""

import os
from typing import Any

import attrs
import pandas as pd

import fovecast
from fovecast import InputError, Predictor
from fovecast_tables.calendars.patterns import calendar_from_data, calendar_to_data
from fovecast_tables.calendars.totals import Totals
from fovecast_tables.hierarchy.balance import Balance
from fovecast_tables.layout.names import plain_name
from fovecast_tables.layout.nesting import Labels, chains_of, check_nesting
from fovecast_tables.layout.panel import Panel
from fovecast_tables.layout.times import Axis
from fovecast_tables.options import Options
from fovecast_tables.reading.table import Table
from fovecast_tables.running.answer import Answer
from fovecast_tables.running.forecasting import Learnt
from fovecast_tables.running.ledger import Ledger


@attrs.frozen(eq=False)
class Routine:
    """The fitted model of each series, and how their table is read and their forecasts written.

    A table of transactions also has a `ledger`. A hierarchy has the `labels` of its series, and
    the `balance` by which it is reconciled.
    """

    model: Predictor
    levels: tuple[float, ...]
    options: Options
    axis: Axis
    learnt: dict[Any, Learnt]
    ledger: Ledger | None = None
    answer: Answer = attrs.Factory(Answer)
    labels: Labels = attrs.Factory(dict)
    balance: Balance | None = None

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

    def including(self, panel: Panel, learnt: dict[Any, Learnt]) -> "Routine":
        """Return the routine once its models have `learnt` from `panel`."""
        ledger = Ledger.of(panel, learnt) if isinstance(panel, Totals) else None
        return attrs.evolve(self, learnt=learnt, ledger=ledger, labels=panel.labels)

    def read(self, table: Table, asked: Options) -> Panel:
        """Read new rows as the first ones were read, but for what is `asked` now."""
        options = asked.over(attrs.evolve(self.options, timezone=self.axis.zone))
        if _meaning(options) != _meaning(self.options):
            raise InputError(
                "the saved models learnt with another --every, --absent or --hierarchy; leave "
                "these options out, or forecast anew"
            )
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
        names = self._names(panel, options)
        panel = attrs.evolve(panel, names=names, labels=self._labels(panel, names))
        return self.ledger.totals(panel, self.learnt) if self.ledger else panel

    def _labels(self, panel: Panel, names: list[Any]) -> Labels:
        """Add the labels of new series to the saved ones, with which they must nest."""
        if not panel.options.hierarchy:
            return {}
        labels = self.labels | {n: panel.labels[n] for n in names if n not in self.labels}
        if {len(row) for row in labels.values()} != {len(panel.keys)}:
            raise InputError("the saved series have other keys; leave --id out, or forecast anew")
        sources = ["saved" if name in self.labels else "in this file" for name in labels]
        keys = pd.DataFrame(list(labels.values()), sources, list(panel.keys))
        check_nesting(keys, panel.options.hierarchy)
        return labels

    def _names(self, panel: Panel, options: Options) -> list[Any]:
        """Return the names under which the panel's series were saved."""
        if panel.names == [None] and None not in self.learnt:
            if options.id or panel.options.value[0] not in self.learnt:
                raise InputError(
                    "this file does not say which of the saved series its rows belong to"
                )
            return [panel.options.value[0]]
        if None in self.learnt and panel.names != [None]:
            if len(panel) > 1:
                raise InputError(f"one series was saved, but this file holds {len(panel):,}")
            return [None]
        names = self.labels or (self.ledger.names if self.ledger else self.learnt)
        saved = {str(name): name for name in names}  # 7 in Parquet is "7" in a text file
        exact = [saved.get(str(name)) for name in panel.names]
        if None not in exact:
            return exact
        taken = set(exact)  # a saved name that the file lacks may be there in another spelling
        free = {plain_name(name): name for name in names if name not in taken}
        return [
            free.pop(plain_name(name), name) if match is None else match
            for name, match in zip(panel.names, exact, strict=True)
        ]

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the state atomically, as plain data around the fitted models."""
        series = {
            name: {**attrs.asdict(one, recurse=False), "calendar": calendar_to_data(one.calendar)}
            for name, one in self.learnt.items()
        }
        options, axis = (attrs.asdict(part, recurse=False) for part in (self.options, self.axis))
        state = {"model": self.model, "levels": self.levels, "options": options, "axis": axis}
        ledger = self.ledger and self.ledger.to_data()
        balance = self.balance and attrs.asdict(self.balance, recurse=False)
        state |= {"answer": attrs.asdict(self.answer), "labels": self.labels, "balance": balance}
        fovecast.save({**state, "series": series, "ledger": ledger}, path)

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> "Routine":
        """Read what `save` wrote."""
        state = fovecast.load(path)
        try:
            learnt = {
                name: Learnt(**{**one, "calendar": calendar_from_data(one["calendar"])})
                for name, one in state["series"].items()
            }
            options, axis = Options(**{"skip": ()} | state["options"]), Axis(**state["axis"])
            ledger = Ledger.from_data(state["ledger"]) if state.get("ledger") else None
            balance = Balance(**state["balance"]) if state.get("balance") else None
            later = Answer(**state.get("answer", {})), state.get("labels", {}), balance
            return cls(state["model"], state["levels"], options, axis, learnt, ledger, *later)
        except (TypeError, KeyError, AttributeError, IndexError):
            raise InputError(
                f"{path} holds no calendar; it was not saved by `fovecast forecast --save`, "
                "so open it with fovecast.load"
            ) from None


def _meaning(options: Options) -> tuple[object, ...]:
    """Return the period of a row, what an absent one stands for, and what is added up."""
    absent = options.absent or ("zero" if options.every else "gap")
    return options.every, absent, options.hierarchy and chains_of(options.hierarchy.casefold())
