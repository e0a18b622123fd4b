"""Repeat a year or a group that is written only in its first row, as pivot tables have it."""

import re

import pandas as pd

from fovecast_tables.reading.datewords import looks_like_date
from fovecast_tables.reading.periods import YEAR, read_season, read_year
from fovecast_tables.reading.table import as_text, rewritten

_SAMPLED_ROWS = 3  # a year, perhaps a quarter, and then a month


def filled_down(frame: pd.DataFrame, time: list[str], labels: list[str]) -> pd.DataFrame:
    """Fill in the coarsest part of the time, and outer labels where rows would else be alike."""
    blank = {name: (as_text(frame[name]) == "").to_numpy(bool) for name in time[:1] + labels[:-1]}
    outline = [name for name, cells in blank.items() if cells.any() and not cells[0]]
    if outline and not frame.duplicated(time + labels).any():
        outline = [name for name in outline if name in time]
    if not outline:
        return frame
    return frame.assign(**{name: frame[name].mask(blank[name]).ffill() for name in outline})


def with_years(frame: pd.DataFrame) -> pd.DataFrame:
    """Give the months or quarters in the first column the year that stands above them."""
    name = frame.columns[0]
    if not pd.api.types.is_string_dtype(frame[name].dtype):
        return frame
    top, *below = as_text(frame[name].head(_SAMPLED_ROWS))
    if not ((read_year(top) or looks_like_date(top)) and any(map(read_season, below))):
        return frame
    cells = as_text(frame[name])
    if cells.str.match(r"FY|\d{4}[-/–]\d").any():  # its months fall in two years
        return frame
    years = rewritten(cells, lambda cell: "".join(re.findall(YEAR, cell)[:1]))
    bare = rewritten(cells, lambda cell: cell if read_season(cell) else "") != ""
    return frame.assign(**{name: cells.mask(bare, years.mask(years == "").ffill() + " " + cells)})
