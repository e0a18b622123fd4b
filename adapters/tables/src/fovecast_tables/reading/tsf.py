"""Read the Monash archive's .tsf: lines of @ settings, then a line for each series."""

import re
from datetime import datetime
from typing import Any

import numpy as np
import pandas as pd

from fovecast import InputError
from fovecast_tables.reading.budget import Budget
from fovecast_tables.reading.dtypes import TEXT
from fovecast_tables.reading.table import Table

_MONTHS = {"yearly": 12, "quarterly": 3, "monthly": 1}
_SECONDS = {"weekly": 604_800, "daily": 86_400, "hourly": 3600, "half_hourly": 1800}
_SECONDS |= {"minutely": 60, "hours": 3600, "minutes": 60, "seconds": 1}


def is_tsf(data: bytes) -> bool:
    """Tell the format by its settings, which only comments stand before."""
    return (
        re.match(rb"(#.*\n|[ \t]*\n)*@(relation|attribute|frequency) ", data[: 2**16]) is not None
    )


def read_tsf(data: bytes, budget: Budget) -> Table:
    """Return a long table. A series with no start counts its steps from 0."""
    kinds, frequency, series = [], "", {}
    for number, line in enumerate(map(str.strip, data.decode().split("\n")), start=1):
        if line.startswith("@attribute"):
            kinds.append(line.split()[-1])
        elif line.startswith("@frequency"):
            frequency = line.split()[-1]
        elif line and line[0] not in "#@":
            series[number] = line.split(":")
    budget.check_cells(data.count(b",") + len(series), 1, loose=True)
    if not series:
        raise InputError("there are no rows of data")
    names, times, cells = [], [], []
    for number, (*labels, values) in series.items():
        if len(labels) != len(kinds):
            raise InputError(f"line {number} does not have the {len(kinds)} attributes of the .tsf")
        pairs = list(zip(labels, kinds, strict=True))
        names.append("/".join(label for label, kind in pairs if kind != "date") or str(number))
        row = values.rstrip("?, ").split(",")
        starts = [label for label, kind in pairs if kind == "date"]
        steps = np.arange(len(row))
        times.append(_dates(starts[0], frequency, steps, number) if starts else steps)
        cells += row
    lengths = list(map(len, times))
    columns = {
        "unique_id": pd.array(names, dtype=TEXT).repeat(lengths),
        "ds": np.concatenate(times),
        "y": pd.array(cells, dtype=TEXT),
    }
    return Table(pd.DataFrame(columns, np.repeat(list(series), lengths)), "line", ",")


def _dates(start: str, frequency: str, steps: Any, line: int) -> Any:
    try:
        first = np.datetime64(datetime.strptime(start, "%Y-%m-%d %H-%M-%S"), "s")
    except ValueError:
        raise InputError(f"line {line}: {start[:40]!r} is not like 2024-01-31 00-00-00") from None
    if frequency in _MONTHS:
        months = first.astype("M8[M]") + _MONTHS[frequency] * steps
        within, day = first - first.astype("M8[M]"), np.timedelta64(1, "D")
        ends = (months + np.timedelta64(1, "M")).astype("M8[s]")
        return np.minimum(months + within, ends - day + within % day)
    step = re.fullmatch(rf"(?:([0-9]{{1,4}})_)?({'|'.join(_SECONDS)})", frequency)
    if step is None:
        raise InputError(f"the @frequency {frequency!r} is not known; write daily or 10_minutes")
    return first + int(step[1] or 1) * _SECONDS[step[2]] * steps
