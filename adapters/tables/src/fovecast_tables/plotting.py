"""Plot forecasts after their history. Matplotlib is imported only when a plot is drawn."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import pandas as pd

from fovecast import InputError
from fovecast_tables import figures
from fovecast_tables.dataset import Dataset
from fovecast_tables.options import Options
from fovecast_tables.running.results import names_in

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_HORIZONS, _MIN_STEPS = 6, 120  # of history that is shown


def plot(
    forecasts: Any,
    history: Any = None,
    *,
    series: Sequence[Any] | str = (),
    title: str = "Forecast",
    **options: Any,
) -> "Figure":
    """Draw forecasts with their prediction intervals, for up to six series.

    Parameters
    ----------
    forecasts
        What `forecast` returned.
    history
        What `forecast` was given, or a `Dataset`. Leave it out for running totals.
    series
        The names of the series to draw. By default they are the first six.
    title
        The heading of the figure.
    **options
        Those that `forecast` was given, by which the `history` is read; see `Options`.

    Returns
    -------
    matplotlib.figure.Figure
        A notebook shows it, and ``savefig`` writes it to a file.

    Examples
    --------
    >>> import fovecast_tables
    >>> airline = fovecast_tables.read("examples/airline.csv")
    >>> forecasts = fovecast_tables.forecast(airline, horizon=12, model="theta")
    >>> fovecast_tables.plot(forecasts, airline).savefig("forecast.png")
    """
    table = forecasts.to_pandas() if hasattr(forecasts, "to_pandas") else forecasts
    if not (isinstance(table, pd.DataFrame) and {"ds", "forecast"} <= set(table) and len(table)):
        raise InputError("plot takes what forecast returned, with the columns ds and forecast")
    names = [series] if isinstance(series, str) else list(series)
    known = set(names_in(table))
    if unknown := [name for name in names if name not in known]:
        raise InputError(f"there is no forecast of {unknown[0]!r}; see the column unique_id")
    if not isinstance(history, Dataset | None):
        history = Dataset.from_frame(history, Options(**options))

    for axes, name, rows in figures.by_series(table, title, names):
        if history is not None and name in history.names:
            past = history.rows(name)
            past = past.loc[: past["y"].last_valid_index()]  # later rows hold only regressors
            past = past.tail(max(_HORIZONS * len(rows), _MIN_STEPS))
            times = figures.local_times(past["ds"])
            axes.plot(times, past["y"], color=figures.DATA_COLOUR, linewidth=1, label="data")
        _draw_forecast(axes, rows)
    return figures.with_legend(axes)


def _draw_forecast(axes: Any, rows: pd.DataFrame) -> None:
    times, single, colour = figures.local_times(rows["ds"]), len(rows) == 1, figures.MODEL_COLOUR
    axes.axvline(times[0], color="0.5", linewidth=0.8, linestyle=":", label="forecast starts")
    axes.plot(times, rows["forecast"], "o" if single else "-", color=colour, label="forecast")
    draw = axes.vlines if single else axes.fill_between
    levels = [name.removeprefix("lo-") for name in map(str, rows) if name.startswith("lo-")]
    for rank, level in enumerate(levels):
        style = {"color": colour, "alpha": 0.25 / (1 + rank), "linewidth": 6 * single}
        draw(times, rows[f"lo-{level}"], rows[f"hi-{level}"], label=f"{level}% interval", **style)
