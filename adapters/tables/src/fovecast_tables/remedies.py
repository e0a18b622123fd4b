"""The options that might mend a refusal, with their values, the likeliest first."""

import ast
import functools
import re
from contextlib import suppress
from typing import Any, TypeAlias

import attrs
import numpy as np

from fovecast import InputError
from fovecast_tables.frequencies.zones import DAY
from fovecast_tables.layout import amounts
from fovecast_tables.layout.ambiguous_columns import names_things
from fovecast_tables.layout.column_profile import ColumnProfile
from fovecast_tables.layout.down import Parts, find_time, parts_of
from fovecast_tables.layout.keys import PERSON_NAME
from fovecast_tables.layout.times import read_times
from fovecast_tables.options import Options
from fovecast_tables.preparing.conditions import meeting
from fovecast_tables.reading.cells import NUMERIC
from fovecast_tables.reading.table import Table

Changes: TypeAlias = dict[str, Any]

# Each period suits data of up to so many days, whose usual step is at most so many.
_PERIODS = {"hour": (4, 0.9), "day": (180, 2.5), "week": (1500, 10), "month": (np.inf, np.inf)}
_MANY_REPEATS = 0.25  # of the rows; with more that share a time, they are orders or several series
_QUOTED = r"'[^'\\]*'"  # as `repr` writes plain text
_WHOLE = re.compile("(?i)total|sales|revenue|amount|net")  # the money that most would forecast
_PART = re.compile("(?i)tax|vat|iva|mwst|discount|shipping|freight|fee|tip")
_MAX_COLUMNS = 3  # that are tried in one role


def options_named(message: str) -> set[str]:
    """Return the options that a message names, as keywords."""
    return {flag.replace("-", "_") for flag in re.findall(r"--([a-z-]+)", message)}


def _spelt_out(refusal: str) -> list[Changes]:
    """Return the columns and conditions that a refusal itself proposes, a set for each clause."""
    proposals = []
    for clause in refusal.split(", or "):
        changes: Changes = {}
        for name, value in re.findall(rf"--(time|id|where) ({_QUOTED})", clause):
            changes[name] = (*changes.get(name, ()), ast.literal_eval(value))
        proposals += [changes] * bool(changes)
    return proposals


@attrs.frozen(eq=False)
class Remedies:
    """Proposes values for the options that a refusal names, from a `sample` of the table."""

    sample: Table
    asked: Options

    def after(self, changes: Changes) -> "Remedies":
        """Return the remedies once these changes are made."""
        return Remedies(self.sample, attrs.evolve(self.asked, **changes))

    def against(self, refusal: str) -> list[Changes]:
        """List the changes that a refusal points to."""
        options = self.asked
        named, spelt = options_named(refusal), _spelt_out(refusal)
        cell = re.search(rf"column ({_QUOTED}): ({_QUOTED}) is (not|no) ", refusal)
        column, text = map(ast.literal_eval, cell.groups()[:2]) if cell else ("", "")
        if self.is_list and ("all hold numbers" in refusal or (cell and column not in self._time)):
            named |= {"value", "count"}
        if "look like times" in refusal:  # any of them would do as a series, and mean nothing
            named.discard("value")
        if text and column in self._time and not re.search(r"\d", text):  # such as CANCELLED
            spelt.append({"where": (*options.where, f"{column} !~ {text}")})
        proposals = [
            *self._what(),
            *self._rows(),
            *({"time": (name,)} for name in self._columns({"date"})[:_MAX_COLUMNS]),
            *({"date_order": order} for order in re.findall(r"--date-order (\w+)", refusal)),
            *({"decimal": mark} for mark in ".,"),
            {"across": True},
        ]
        named -= {name for changes in spelt for name in changes}
        proposals = spelt + [changes for changes in proposals if next(iter(changes)) in named]
        marks = [{"na": (*options.na, text)}] * ("na" in named and text not in options.na)
        return marks + [
            changes
            for changes in proposals
            if not any(getattr(options, name) for name in changes if name != "where")
        ]

    def _what(self) -> list[Changes]:
        """Rank what might be forecast: money, revenue, pieces, other amounts, rows and means."""
        options, figures = self.asked, self._columns(NUMERIC)
        against = {name: amounts.against_adding(self._census, name) for name in figures}
        money = list(filter(amounts.is_money, figures))
        money.sort(key=lambda name: (bool(_PART.search(name)), not _WHOLE.search(name)))
        pieces, prices = (list(filter(f, figures)) for f in (amounts.is_quantity, amounts.is_price))
        revenue = [f"{pieces[0]} * {prices[0]}"] if pieces and prices else []
        clear = [*(money[:1] or revenue), *pieces[:1], *money[1:]]
        if self.is_list and not clear:  # a row for each piece that was sold
            clear = [name for name in prices if not re.search("(?i)avg|average|mean|per", name)][:1]
        others = [name for name in figures if not against[name] and name not in clear]
        rates = [name for name in figures if re.search("price|rat|balance", against[name])]
        stocks = [name for name in figures if amounts.is_stock(name)][: bool(options.every)]
        levels: list[Changes] = [{"aggregate": "last", "value": (name,)} for name in stocks]

        def values(names: list[str], **more: Any) -> list[Changes]:
            return [{"value": (name,), **more} for name in names[:_MAX_COLUMNS]]

        counting: list[Changes] = [] if options.value else [{"count": True}]
        if options.every:
            means = [{"aggregate": "mean", "value": (name,)} for name in (rates + others)[:2]]
        else:
            means = values(rates)
        if self.is_list:
            return values(clear) + levels + counting + values(others) + means
        return values(clear + others) + levels + means + counting

    def _rows(self) -> list[Changes]:
        """Rank the ways to make steps of the rows."""
        profile = self._census
        codes = [n for n in self._columns({"number"}) if not amounts.is_measure(n)]
        codes = [n for n in codes if names_things(n) or not self.is_list]
        words = [*self._columns({"text"}), *codes]
        words = [name for name in words if 1 < profile.variety(name) <= len(profile) / 2]
        words.sort(key=lambda name: (not names_things(name), bool(PERSON_NAME.match(name))))
        ids: list[Changes] = [{"id": (name,)} for name in words[:2]]
        merges: list[Changes] = [{"duplicates": rule} for rule in ("sum", "last", "mean")]
        periods: list[Changes] = [{"every": self._period}, {"absent": "zero"}]
        if self.is_list:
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
    def _census(self) -> ColumnProfile:
        return ColumnProfile(self.sample)

    @functools.cached_property
    def _time(self) -> Parts:
        free = {name: self._census.content(name) for name in self.sample.frame}
        with suppress(InputError):
            given = tuple(map(self.sample.find, self.asked.time))
            return parts_of(self._census, given) or find_time(self._census, free, has_value=False)
        return dict.fromkeys([name for name in free if free[name] == "date"][:1], "date")

    @functools.cached_property
    def _stamps(self) -> Any:
        """The times, if they are dates that can be read in some order."""
        for order in (self.asked.date_order, "dmy", "mdy") * bool(self._time):
            reading = Options(
                time=list(self._time), parts=list(self._time.values()), date_order=order
            )
            with suppress(InputError):
                kept = self.sample.frame[meeting(self.sample, self.asked)[0]]
                times = read_times(attrs.evolve(self.sample, frame=kept), reading)
                return times.stamps[~np.isnan(times.stamps)] if times.axis.dated else np.empty(0)
        return np.empty(0)

    @functools.cached_property
    def is_list(self) -> bool:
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
