"""The options that might mend a refusal, with their values, the likeliest first."""

import functools
import re
from contextlib import suppress
from typing import Any, TypeAlias

import attrs
import numpy as np

from fovecast import InputError
from fovecast_tables.layout import amounts
from fovecast_tables.layout.census import Census
from fovecast_tables.layout.doubts import names_things
from fovecast_tables.layout.down import Parts, find_calendar, parts_of
from fovecast_tables.layout.keys import PERSON_NAME
from fovecast_tables.layout.times import read_times
from fovecast_tables.layout.zones import DAY
from fovecast_tables.options import Options
from fovecast_tables.reading.cells import NUMERIC
from fovecast_tables.reading.table import Table

Changes: TypeAlias = dict[str, Any]

# Each period suits data of up to so many days, whose usual step is at most so many.
_PERIODS = {"hour": (4, 0.9), "day": (180, 2.5), "week": (1500, 10), "month": (np.inf, np.inf)}
_MANY_REPEATS = 0.25  # of the rows; with more that share a time, they are orders or several series
_MOST_COLUMNS = 3  # that are tried in one role


@attrs.frozen(eq=False)
class Remedies:
    """Proposes values for the options that a refusal names, from a `sample` of the table."""

    sample: Table
    asked: Options

    def against(self, refusal: str, so_far: Changes) -> list[Changes]:
        """List the changes that a refusal points to, beyond those made `so_far`."""
        options = attrs.evolve(self.asked, **so_far)
        named = {flag.replace("-", "_") for flag in re.findall(r"--([a-z-]+)", refusal)}
        if "all hold numbers" in refusal and self._is_list:  # one by one, they ask for a period
            named.add("count")
        if "look like times" in refusal:  # any of them would do as a series, and mean nothing
            named.discard("value")
        cell = re.search(r": '(.+?)' is not a number;", refusal)
        proposals = [
            *self._what(options),
            *self._rows(),
            *({"time": (name,)} for name in self._columns({"date"})[:_MOST_COLUMNS]),
            *({"date_order": order} for order in re.findall(r"--date-order (\w+)", refusal)),
            *({"decimal": mark} for mark in ".,"),
            *[{"na": (*options.na, cell[1])} for cell in [cell] if cell],
            {"across": True},
        ]
        return [
            changes
            for changes in proposals
            if next(iter(changes)) in named
            and not any(getattr(options, name) for name in changes if name != "na")
        ]

    def _what(self, options: Options) -> list[Changes]:
        """Rank what might be forecast: money, revenue, pieces, other amounts, rows and means."""
        figures = self._columns(NUMERIC)
        against = {name: amounts.against_adding(self._census, name) for name in figures}
        money = list(filter(amounts.is_money, figures))
        money.sort(key=lambda name: not re.search("(?i)total|sales|revenue|amount|net", name))
        pieces, prices = (list(filter(f, figures)) for f in (amounts.is_quantity, amounts.is_price))
        revenue = [f"{pieces[0]} * {prices[0]}"] if pieces and prices else []
        clear = [*(money[:1] or revenue), *pieces[:1], *money[1:]]
        clear = clear or prices[: self._is_list]  # a row for each piece that was sold
        others = [name for name in figures if not against[name] and name not in clear]
        rates = [name for name in figures if re.search("price|rat", against[name])]

        def values(names: list[str], **more: Any) -> list[Changes]:
            return [{"value": (name,), **more} for name in names[:_MOST_COLUMNS]]

        counting: list[Changes] = [] if options.value else [{"count": True}]
        if options.every:
            means = [{"aggregate": "mean", "value": (name,)} for name in (rates + others)[:2]]
        else:
            means = values(rates)
        if self._is_list:
            return values(clear) + counting + values(others) + means
        return values(clear + others) + means + counting

    def _rows(self) -> list[Changes]:
        """Rank the ways to make steps of the rows."""
        census = self._census
        words = [n for n in self._columns({"text"}) if 1 < census.variety(n) <= len(census) / 4]
        words.sort(key=lambda name: (not names_things(name), bool(PERSON_NAME.match(name))))
        ids: list[Changes] = [{"id": (name,)} for name in words[:2]]
        merges: list[Changes] = [{"duplicates": rule} for rule in ("sum", "last", "mean")]
        periods: list[Changes] = [{"every": self._period}, {"absent": "zero"}]
        if self._is_list:
            split = [periods[0] | one for one in ids]
            return [periods[0], {"total": True}, *ids, *split, periods[1], *merges]
        return [{"total": True, "duplicates": "mean"}, *merges, *ids, *periods, {"total": True}]

    def _columns(self, contents: Any) -> list[str]:
        taken = {*self.asked.id, *self.asked.regressors}
        taken |= set() if "date" in contents else set(self._time)
        return [
            n for n in self.sample.frame if self._census.content(n) in contents and n not in taken
        ]

    @functools.cached_property
    def _census(self) -> Census:
        return Census(self.sample)

    @functools.cached_property
    def _time(self) -> Parts:
        free = {name: self._census.content(name) for name in self.sample.frame}
        with suppress(InputError):
            given = tuple(map(self.sample.find, self.asked.time))
            return parts_of(self._census, given) or find_calendar(self._census, free)
        return dict.fromkeys([name for name in free if free[name] == "date"][:1], "date")

    @functools.cached_property
    def _stamps(self) -> Any:
        """The times, if they are dates that can be read in some order."""
        for order in (self.asked.date_order, "dmy", "mdy") * bool(self._time):
            reading = Options(
                time=list(self._time), parts=list(self._time.values()), date_order=order
            )
            with suppress(InputError):
                times = read_times(self.sample, reading)
                return times.stamps[~np.isnan(times.stamps)] if times.axis.dated else np.empty(0)
        return np.empty(0)

    @functools.cached_property
    def _is_list(self) -> bool:
        """Whether the rows seem to be events, and no steps of series."""
        times = np.unique(self._stamps)
        if len(times) < 3:
            return False
        apart = np.diff(times)
        uneven = np.mean(apart < 1.2 * apart.min()) < 0.5
        return bool(uneven or len(times) < (1 - _MANY_REPEATS) * len(self._stamps))

    @property
    def _period(self) -> str:
        """A period of which the data have enough, and that is no shorter than their usual step."""
        times = np.unique(self._stamps)
        if len(times) < 2:
            return "day"
        days, step = np.ptp(times) / DAY, np.median(np.diff(times)) / DAY
        return next(name for name, most in _PERIODS.items() if days <= most[0] and step <= most[1])
