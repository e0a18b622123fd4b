"""The options that several commands share."""

import copy
import functools
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any, get_args

from typer import Argument, Option

from fovecast_tables import Options

Command = Callable[..., int]
Files = Annotated[
    list[Path],
    Argument(
        metavar="FILE...",
        help="CSV, JSON, Excel or Parquet files with the same columns, or a folder of them; "
        "- reads standard input.",
    ),
]
Horizon = Annotated[int, Option("--horizon", "-H", help="The number of steps to forecast.")]
Model = Annotated[str, Option("--model", "-m", metavar="SPEC", help="See `fovecast plugins`.")]
Levels = Annotated[
    list[float] | None, Option("--level", help="An interval's level in percent; repeatable.")
]
Output = Annotated[
    Path | None, Option("--output", "-o", help="Write to this file, not to standard output.")
]
Plot = Annotated[Path | None, Option("--plot", metavar="PNG", help="Draw the result.")]
Page = Annotated[
    Path | None, Option("--report", metavar="HTML", help="Write a page to read and send on.")
]
Jobs = Annotated[
    int | None,
    Option("--jobs", help="The number of processes, or -1 for all cores; by default, as needed."),
]
Scheduler = Annotated[
    str | None, Option(metavar="ADDRESS", help="Run on a Dask cluster, from Parquet files.")
]
Alone = Annotated[bool, Option("--alone", help="Learn nothing across series.")]
Point = Annotated[
    str | None, Option("--point", metavar="CENTRE", help="Forecast the mean, or the median.")
]

_TABLE_OPTIONS: dict[str, tuple[Any, str, str]] = {
    "time": (list[str], "COL", "The column of times; repeat for year and month, or date and time."),
    "value": (list[str], "COL", "The column to forecast, or 'Quantity * Price'; repeatable."),
    "count": (bool, "", "Forecast the number of rows in each period of --every."),
    "where": (list[str], "TEST", "Keep rows, as by 'Status != Cancelled'; also = < <= > >= ~ !~."),
    "total": (bool, "", "Make one series of all rows."),
    "id": (list[str], "COL", "The column that names the series; repeatable."),
    "exog": (list[str], "COL", "A regressor, with its future in rows with no value; repeatable."),
    "past_exog": (list[str], "COL", "A regressor whose future is not known; repeatable."),
    "static": (list[str], "COL", "An attribute of a series, such as its category; repeatable."),
    "join": (list[str], "FILE[#SHEET]", "Add a table's columns, matched on times and names."),
    "holidays": (str, "PLACE", "The public holidays of a country or region, such as US or DE-BY."),
    "season": (list[float], "P", "A period in steps, or 1 for none; repeatable."),
    "duplicates": (str, "RULE", "Merge repeated times by sum, mean or last."),
    "date_order": (str, "ORDER", "dmy, mdy or ymd, where dates are ambiguous."),
    "decimal": (str, "MARK", "The decimal mark, . or , where numbers are ambiguous."),
    "timezone": (str, "ZONE", "The zone of the times, such as Europe/Paris."),
    "encoding": (str, "NAME", "The encoding of a text file, such as cp1250."),
    "sheet": (str, "NAME", "The sheet of a workbook, or the list in a JSON file."),
    "every": (str, "PERIOD", "Add rows up by hour, day, week, month, quarter or year."),
    "aggregate": (str, "RULE", "Combine a period's values by sum, mean, min, max or last."),
    "through": (str, "DATE", "The data are complete up to this date."),
    "absent": (str, "MEANING", "What an absent row means: zero or gap."),
    "hierarchy": (str, "KEYS", "Add totals, as by 'state/region*purpose': / nests, * crosses."),
    "header_row": (int, "N", "The line that holds the names of the columns, or 0 for none."),
    "across": (bool, "", "The times run across the header."),
    "na": (list[str], "TEXT", "A mark for a missing value; repeatable."),
}


def with_table_options(command: Command) -> Command:
    """Give a command a flag for each field of `Options`, and hand them to it as `options`."""

    @functools.wraps(command)
    def run(**given: Any) -> int:
        asked = {name: given.pop(name) for name in _TABLE_OPTIONS}
        return command(
            options=Options(**{name: value for name, value in asked.items() if value is not None}),
            **given,
        )

    own = [p for p in inspect.signature(command).parameters.values() if p.name != "options"]
    shared = [
        inspect.Parameter(
            name,
            inspect.Parameter.KEYWORD_ONLY,
            default=Option(None, f"--{name.replace('_', '-')}", metavar=metavar, help=text),
            annotation=kind | None,
        )
        for name, (kind, metavar, text) in _TABLE_OPTIONS.items()
    ]
    return _signed(run, own + shared)


def ignoring_flags_of(other: Command) -> Callable[[Command], Command]:
    """Let a command accept the flags of an `other`, so that only the verb of a line need change."""

    def extend(command: Command) -> Command:
        own = inspect.signature(command).parameters

        @functools.wraps(command)
        def run(**given: Any) -> int:
            return command(**{name: given[name] for name in own})

        others = [p for p in inspect.signature(other).parameters.values() if p.name not in own]
        return _signed(run, [*own.values(), *map(_hidden, others)])

    return extend


def _hidden(parameter: inspect.Parameter) -> inspect.Parameter:
    kind, option = get_args(parameter.annotation)
    option = copy.copy(option)
    option.hidden = True
    return parameter.replace(
        kind=parameter.KEYWORD_ONLY, default=None, annotation=Annotated[kind | None, option]
    )


def _signed(command: Command, parameters: list[inspect.Parameter]) -> Command:
    setattr(command, "__signature__", inspect.Signature(parameters))  # noqa: B010
    command.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return command
