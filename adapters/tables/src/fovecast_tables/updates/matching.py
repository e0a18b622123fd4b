"""Find the rows of one frame in another."""

import pandas as pd

CELL = ["series", "time"]
"""The columns that place a row in its table."""


def among(rows: pd.DataFrame, others: pd.DataFrame, columns: list[str]) -> pd.Series:
    """Tell the `rows` that equal one of the `others` in these columns."""
    found = rows[columns].merge(others[columns].drop_duplicates(), "left", columns, indicator=True)
    return pd.Series(found["_merge"].to_numpy() == "both", rows.index, dtype=bool)


def repeated(rows: pd.DataFrame, others: pd.DataFrame, columns: list[str]) -> pd.Series:
    """Tell the same, but pair the rows one to one: two equal orders need two to match."""
    rows, others = (
        frame[columns].assign(nth=frame.groupby(columns, sort=False, dropna=False).cumcount())
        for frame in (rows, others)
    )
    return among(rows, others, [*columns, "nth"])
