"""Turn a refusal into commands that are known to work, by trying its options on a sample."""

import heapq
import re
import shlex
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import chain, count
from typing import Any

import attrs
import numpy as np

from fovecast import InputError, Naive
from fovecast_tables.calendars.history import SeriesBuilder
from fovecast_tables.calendars.transactions import as_steps, refuse_orders
from fovecast_tables.layout.panel import Panel
from fovecast_tables.options import Options
from fovecast_tables.preparing.steps import NoRowsError, read_panel
from fovecast_tables.reading.table import Table, listed
from fovecast_tables.remedies import Changes, Remedies, options_named

_SAMPLE_ROWS, _SAMPLE_CELLS = 20_000, 400_000  # a trial then takes about a tenth of a second
_MAX_TRIALS, _MAX_SUGGESTIONS = 30, 3
_CHOICES = {"value", "id", "total", "count", "every", "aggregate", "duplicates", "absent", "time"}
_CHOICES |= {"where"}


@attrs.frozen
class Suggestion:
    """Further `options` with which a table can be read, and what is then forecast."""

    options: Changes
    meaning: str

    @property
    def flags(self) -> list[str]:
        """The options as words of a command."""
        return flags_of(self.options)


class UnclearTableError(InputError):
    """A table can be meant in several ways; `suggestions` has them, the likeliest first."""

    def __init__(self, cause: str, suggestions: Sequence[Suggestion] = ()) -> None:
        super().__init__(cause, tuple(suggestions))
        self.cause, self.suggestions = cause, tuple(suggestions)

    def __str__(self) -> str:
        lines = (f"  {shlex.join(one.flags)}  # {one.meaning}" for one in self.suggestions)
        return "\n".join([f"{self.cause}. Add one of these:", *lines])


def flags_of(options: Changes) -> list[str]:
    """Write options as the words of a command."""
    words = []
    for name, given in options.items():
        flag = f"--{name.replace('_', '-')}"
        for value in given if isinstance(given, tuple | list) else [given]:
            text = f"{value:g}" if isinstance(value, float) else str(value)
            words += (
                [flag] if value is True else [f"{flag}={text}"] if text[:1] == "-" else [flag, text]
            )
    return words


def sample_of(table: Table) -> Table:
    """Return the first rows, which show the steps, and some of the others, which show the span."""
    rows = len(table.frame)
    size = max(min(_SAMPLE_ROWS, _SAMPLE_CELLS // max(table.frame.shape[1], 1)), 100)
    if rows <= size:
        return table
    places = np.union1d(np.arange(size * 3 // 4), np.linspace(0, rows - 1, size // 4).astype(int))
    return attrs.evolve(table, frame=table.frame.take(places))


@contextmanager
def advising(sample: Table | None, asked: Options, models: Sequence[Any] = ()) -> Iterator[None]:
    """Within the block, let a refusal name only options that have been tried on the `sample`."""
    try:
        yield
    except InputError as cause:
        if sample is None or sample.frame.empty or isinstance(cause, NoRowsError):
            raise
        raise _advised(cause, Remedies(sample, asked), models or [Naive()]) from None


def _advised(cause: InputError, remedies: Remedies, models: Sequence[Any]) -> InputError:
    first = remedies.against(str(cause))
    if not first:
        return cause
    working, faults = _search(first, remedies, models)
    used = {name for one in working for name in one.options}
    message = _without(str(cause), {"id", *chain(*first)} - used)
    if not working:
        flags, later = shlex.join(flags_of(first[0])), _split(faults[0])[0]
        clash = later.startswith("--")  # with an option that was given, so it is no remedy at all
        return InputError(message + f". It is not enough to give {flags}: {later}" * (not clash))
    if not used & _CHOICES and all(len(one.options) == 1 for one in working):
        return InputError(message)
    return UnclearTableError(message, working[:_MAX_SUGGESTIONS])


def _search(
    first: list[Changes], remedies: Remedies, models: Sequence[Any]
) -> tuple[list[Suggestion], list[str]]:
    """Try each remedy, and those of the refusals that follow, the likeliest first."""
    order, working, faults = count(), dict[str, Suggestion](), list[str]()
    queue = [(float(rank), next(order), changes) for rank, changes in enumerate(first)]
    for _ in range(_MAX_TRIALS):
        if not queue:
            break
        rank, _, changes = heapq.heappop(queue)
        try:
            options = attrs.evolve(remedies.asked, **changes)
            panel = _tried(remedies.sample, options, models)
            several = len(panel.options.value) > 1 and not options.value
            if several and remedies.after(changes).is_list:  # a suggestion is for one thing
                raise InputError(f"{listed(panel.options.value)} all hold numbers; give --value")
            meaning = _meaning(panel, "time" in changes)
            working.setdefault(meaning, Suggestion(changes, meaning))
        except InputError as fault:
            faults.append(str(fault))
            for later, more in enumerate(remedies.after(changes).against(str(fault))):
                heapq.heappush(queue, (rank + 1.5 * later, next(order), changes | more))
    return list(working.values()), faults


def _tried(sample: Table, options: Options, models: Sequence[Any]) -> Panel:
    panel = as_steps(read_panel(sample, options))
    refuse_orders(panel, models)
    SeriesBuilder.of(panel).history(panel.series(int(np.diff(panel.offsets).argmax())))
    return panel


def _meaning(panel: Panel, with_time: bool) -> str:
    """Say in a few words what would be forecast."""
    options = panel.options
    words = [listed(options.value).replace("'", "")]
    if options.every:
        how = "" if options.count else f"{options.aggregate or 'sum'} of "
        words = [f"the {how}{words[0]} per {options.every}"]
    words.append(f"for each {' and '.join(options.id)}" * bool(options.id))
    words.append(f"by {' and '.join(options.time)}" * with_time)
    details = {
        f"with the {options.duplicates} of rows that share a time": options.duplicates,
        f"where {' and '.join(options.where)}": options.where,
        "with absent rows as zero": options.absent == "zero" and not options.every,
        "day first": options.date_order == "dmy",
        "month first": options.date_order == "mdy",
        "with a decimal comma": options.decimal == ",",
    }
    return ", ".join([" ".join(filter(None, words)), *filter(details.get, details)])


def _split(message: str) -> tuple[str, list[str]]:
    """Split a message into its cause and its pieces of advice."""
    cause, *advice = re.split(r"; (?=[^;]*--)|\. (?=For a list)", message, maxsplit=1)
    return cause, re.split(r", (?:or|and) ", advice[0]) if advice else []


def _without(message: str, failing: set[str]) -> str:
    """Cut from a message the advice that names only `failing` options."""
    cause, advice = _split(message)
    kept = [one for one in advice if not options_named(one) or options_named(one) - failing]
    if kept == advice:
        return message
    if kept and kept[0].startswith("--"):
        kept[0] = f"give {kept[0]}"
    return "; ".join(filter(None, [cause, ", or ".join(kept)]))
