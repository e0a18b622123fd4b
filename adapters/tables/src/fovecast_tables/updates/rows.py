"""The rows of a table as they were read, before any is added up."""

from typing import Any

import attrs
import numpy as np
import pandas as pd

from fovecast import Regressor, Static
from fovecast_tables.calendars.totals import series_codes
from fovecast_tables.layout.panel import Panel, Rows
from fovecast_tables.reading.table import as_text
from fovecast_tables.updates.packing import pack, unpack


@attrs.frozen(eq=False)
class SavedRows:
    """All rows so far. Totals, by period or in a hierarchy, are worked out from them in each run.

    Attributes
    ----------
    frame
        Sorted by ``series``, a place in `names`, and by ``time``, a stamp. It has each row's
        ``value``, its regressors, its ``line`` in the latest file, and any ``order`` number.
    static
        The attributes of the series, by their names.
    """

    names: list[Any]
    frame: pd.DataFrame
    regressors: tuple[Regressor, ...]
    static: dict[Any, Static] = attrs.field(factory=dict)

    @classmethod
    def of(cls, panel: Panel) -> "SavedRows":
        """Take the rows of a panel."""
        rows = panel.rows
        columns = {"series": series_codes(panel), "time": rows.stamps, "value": rows.values}
        columns |= dict(zip(exog_columns(panel.regressors), rows.exog.T, strict=True))
        frame = pd.DataFrame(columns | {"line": rows.numbers}, copy=False)
        if panel.orders is not None:
            frame["order"] = as_text(panel.orders).str.removesuffix(".0").array
        static = dict(zip(panel.names, panel.static, strict=False))
        return cls(panel.names, frame, panel.regressors, static)

    def coded_like(self, earlier: "SavedRows") -> "SavedRows":
        """Return these rows with the names, words and attributes of `earlier` ones under theirs."""
        names = list(dict.fromkeys([*earlier.names, *self.names]))
        places = {name: place for place, name in enumerate(names)}
        codes = np.array([places[name] for name in self.names])[self.frame["series"]]
        regressors = tuple(
            attrs.evolve(now, words=before.words + now.words)
            for before, now in zip(earlier.regressors, self.regressors, strict=True)
        )
        static = earlier.static | {
            name: {**earlier.static.get(name, {}), **own} for name, own in self.static.items()
        }
        return SavedRows(names, self.frame.assign(series=codes), regressors, static)

    def holding(self, *parts: pd.DataFrame) -> "SavedRows":
        """Return the rows of some frames instead, in order."""
        frame = pd.concat([part for part in parts if len(part)] or parts[:1], ignore_index=True)
        order = np.lexsort((frame["time"], frame["series"]))
        return attrs.evolve(self, frame=frame.take(order).reset_index(drop=True))

    def reverted(self, names: list[Any], earlier: "SavedRows") -> "SavedRows":
        """Return the rows with the `earlier` ones for these series."""
        if not names:
            return self
        before, wanted = earlier.coded_like(self), set(names)
        codes = [place for place, name in enumerate(before.names) if name in wanted]
        now, then = self.frame, before.frame
        return before.holding(now[~now["series"].isin(codes)], then[then["series"].isin(codes)])

    def as_panel(self, like: Panel) -> Panel:
        """Return the rows as a panel that was read as `like` was."""
        frame = self.frame
        codes, starts = np.unique(frame["series"].to_numpy(), return_index=True)
        times, values, lines = (frame[name].to_numpy() for name in ("time", "value", "line"))
        exog = frame[exog_columns(self.regressors)].to_numpy(np.float64)
        names = [self.names[code] for code in codes]
        return attrs.evolve(
            like,
            names=names,
            offsets=np.append(starts, len(frame)),
            rows=Rows(None, times, values, exog, lines),
            regressors=self.regressors,
            orders=frame.get("order"),
            static=[self.static.get(name, {}) for name in names if self.static],
        )

    def to_data(self) -> dict[str, Any]:
        """Return the rows as plain data, for saving."""
        packed = pack(self.frame.drop(columns="line"))
        data = {"names": self.names, "parquet": packed, "regressors": self.regressors}
        return data | {"static": self.static}

    @classmethod
    def from_data(cls, data: dict[str, Any]) -> "SavedRows":
        """Undo `to_data`."""
        frame = unpack(data["parquet"]).assign(line=0)
        return cls(data["names"], frame, data["regressors"], data.get("static", {}))


def exog_columns(regressors: tuple[Regressor, ...]) -> list[str]:
    """Name the regressors' columns by their places, since a file may call one 'time'."""
    return [f"regressor {place}" for place in range(len(regressors))]
