"""Regressors from a second table with times, such as the weather or a promotion plan."""

from typing import Any

import attrs
import numpy as np
import pandas as pd

from fovecast import Array, Regressor
from fovecast_tables.frequencies.steps import Step, containing


@attrs.frozen(eq=False)
class Lookup:
    """The regressors of each key at each time. They hold even where nothing was sold.

    Attributes
    ----------
    frame
        Sorted by ``key`` and by ``time`` on the local clock, with a column for each of the
        `regressors`, named by its place.
    keys
        The key of each series, by its name.
    step
        The time that one row stands for.
    fills
        Whether the main table has these regressors too, so that only its gaps are filled.
    """

    regressors: tuple[Regressor, ...]
    frame: pd.DataFrame
    keys: dict[Any, str]
    step: Step
    fills: tuple[bool, ...]

    def after(self, earlier: "Lookup") -> "Lookup":
        """Return these rows, and the `earlier` ones that they do not override."""
        frame = pd.concat([earlier.frame, self.frame]).drop_duplicates(["key", "time"], keep="last")
        regressors = tuple(
            attrs.evolve(now, words=now.words + before.words)
            for now, before in zip(self.regressors, earlier.regressors, strict=True)
        )
        frame = frame.sort_values(["key", "time"], ignore_index=True)
        return Lookup(regressors, frame, earlier.keys | self.keys, earlier.step, self.fills)

    def during(self, rows: pd.DataFrame, step: Step, wall: Array) -> Array:
        """Return the regressors of one key's `rows` in the steps at these times.

        A step has the mean of its rows and their last word, or else what holds at its start.
        """
        starts, ends = step.intervals(wall)
        own_starts, own_ends = self.step.intervals(rows["time"].to_numpy())
        cells = rows.iloc[:, 2:].to_numpy(np.float64)
        if self.step.length >= step.length:
            places = containing(own_starts, own_ends, (starts + ends) / 2)
            return np.where(places[:, None] >= 0, cells[places], np.nan)
        groups = pd.DataFrame(cells).groupby(containing(starts, ends, own_starts))
        words = [bool(one.words) for one in self.regressors]
        means, last = (one.reindex(range(len(wall))) for one in (groups.mean(), groups.last()))
        return np.asarray(np.where(words, last, means))
