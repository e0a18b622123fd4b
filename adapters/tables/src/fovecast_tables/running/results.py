"""What a run over a table gives back: a table, the failures, and notes for the user."""

from typing import Any

import attrs
import numpy as np
import pandas as pd

from fovecast import Array, InputError
from fovecast_tables.layout.times import Axis


@attrs.frozen(eq=False)
class Results:
    """A result table, the cause for each series that failed, and notes on what was understood."""

    table: pd.DataFrame
    failures: dict[Any, str]
    notes: tuple[str, ...]

    def require_some(self) -> None:
        """Raise if no series succeeded."""
        if self.table.empty:
            name, cause = next(iter(self.failures.items()))
            if len(self.failures) > 1:
                cause = f"all {len(self.failures):,} series failed; {name!r}: {cause}"
            raise InputError(cause)


def long_frame(
    parts: dict[Any, tuple[Array, Array]], axis: Axis, columns: list[str]
) -> pd.DataFrame:
    """Stack each series' stamps and columns, with ``unique_id`` where series have names."""
    stamps = np.concatenate([np.empty(0), *(stamps for stamps, _ in parts.values())])
    cells = np.concatenate([np.empty((0, len(columns))), *(cells for _, cells in parts.values())])
    frame = pd.DataFrame(cells, columns=columns)
    frame.insert(0, "ds", axis.column(stamps))
    if None not in parts:
        lengths = [len(stamps) for stamps, _ in parts.values()]
        frame.insert(0, "unique_id", pd.Index(list(parts)).repeat(lengths))
    return frame


def names_in(table: pd.DataFrame) -> list[Any]:
    """Return the name of each row's series."""
    return table["unique_id"].tolist() if "unique_id" in table else [None] * len(table)
