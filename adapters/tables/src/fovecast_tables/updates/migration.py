"""Go on from the states of earlier releases, which kept the fitted models but not their values.

Such a model cannot be fitted again, so it stays as it was saved. Its last value stands for its
past among the saved rows, and each run advances it by all rows after that one.
"""

from typing import Any

import attrs
import numpy as np
import pandas as pd

from fovecast import Array, Regressor
from fovecast_tables.calendars.span import Span
from fovecast_tables.forecasting.fitted_series import FittedSeries
from fovecast_tables.options import Options
from fovecast_tables.updates.rows import SavedRows, exog_columns


def rows_of_old_state(
    learnt: dict[Any, FittedSeries],
    names: list[Any],
    options: Options,
    ledger: dict[str, Any] | None,
) -> SavedRows:
    """Return the last value of each series in `names`, and the `ledger`'s orders that follow it.

    A series that had ended before any model was fitted gets an empty row.
    """
    regressors = tuple(Regressor(name, (), name in options.exog) for name in options.regressors)
    ends = [
        (code, one.calendar.stamps(np.array([one.position]))[0], one.value)
        for code, one in enumerate(map(learnt.get, names))
        if one
    ]
    frame = pd.DataFrame(ends, columns=["series", "time", "value"])
    if not ledger:
        frame = frame.set_index("series").reindex(range(len(names))).reset_index()
        frame = frame.fillna({"time": frame["time"].max()})
    frame = frame.assign(**dict.fromkeys(exog_columns(regressors), np.nan), line=0)
    last = SavedRows(names, frame, regressors)
    if not ledger:
        return last
    entries = pd.DataFrame(
        ledger["entries"], columns=["series", "time", "value", *exog_columns(regressors)]
    )
    orders = SavedRows(
        ledger["names"], entries.astype({"series": np.intp}).assign(line=0), ledger["regressors"]
    )
    later = after_old_models(orders, learnt, Span.from_data(ledger["span"])).coded_like(last)
    return later.holding(last.frame, later.frame)


def after_old_models(
    rows: SavedRows, learnt: dict[Any, FittedSeries], span: Span | None
) -> SavedRows:
    """Leave out the rows that a model of an earlier release has learnt, and cannot take again."""
    old = {name: one for name, one in learnt.items() if one.is_old}
    if not old:
        return rows
    frame, kept = rows.frame, np.ones(len(rows.frame), dtype=bool)
    for code, places in frame.groupby("series").indices.items():
        if model := old.get(rows.names[code]):
            times: Array = frame["time"].to_numpy()[places]
            positions = span.periods(times) if span else model.calendar.positions(times)
            kept[places] = ~(positions <= model.position)
    return attrs.evolve(rows, frame=frame[kept])
