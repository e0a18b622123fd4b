"""The steps that follow a series, and what is known of them."""

from typing import Any

import attrs
import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fovecast import Array, InputError, kit
from fovecast_tables.calendars.history import History, Layout
from fovecast_tables.calendars.patterns import Uneven

_SPARE_DAYS = 40  # holidays that can come before the horizon's first open days are through


@attrs.frozen(eq=False)
class Ahead:
    """The number of `steps` to forecast, the keywords that say what is `known` of them, and the
    places and stamps of those that are `shown`: not values that are late, nor closed holidays.
    """  # noqa: D205

    steps: int
    known: dict[str, Any]
    shown: NDArray[np.intp]
    stamps: Array

    @classmethod
    def of(
        cls,
        layout: Layout,
        history: History,
        last: float,
        horizon: int,
        able: frozenset[str],
        worked: tuple[str, ...],
    ) -> "Ahead":
        """Go on from the position `last`, for a model that is `able` to use some things."""
        calendar, later = history.calendar, history.positions[history.known :]
        late = 0 if layout.options.exog else len(later)  # with regressors, such rows are the future
        step = calendar.step if isinstance(calendar, Uneven) else 1
        spare = horizon + _SPARE_DAYS * layout.steps_closed_by_a_holiday(calendar)
        count = horizon + spare * (spare > horizon)
        beyond = (later[-1] if len(later) else last) + step * np.arange(1.0, count + 1)
        positions = np.concatenate([later, beyond])
        shown = late + (~layout.closed(calendar, positions[late:], worked)).nonzero()[0][:horizon]
        positions = positions[: shown[-1] + 1]
        known = kit.known_of(
            None if calendar.even else positions,
            _regressors(layout, history, shown, "any_exog" in able),
            layout.dates(calendar, positions) if "dates" in able else None,
        )
        return cls(len(positions), known, shown, calendar.stamps(positions[shown]))


def _regressors(
    layout: Layout, history: History, shown: NDArray[np.intp], takes_gaps: bool
) -> Array | None:
    """Return the regressors up to the last step that is shown, with NaN where they are unknown."""
    if not layout.regressors:
        return None
    width, steps = len(layout.options.exog), shown[-1] + 1
    exog, rows = np.full((steps, len(layout.regressors)), np.nan), history.exog[history.known :]
    exog[: len(rows), :width] = rows[:steps, :width] if len(rows) else np.nan
    given = ~np.isnan(exog[shown, :width])
    usable = (shown < len(rows)) & given.any() if takes_gaps else given.all(axis=1)
    if width and not usable.all():
        raise InputError(
            f"the regressors are needed for {len(shown)} steps after the last value, but are there "
            f"for {np.count_nonzero(usable)}; add rows that have regressors and an empty value"
            + ", or name those whose future is unknown with --past-exog"
            * takes_gaps
        )
    return exog if takes_gaps or steps == len(shown) else pd.DataFrame(exog).bfill().to_numpy()
