"""Add the columns of a second table, matched on the time and the names that both have."""

import os
from pathlib import Path
from typing import Any

import attrs
import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fovecast import Array, InputError
from fovecast_tables.frequencies.steps import Step, containing
from fovecast_tables.layout.amounts import is_measure
from fovecast_tables.layout.column_profile import ColumnProfile
from fovecast_tables.layout.down import Parts, find_calendar, parts_of
from fovecast_tables.layout.lookup import Lookup
from fovecast_tables.layout.names import plain_name
from fovecast_tables.layout.panel import Panel
from fovecast_tables.layout.regressors import read_words
from fovecast_tables.layout.times import read_times
from fovecast_tables.options import Options
from fovecast_tables.preparing.stacking import is_path, read_source
from fovecast_tables.reading.cells import TIME_NAME
from fovecast_tables.reading.numbers import read_numbers
from fovecast_tables.reading.table import Table, listed, rewritten


@attrs.frozen(eq=False)
class Join:
    """A second `table` under its `name`, whose columns have the spelling of the main table's.

    Attributes
    ----------
    keys
        The columns of names that both have.
    columns, shared
        The columns that it brings, and those among them that the main table has too.
    times, step
        Each row's reading of the local clock, and the time that it stands for; None for a list.
    """

    name: str
    table: Table
    keys: list[str]
    columns: list[str]
    shared: list[str]
    times: Array | None = None
    step: Step | None = None

    def lookup(self, main: Table, panel: Panel) -> Lookup | None:
        """Return the regressors that it gives a panel, if it has times."""
        regressors = [one for one in panel.regressors if one.name in self.columns]
        if not (regressors and self.step):
            return None
        keys = _key_of(main.frame.loc[panel.rows.numbers], self.keys).to_numpy(object)
        own = keys[panel.offsets[:-1]]
        if (keys != own.repeat(np.diff(panel.offsets))).any():
            raise InputError(
                f"{self.name} has regressors for each {listed(self.keys)}, and one series has "
                "several of those; name the series by them with --id"
            )
        frame = pd.DataFrame({"key": _key_of(self.table.frame, self.keys), "time": self.times})
        for place, one in enumerate(regressors):
            cells = self.table.frame[one.name]
            if one.words:
                frame[str(place)], words = read_words(cells)
                regressors[place] = attrs.evolve(one, words=(*words, ""))
            else:
                frame[str(place)] = read_numbers(cells, self.table, None)[0]
        frame = frame.sort_values(["key", "time"], ignore_index=True)
        fills = tuple(one.name in self.shared for one in regressors)
        return Lookup(
            tuple(regressors), frame, dict(zip(panel.names, own, strict=True)), self.step, fills
        )


def split_sheet(source: Any) -> tuple[Any, str | None]:
    """Split ``FILE#SHEET``, unless a file has that very name."""
    if not is_path(source) or Path(source).exists():
        return source, None
    path, mark, sheet = os.fspath(source).rpartition("#")
    return (path, sheet) if mark else (source, None)


def lasting_name(source: Any) -> str | None:
    """Return a name by which a later run finds the file from any folder, or None for a frame."""
    if not is_path(source):
        return None
    path, sheet = split_sheet(source)
    return str(Path(path).absolute()) + (f"#{sheet}" if sheet else "")


def joined(main: Table, source: Any, options: Options) -> tuple[Table, Join]:
    """Return the main table with the columns of a file or a frame."""
    name = os.fspath(source) if is_path(source) else "the joined frame"
    path, sheet = split_sheet(source)
    try:
        other = _spelt_like(main, read_source(path, Options(sheet=sheet, na=options.na)))
        join, rows = _matched(main, other, name, options)
    except InputError as cause:
        raise InputError(f"cannot join {name}: {cause}") from None
    columns = {
        column: pd.Series(other.frame[column].array.take(rows, allow_fill=True), main.frame.index)
        for column in join.columns
        if column not in join.shared
    }
    on = listed([*["the time"] * bool(join.step), *join.keys]).replace("'the time'", "the time")
    notes = [f"{name}: {note}" for note in other.notes]
    notes.append(f"{name} was joined on {on}; rows with no match there: {np.sum(rows < 0):,}")
    return attrs.evolve(
        main,
        frame=main.frame.assign(**columns),
        notes=(*main.notes, *notes),
        spare=main.spare | set(columns),
    ), join


def _spelt_like(main: Table, other: Table) -> Table:
    names = {name: main.find(name) for name in other.frame if main.has(name)}
    return attrs.evolve(other, frame=other.frame.rename(columns=names).drop_duplicates())


def _matched(
    main: Table, other: Table, name: str, options: Options
) -> tuple[Join, NDArray[np.intp]]:
    """Return the join, and for each row of the main table its row in the other, or -1."""
    if other.frame.empty:
        raise InputError("it has no rows of data")
    profile, theirs = ColumnProfile(main), ColumnProfile(other)
    time, their_time = _time_of(profile, options.time), _time_of(theirs, ())
    common = [n for n in other.frame if n in main.frame and n not in (*time, *their_time)]
    keys = [column for column in common if _is_key(profile, column, options)]
    attribute = bool(keys) and not theirs.repeats(*keys) and not set(time) & set(their_time)
    if attribute or not time:  # as the date of a launch is, in a list of products
        their_time = {}
    if not (keys or their_time):
        raise InputError(
            f"none of its columns, {listed(list(other.frame))}, holds the times or the names of "
            f"{listed(list(main.frame))}; give a column the same name in both"
        )
    columns = [n for n in other.frame if n not in (*keys, *their_time, *time)]
    join = Join(name, other, keys, columns, [n for n in columns if n in main.frame])
    own_keys, their_keys = _key_of(main.frame, keys), _key_of(other.frame, keys)
    if not their_time:
        _refuse_repeats(other, pd.DataFrame({"key": their_keys}), keys)
        return join, _some(pd.Index(their_keys).get_indexer(own_keys), keys)

    wall, dated, options = _wall_clock(main, time, options)
    times, their_dated, _ = _wall_clock(other, their_time, options)
    if dated != their_dated or np.isnan(times).any():
        raise InputError("its times are not of the main table's kind; write all like 2024-01-31")
    _refuse_repeats(other, pd.DataFrame({"key": their_keys, "time": times}), [*their_time, *keys])
    step, rows = Step.between(times, dated), np.full(len(wall), -1)
    places = their_keys.groupby(their_keys).indices
    for key, own in own_keys.groupby(own_keys).indices.items():
        if key in places:
            ordered = places[key][np.argsort(times[places[key]])]
            found = containing(*step.intervals(times[ordered]), wall[own])
            rows[own] = np.where(found >= 0, ordered[found], -1)
    if not (times.min() > np.nanmax(wall) and own_keys.isin(their_keys).any()):  # or it is a plan
        _some(rows, [*their_time, *keys])
    return attrs.evolve(join, times=times, step=step), rows


def _time_of(profile: ColumnProfile, given: tuple[str, ...]) -> Parts:
    if given and all(map(profile.table.has, given)):
        return parts_of(profile, tuple(map(profile.table.find, given)))
    free = {name: profile.content(name) for name in profile.table.frame}
    named = [name for name in free if TIME_NAME.fullmatch(name) and free[name] == "number"]
    return find_calendar(profile, free) or dict.fromkeys(named[:1], "date")


def _is_key(profile: ColumnProfile, column: str, options: Options) -> bool:
    """Tell a column of names or codes from a figure that both tables have."""
    if column.casefold() in map(str.casefold, options.value + options.regressors):
        return False
    if profile.content(column) != "number" or column.casefold() in map(str.casefold, options.id):
        return profile.content(column) != "empty"
    whole = all(cell.removesuffix(".0").isdigit() for cell in filter(None, profile.sample(column)))
    return whole and not is_measure(column)


def _key_of(frame: pd.DataFrame, keys: list[str]) -> pd.Series:
    """Write the keys of each row as one text, in any letter case; 7.0 is 7."""
    text = pd.Series("", frame.index, dtype="string[pyarrow]")
    for key in keys:
        text += rewritten(frame[key], lambda cell: plain_name(cell).removesuffix(".0")) + "\t"
    return text


def _wall_clock(table: Table, parts: Parts, options: Options) -> tuple[Array, bool, Options]:
    """Return the local times, whether they are dates, and the order and the zone that they show."""
    reading = Options(time=list(parts), parts=list(parts.values()), timezone=options.timezone)
    try:
        times = read_times(table, reading)
    except InputError:
        times = read_times(table, attrs.evolve(reading, date_order=options.date_order))
    order, zone = options.date_order or times.order, times.axis.zone
    return times.wall(), times.axis.dated, attrs.evolve(options, date_order=order, timezone=zone)


def _refuse_repeats(other: Table, keys: pd.DataFrame, columns: list[str]) -> None:
    if (again := keys.duplicated()).any():
        raise InputError(
            f"{other.place(other.frame.index[again.argmax()])} has the {listed(columns)} of an "
            "earlier one, so rows of the main table would be repeated; keep one row for each"
        )


def _some(rows: NDArray[np.intp], columns: list[str]) -> NDArray[np.intp]:
    if (rows < 0).all():
        raise InputError(f"no row has the {listed(columns)} of any in the main table")
    return rows
