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
from fovecast_tables.layout.nesting import Labels
from fovecast_tables.options import Options
from fovecast_tables.running.learnt import Learnt
from fovecast_tables.updates.rows import SavedRows, exog_columns


def rows_of_old_state(
    learnt: dict[Any, Learnt], labels: Labels, options: Options, ledger: dict[str, Any] | None
) -> SavedRows:
    """Return each bottom series' last value, and the orders of its `ledger` that follow it."""
    regressors = tuple(Regressor(name, (), name in options.exog) for name in options.regressors)
    bottom = {name: one for name, one in learnt.items() if not labels or name in labels}
    times = [one.calendar.stamps(np.array([one.position]))[0] for one in bottom.values()]
    frame = pd.DataFrame({"series": range(len(bottom)), "time": times, "line": 0})
    frame["value"] = [one.value for one in bottom.values()]
    last = SavedRows(
        list(bottom), frame.assign(**dict.fromkeys(exog_columns(regressors), np.nan)), regressors
    )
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


def after_old_models(rows: SavedRows, learnt: dict[Any, Learnt], span: Span | None) -> SavedRows:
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
