"""What the rows of data look like, by which all other rows are told from them."""

import functools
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
from fovecast_tables.reading.numerals import read_numeral
from fovecast_tables.reading.periods import TOTAL, YEAR, read_year

FIGURES = NUMERIC | {"date"}

_SAMPLED_CELLS = 200  # of a row; these reach past any labels
_SAMPLED_ROWS = 20  # enough for the usual content of a column to outvote a stray cell
_MIN_COUNTED = 7  # fewer values may well happen to be 1, 2, 3 and so on
_CREDIT = re.compile(r"(?i)(sources?|notes?|quellen?|fuentes?|fontes?|bron) ?:|©")
_STATISTIC = re.compile(
    r"(?i)(m[aá]x|m[ií]n)(imum|im[oa])?\b|avg|normal|m[eé]dia|promedio|moyenne|mittel|durchschnitt"
)


@attrs.frozen
class Body:
    """The rows of data.

    Attributes
    ----------
    width
        Their number of cells.
    usual
        What their first columns hold.
    key
        The column that gives each of them a date or a year, if there is one.
    """

    width: int
    usual: tuple[Content, ...]
    key: int | None

    @classmethod
    def of(cls, rows: list[list[str]]) -> "Body":
        """Learn from the rows that hold most of the figures, however many others there are."""
        counts = np.array(
            [sum(_content(c) in FIGURES for c in row[:_SAMPLED_CELLS]) for row in rows]
        )
        typical = np.median(np.repeat(counts, counts)) if counts.any() else 0
        rich = [row for row, count in zip(rows, counts, strict=True) if 2 * count >= typical]
        rich = [row for row in rich if not spans_times(row)] or rows
        later = rich[len(rich) // 2 :][:_SAMPLED_ROWS]
        width = Counter(map(len, later)).most_common(1)[0][0]
        columns = [
            [row[j] for row in later if j < len(row)] for j in range(min(width, _SAMPLED_CELLS))
        ]
        usual = tuple(usual_content(cells, _content) for cells in columns)
        if "date" in usual:
            return cls(width, usual, usual.index("date"))
        first = next((j for j, content in enumerate(usual) if content != "empty"), 0)
        years = 2 * sum(bool(re.match(YEAR, cell)) for cell in columns[first]) >= len(later)
        return cls(width, usual, first if years and usual[first] == "number" else None)

    def is_data(self, row: list[str]) -> bool:
        """Tell a row that looks like the usual ones."""
        lone = len(self.usual) == 1
        pairs = self._pairs([cell if lone or not is_withheld(cell) else "" for cell in row])
        fits = all(
            found in (wanted, "empty") or wanted in ("text", "empty") or {found, wanted} <= NUMERIC
            for found, wanted in pairs
        )
        if lone:
            return fits
        fits = fits or self.is_dated(row)
        telling = NUMERIC if NUMERIC & set(self.usual) else FIGURES
        alike = any(found == wanted and found in telling for found, wanted in pairs)
        return fits and alike and self.is_labelled(row) and not spans_times(row)

    def is_dated(self, row: list[str]) -> bool:
        """Tell a whole row with a date and a number in their places, whatever else it has."""
        pairs = self._pairs(row)
        return (
            len(row) == self.width and ("date", "date") in pairs and ("number", "number") in pairs
        )

    def resembles(self, row: list[str]) -> bool:
        """Tell a row as long as the usual ones, with their time and at least half their numbers."""
        cells = self.over_numbers(row)
        numbers = sum(_content(cell) in NUMERIC for cell in cells[:_SAMPLED_CELLS])
        valued = 2 * numbers >= min(len(cells), _SAMPLED_CELLS) > 0
        timed = self.key is None or self.is_keyed(row)
        return len(row) == self.width > 1 and valued and timed and not spans_times(row)

    def is_labelled(self, row: list[str]) -> bool:
        """Tell whether a row says what it is for, where the usual ones do."""
        first = next((j for j, content in enumerate(self.usual) if content in FIGURES), 0)
        return any(row[: max(first, 1)]) or set(self.usual[: max(first, 1)]) == {"empty"}

    def is_keyed(self, row: list[str]) -> bool:
        """Tell a row of data that may have a damaged cell, which must not vanish unseen."""
        names_time = any(map(TIME_NAME.fullmatch, row[:_SAMPLED_CELLS])) and not self.is_dated(row)
        if names_time or spans_times(row):
            return False
        if self.key is not None:
            cell = row[self.key] if self.key < len(row) else ""
            return _content(cell) in ("number", "date") or bool(re.match(r"\d+[-./]\d", cell))
        first, *pairs = self._pairs(["" if is_withheld(cell) else cell for cell in row])
        found = Counter(found for found, wanted in pairs if wanted in NUMERIC)
        marks = [cell for cell in self.over_numbers(row) if is_withheld(cell)]
        valued = found["number"] > found["text"] or len(set(marks)) == 1 < len(marks)
        return self.is_labelled(row) and (valued or first == ("number", "number"))

    def is_names(self, row: list[str]) -> bool:
        """Tell a row that could name the columns: times across, or text over figures."""
        wide = sum(content != "empty" for content in self.usual)
        if sum(map(bool, row)) < min(wide, max(wide // 2, 2)) - (not row[0]):
            return spans_times(row)
        pairs = self._pairs(row)
        if self.is_keyed(row) and (self.key is not None or pairs[0] != ("text", "number")):
            return False
        worded = any(
            found not in (wanted, "empty", "number") and wanted in FIGURES
            for found, wanted in pairs
        )
        return worded or spans_times(row) or not self.is_labelled(row)

    def is_remark(self, row: list[str]) -> bool:
        """Tell a totals row, a rule, a footnote or a source."""
        pairs, (label, *rest) = self._pairs(row), list(filter(None, row)) or [""]
        if ("date", "date") in pairs:
            return False
        if re.fullmatch(r"[-=_*`~]{3,}", "".join(row)) or re.match(rf"(?i){TOTAL}\b", label):
            return True
        if self.key == 0 and _STATISTIC.match(row[0]):
            return True  # where rows have names, Max and Media may be two of them
        aside = _CREDIT.match(label) or (self.usual[0] == "empty" and label == row[0])
        if aside and 2 * len(rest) < len(self.over_numbers(row)):
            return True
        if len(label) <= 2 and len(rest) == 1 and re.fullmatch(r"\D+ \S+ .*\D{3}.*", rest[0]):
            return True  # a footnote's number or sign, and a sentence
        words = [cell for cell in row[:_SAMPLED_CELLS] if _content(cell) == "text"]
        wordy = any(re.search(r"[^\W\d]{3}", cell) for cell in words)
        numbers = any({found, wanted} <= NUMERIC for found, wanted in pairs)
        return wordy and not numbers and (len(self.usual) > 1 or " " in label)

    def is_unlabelled_total(self, row: list[str]) -> bool:
        """Tell a row with nothing but numbers, where the usual ones start with a date."""
        return (
            self.usual[0] == "date"
            and not row[0]
            and set(map(_content, row)) <= NUMERIC | {"empty"}
        )

    def over_numbers(self, row: list[str]) -> list[str]:
        """Return the cells of a row that stand in columns of values."""
        cells = row + [""] * (len(self.usual) - len(row))
        values = [j for j, content in enumerate(self.usual) if content in NUMERIC]
        return [cells[j] for j in values if j != self.key or len(values) == 1]

    def _pairs(self, row: list[str]) -> list[tuple[Content, Content]]:
        """Pair what the cells hold with what their columns do. A year passes among dates."""
        return [
            ("date" if wanted == "date" and read_year(cell) else _content(cell), wanted)
            for cell, wanted in zip(row, self.usual, strict=False)
        ]


def spans_times(row: list[str]) -> bool:
    """Tell a row whose figures are all times."""
    times = [cell for cell in row[:_SAMPLED_CELLS] if _content(cell) in ("number", "date")]
    return len(times) > 2 and are_times(times)


def counts_up(row: list[str]) -> bool:
    """Tell a row whose figures number the columns."""
    cells = [cell for cell in row[:_SAMPLED_CELLS] if _content(cell) == "number"]
    whole = len(cells) >= _MIN_COUNTED and all(re.fullmatch(r"[0-9]{1,9}", c) for c in cells)
    return whole and all(int(b) == int(a) + 1 for a, b in pairwise(cells))


@functools.lru_cache(maxsize=2**14)  # every row near the top is asked about several times
def _content(cell: str) -> Content:
    """Take FY2024 for a date, and only a number with a unit for an amount."""
    content = content_of(cell)
    if content == "amount" and (numeral := read_numeral(cell)) and not numeral.unit:
        return "number"
    return "date" if content == "text" and read_year(cell) else content
