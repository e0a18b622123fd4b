"""Rows of one series that share a time."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fovecast import InputError, Regressor
from fovecast_tables.frequencies.zones import DAY
from fovecast_tables.layout.panel import Rows
from fovecast_tables.layout.times import Axis
from fovecast_tables.reading.table import place_of_row


def merged(
    rows: Rows, fresh: NDArray[np.bool_], rule: str, regressors: Sequence[Regressor]
) -> Rows:
    """Merge each `fresh` row with those up to the next, by a `rule` such as ``'sum'``.

    Regressors take their mean, or else their last value if they are words or the rule says so.
    """
    if fresh.all():
        return rows
    runs = fresh.cumsum()
    groups = pd.Series(rows.values).groupby(runs)
    values = groups.sum(min_count=1) if rule == "sum" else groups.agg(rule)
    exog = rows.exog[fresh]
    for column, one in enumerate(regressors):
        how = "last" if rule == "last" or one.words else "mean"
        exog[:, column] = pd.Series(rows.exog[:, column]).groupby(runs).agg(how)
    return Rows(rows.name, rows.stamps[fresh], values.to_numpy(), exog, rows.numbers[fresh])


def repeated(rows: Rows, fresh: NDArray[np.bool_], axis: Axis, unit: str) -> InputError:
    """Make the refusal of the first row that is not `fresh`."""
    at = int(fresh.argmin())
    remedies = ["--duplicates sum, mean or last", "--id if these are different series"]
    if axis.dated:
        remedies.insert(0, "--every day, week or month to add up a list of orders")
    if axis.dated and not axis.zone and rows.stamps[at] % DAY:
        remedies.append("--timezone if the clocks went back")
    earlier = place_of_row(unit, rows.numbers[at - 1])
    return InputError(
        f"{place_of(rows, at, axis, unit)} repeats the time of {earlier}; "
        f"give {', or '.join(remedies)}"
    )


def place_of(rows: Rows, at: int, axis: Axis, unit: str) -> str:
    """Point to a row in a message."""
    return f"{place_of_row(unit, rows.numbers[at])} ({axis.show(rows.stamps[at])})"
