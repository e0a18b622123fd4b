"""Forecasts for items with no history: a tenth of a table's series is hidden whole.

``--data`` is a folder of business tables; see ``suite.py``. Each is cut at its last window.
"""

from argparse import Namespace
from collections.abc import Iterator

import numpy as np
import pandas as pd

import fovecast_tables
import suite
from common import Row, main

ATTRIBUTES = {  # the first of each makes the closest group
    "orange_juice": ["brand", "store", "age60", "educ", "income", "hhlarge"],
    "m5_items": ["item_id", "store_id", "dept_id", "cat_id", "state_id"],
    "walmart": ["Dept", "Store", "Type", "Size"],
}
LATELY = 28  # steps over which a group's past is averaged


def hidden_series(options: Namespace) -> Iterator[Row]:
    """Mean absolute error of the median, over that of the closest group's mean."""
    for task in suite.read_tasks(options.data):
        if not (static := ATTRIBUTES.get(task["set"])):
            continue
        windows = suite.windows(options.data, task | {"static": static})
        past, future = max(windows, key=lambda window: len(window.past))
        names = np.sort(past["unique_id"].astype(str).unique())
        hidden = np.random.default_rng(0).permutation(names)[: len(names) // 10]
        past = past[~past["unique_id"].isin(hidden)]
        table = pd.concat([past, future.assign(y=np.nan)])
        made = fovecast_tables.forecast(
            table,
            task["horizon"],
            level=(80, 95),
            point="median",
            exog=task["known"],
            static=static,
        )
        both, group = future.merge(made, on=["unique_id", "ds"]), static[0]
        is_new = both["unique_id"].isin(hidden)
        new = both[is_new].dropna(subset="y")
        lately = past.groupby("unique_id", observed=True).tail(LATELY)
        recent = lately.groupby(group, observed=True)["y"].mean().rename("mean")
        coming = both[~is_new].groupby([group, "ds"], observed=True)["forecast"].mean()
        rivals = {
            "recent values": new.join(recent, on=group)["mean"],
            "forecasts": new.join(coming.rename("mean"), on=[group, "ds"])["mean"],
        }
        error = (new["forecast"] - new["y"]).abs()
        row = {"table": task["set"], "hidden": str(len(hidden))}
        for name, rival in rivals.items():
            ratio = error[rival.notna()].mean() / (rival - new["y"]).abs().mean()
            row[f"over the group's {name}"] = f"{ratio:.2f}"
        for level in (80, 95):
            covered = new["y"].between(new[f"lo-{level}"], new[f"hi-{level}"])
            row[f"{level}% interval covers"] = f"{covered.mean():.0%}"
        yield row


if __name__ == "__main__":
    main(hidden_series)
