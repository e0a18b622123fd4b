"""What the rows of data look like, by which all other rows are told from them."""

import re
from collections import Counter
from itertools import pairwise

import attrs
import numpy as np

from fovecast_tables.reading.cells import (
    NUMERIC,
    TIME_NAME,
    Content,
    are_times,
    content_of,
    usual_content,
)
from fovecast_tables.reading.marks import is_withheld
from fovecast_tables.reading.periods import TOTAL, read_year

FIGURES = NUMERIC | {"date"}

_TELLING_CELLS = 200  # of a row; these reach past any labels
_TELLING_ROWS = 20  # enough for the usual content of a column to outvote a stray cell
_LEAST_COUNTED = 7  # fewer values may well happen to be 1, 2, 3 and so on


@attrs.frozen
class Body:
    """The `width` of the rows of data, and the `usual` content of their first columns."""

    width: int
    usual: tuple[Content, ...]

    @classmethod
    def of(cls, rows: list[list[str]]) -> "Body":
        """Learn from the rows that hold most of the figures, however many others there are."""
        counts = np.array([sum(c in FIGURES for c in _contents(row)) for row in rows])
        typical = np.median(np.repeat(counts, counts)) if counts.any() else 0
        rich = [row for row, count in zip(rows, counts, strict=True) if 2 * count >= typical]
        rich = [row for row in rich if not spans_times(row)] or rows
        later = rich[len(rich) // 2 :][:_TELLING_ROWS]
        width = Counter(map(len, later)).most_common(1)[0][0]
        columns = range(min(width, _TELLING_CELLS))
        return cls(width, tuple(usual_content(r[j] for r in later if j < len(r)) for j in columns))

    @property
    def key(self) -> int | None:
        """The column that starts each row with a time: one of dates, or a first one of numbers."""
        if "date" in self.usual:
            return self.usual.index("date")
        first = next((j for j, content in enumerate(self.usual) if content != "empty"), 0)
        return first if self.usual[first] == "number" else None

    def is_data(self, row: list[str]) -> bool:
        """Tell a row that looks like the usual ones."""
        pairs = self._pairs(row)
        fits = all(
            found in (wanted, "empty") or wanted in ("text", "empty") or {found, wanted} <= NUMERIC
            for found, wanted in pairs
        )
        if len(self.usual) == 1:
            return fits
        alike = any(found == wanted and found in FIGURES for found, wanted in pairs)
        return fits and alike and self.is_labelled(row) and not spans_times(row)

    def is_labelled(self, row: list[str]) -> bool:
        """Tell whether a row says what it is for, where the usual ones do."""
        first = next((j for j, content in enumerate(self.usual) if content in FIGURES), 0)
        return any(row[: max(first, 1)]) or set(self.usual[: max(first, 1)]) == {"empty"}

    def is_keyed(self, row: list[str]) -> bool:
        """Tell a row of data that may have a damaged cell, which must not vanish unseen."""
        if spans_times(row) or any(map(TIME_NAME.fullmatch, row[:_TELLING_CELLS])):
            return False
        if self.key is None:
            cells = self.over_numbers(row)
            numbers = sum(content_of(cell) == "number" for cell in cells)
            marks = len(cells) > 1 and len(set(cells)) == 1 and is_withheld(cells[0])
            return self.is_labelled(row) and (marks or 2 * numbers > len(cells))
        cell = row[self.key] if self.key < len(row) else ""
        return content_of(cell) in ("number", "date") or bool(re.match(r"\d+[-./]\d", cell))

    def is_names(self, row: list[str]) -> bool:
        """Tell a row that could name the columns: times across, or text over figures."""
        wide = sum(content != "empty" for content in self.usual)
        if sum(map(bool, row)) < min(wide, max(wide // 2, 2)) - (not row[0]):
            return spans_times(row)
        if self.is_keyed(row):
            return False
        worded = any(
            found not in (wanted, "empty", "number") and wanted in FIGURES
            for found, wanted in self._pairs(row)
        )
        return worded or spans_times(row) or not self.is_labelled(row)

    def is_remark(self, row: list[str]) -> bool:
        """Tell a totals row, a rule, a footnote or a source."""
        pairs = self._pairs(row)
        label = next(filter(None, row), "")
        if ("date", "date") in pairs:
            return False
        if re.fullmatch(r"[-=_*`~]{3,}", "".join(row)) or re.match(rf"(?i){TOTAL}\b", label):
            return True
        words = [cell for cell in row[:_TELLING_CELLS] if content_of(cell) == "text"]
        prose = any(len(cell.split()) > 2 for cell in self.over_numbers(row) if cell in words)
        numbers = sum(found in NUMERIC and wanted in NUMERIC for found, wanted in pairs)
        wordy = any(re.search(r"[^\W\d]{3}", cell) for cell in words)
        return wordy and (len(self.usual) > 1 or " " in label) and numbers <= prose

    def over_numbers(self, row: list[str]) -> list[str]:
        """Return the cells of a row that stand in columns of values."""
        cells = row + [""] * (len(self.usual) - len(row))
        values = [j for j, content in enumerate(self.usual) if content in NUMERIC]
        return [cells[j] for j in values if j != self.key or len(values) == 1]

    def _pairs(self, row: list[str]) -> list[tuple[Content, Content]]:
        """Pair what the cells hold with what their columns do. A year passes among dates."""
        return [
            ("date" if wanted == "date" and read_year(cell) else content_of(cell), wanted)
            for cell, wanted in zip(row, self.usual, strict=False)
        ]


def spans_times(row: list[str]) -> bool:
    """Tell a row whose figures are all times."""
    cells = row[:_TELLING_CELLS]
    times = [c for c in cells if content_of(c) in ("number", "date") or _is_long_year(c)]
    return len(times) > 2 and are_times(times)


def counts_up(row: list[str]) -> bool:
    """Tell a row whose figures number the columns."""
    cells = [cell for cell in row[:_TELLING_CELLS] if content_of(cell) == "number"]
    whole = len(cells) >= _LEAST_COUNTED and all(re.fullmatch(r"[0-9]{1,9}", c) for c in cells)
    return whole and all(int(b) == int(a) + 1 for a, b in pairwise(cells))


def _is_long_year(cell: str) -> bool:
    return cell[:4].isdigit() and read_year(cell) is not None


def _contents(row: list[str]) -> list[Content]:
    return [content_of(cell) for cell in row[:_TELLING_CELLS]]
