"""What all plots share: a panel for each series, dates on the axis, and one legend."""

import io
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from fovecast import PluginError

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MAX_PANELS = 6
DATA_COLOUR, MODEL_COLOUR = "0.25", "tab:blue"


def new_figure(rows: int, title: str, height: float = 2.2) -> tuple["Figure", Any]:
    """Return a figure that needs no display, and its axes, one above the other."""
    try:
        from matplotlib.figure import Figure
    except ImportError:
        raise PluginError("a plot needs matplotlib; install fovecast-tables[plot]") from None

    class ShownFigure(Figure):
        def _repr_png_(self) -> bytes:
            """Let a notebook show it, although pyplot does not know of it."""
            self.savefig(picture := io.BytesIO(), format="png")
            return picture.getvalue()

    figure = ShownFigure(figsize=(9, max(height * rows + 0.8, 4)), layout="constrained")
    figure.suptitle(label_of(title))
    panels = figure.subplots(rows, squeeze=False)[:, 0]
    for axes in panels:
        axes.spines[["top", "right"]].set_visible(False)
    return figure, panels


def by_series(
    table: pd.DataFrame, title: str, names: Sequence[Any] = ()
) -> Iterator[tuple[Any, Any, pd.DataFrame]]:
    """Yield the axes, the name and the rows of the first few of the `names`, or of the series."""
    names = names or (list(table["unique_id"].unique()) if "unique_id" in table else [None])
    if len(names) > MAX_PANELS:
        hidden = len(names) - MAX_PANELS
        title = f"{title[:50]}: {MAX_PANELS} of {len(names):,} series, {hidden:,} not shown"
    _, panels = new_figure(min(len(names), MAX_PANELS), title)
    from matplotlib import dates

    for axes, name in zip(panels, names, strict=False):
        if name is not None:
            axes.set_title(label_of(name), loc="left", fontsize="medium")
        if pd.api.types.is_datetime64_any_dtype(table["ds"]):
            axes.xaxis.set_major_locator(locator := dates.AutoDateLocator())
            axes.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator))
        yield axes, name, table if name is None else table[table["unique_id"] == name]


def with_legend(axes: Any) -> "Figure":
    """Put the legend of these axes under their figure, and return that."""
    handles, labels = axes.get_legend_handles_labels()
    figure: Figure = axes.figure
    columns = max(int(100 / (np.mean([*map(len, labels)]) + 12)), 1)
    figure.legend(handles, labels, loc="outside lower center", ncols=columns, frameon=False)
    return figure


def local_times(times: Any) -> Any:
    """Return times as the clocks of their zone show them."""
    index = pd.Index(times)
    if isinstance(index, pd.PeriodIndex):
        index = index.to_timestamp()
    return (index.tz_localize(None) if isinstance(index, pd.DatetimeIndex) else index).to_numpy()


def label_of(text: object) -> str:
    """Keep a name short, and keep Matplotlib from reading it as mathematics."""
    line = "".join(char if char.isprintable() else " " for char in str(text))
    return (line if len(line) <= 90 else f"{line[:87]}...").replace("$", r"\$")
