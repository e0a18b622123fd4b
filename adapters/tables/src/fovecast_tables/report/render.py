"""Fill the page's template, within a size that can still be sent by mail."""

from collections.abc import Callable, Iterable, Iterator
from importlib import resources
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd

from fovecast import __version__
from fovecast_tables.anomaly_detection.panel import DEFAULT_ALARM
from fovecast_tables.backtesting.panel import Ranking
from fovecast_tables.hierarchy.nodes import Hierarchy
from fovecast_tables.layout.nesting import ALL
from fovecast_tables.report.charts import Charts, short_numbers
from fovecast_tables.report.comparison import Comparison
from fovecast_tables.report.review import MAX_SUSPECTS, Review

# In bytes. With the 5 MB of the charting library, a page stays under 15 MB.
_FOR_DATA, _FOR_ROWS = 9_000_000, 2_500_000
_MAX_LISTED, _LONGEST_TEXT = 500, 300  # failures and columns, and the characters of each
# A total's errors persist, so one forecast of it tells as much as about so many independent values.
_EFFECTIVE_STEPS = 8
_COLUMNS = ["why", "total", "relative", "coverage", "anomalies", "values"]


def render(review: Review, source: str, comparison: Comparison | None = None) -> str:
    """Return the page. Nothing from the data is markup: it is escaped, or stays JSON."""
    import jinja2
    import plotly.offline

    pages = jinja2.Environment(autoescape=True, trim_blocks=True, lstrip_blocks=True)
    pages.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    pages.filters["number"] = "{:,.0f}".format
    pages.filters["cut"] = lambda text: str(text)[:_LONGEST_TEXT]

    def size(data: Any) -> int:
        return len(jinja2.utils.htmlsafe_json_dumps(data, separators=(",", ":")))

    forecasts, panel, series = review.forecasts, review.panel, review.series()
    charts = Charts(review, comparison)
    tree = panel.tree if isinstance(panel, Hierarchy) else None
    series = series.assign(rank=range(len(series)))
    if tree:  # the top levels are kept before all else, so that there is a way down
        few = (
            np.bincount(tree.aggregation).cumsum()[tree.aggregation[series["place"]]] <= _MAX_LISTED
        )
        series = pd.concat([series[few].sort_values("place"), series[~few]])
    rows = list(_within(_FOR_ROWS, _rows(review, series), size))

    wanted = map(charts.chart, series.index[: len(rows)], series["place"])
    drawn = list(_within(_FOR_DATA - size(rows), wanted, size))
    files = resources.files(__package__)
    return pages.from_string((files / "report.html").read_text("utf-8")).render(
        source=source,
        version=__version__,
        review=review,
        horizon=len(forecasts.stamps),
        series=len(series),
        flagged=int((series["urgency"] > 0).sum()),
        backtest=_backtest_summary(review, series),
        comparison=comparison,
        alarm=DEFAULT_ALARM,
        suspects=MAX_SUSPECTS,
        length=charts.length,
        longest=series["values"].max(),
        failures=list(islice(forecasts.failures.items(), _MAX_LISTED)),
        roles=list(islice(panel.roles.items(), _MAX_LISTED)),
        data={
            "rows": rows,
            "charts": drawn,
            "keys": list(tree.labels) if tree else [],
            "all": ALL,
            "levels": forecasts.levels,
            "cumulative": bool(forecasts.output.cumulative),
            "dated": panel.axis.dated,
        },
        library=plotly.offline.get_plotlyjs(),
        style=(files / "report.css").read_text("utf-8"),
        script=(files / "report.js").read_text("utf-8"),
    )


def _within(room: int, items: Iterable[Any], size: Callable[[Any], int]) -> Iterator[Any]:
    for item in items:
        if (room := room - size(item) - 1) < 0:
            return
        yield item


def _rows(review: Review, series: pd.DataFrame) -> Iterator[list[Any]]:
    """Yield each series' rank, its name or its labels, and its cells in the table."""
    panel = review.panel
    labels = panel.tree.labels.to_numpy() if isinstance(panel, Hierarchy) else None
    for name, place, rank, why, *numbers in series[["place", "rank", *_COLUMNS]].itertuples():
        title = panel.options.value[0] if name is None else str(name)
        short = [short_numbers(np.array([number], np.float64), 4)[0] for number in numbers]
        yield [rank, [title] if labels is None else list(labels[place]), why, *short]


def _backtest_summary(review: Review, series: pd.DataFrame) -> dict[str, Any] | None:
    """Sum up the trial; of a hierarchy, the last row is the mean of its levels.

    ``chance`` is two standard errors of one series' coverage, in percent.
    """
    if not isinstance(review.backtest, Ranking):
        return None
    table = review.backtest.table
    rows = table[table["model"] == review.model].rename(columns={"coverage-80": "held"})
    compared = series["relative"].dropna()
    return {
        **rows.iloc[-1],
        "known": bool(np.isfinite(rows.iloc[-1]["relative"])),
        "levels": rows.to_dict("records")[:-1],
        "chance": 2
        * 100
        * np.sqrt(0.8 * 0.2 / (review.windows * min(review.steps, _EFFECTIVE_STEPS))),
        "tested": int(series["coverage"].notna().sum()),
        "compared": len(compared),
        "won": int((compared < 1).sum()),
    }
