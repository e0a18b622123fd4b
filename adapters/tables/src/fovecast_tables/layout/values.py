"""Read the columns of values and regressors, and find where each series ends."""

from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from fovecast import Array, Regressor
from fovecast_tables.layout.regressors import read_words
from fovecast_tables.options import Options
from fovecast_tables.reading.marks import NULLS
from fovecast_tables.reading.notation import Notation
from fovecast_tables.reading.numbers import OddCellError, read_column, read_values
from fovecast_tables.reading.table import Table, as_text


@attrs.frozen(eq=False)
class Columns:
    """The columns of values end to end, those of regressors side by side, and the decimal mark.

    `unread` names the columns of values that were left out.
    """

    values: Array
    exog: Array
    regressors: tuple[Regressor, ...]
    mark: str | None
    notes: tuple[str, ...]
    notations: dict[str, Notation]
    unread: tuple[str, ...]


def read_columns(table: Table, options: Options, guessed: bool = False) -> Columns:
    """Read the cells of a table whose roles are known.

    Of several `guessed` columns of values, one with a few odd cells is left out with a note.
    """
    frame, decimal, found, faults = table.frame, options.decimal, {}, {}
    for name in options.value:
        try:
            found[name] = read_values(frame[name], table, decimal)
        except OddCellError as cause:
            faults[name] = cause
    if faults and not (guessed and found):
        raise next(iter(faults.values()))
    read = list(found.values())
    notes = [f"not forecast: {name!r}, since in {cause}" for name, cause in faults.items()]
    marks, exog, regressors = {numbers.mark for numbers in read}, [], []
    notations = {name: one.notation for name, one in found.items()}
    for name in options.regressors:
        words: tuple[str, ...] = ()
        if name in options.words:
            numbers, words = read_words(frame[name])
        else:
            column = read_column(frame[name], table, decimal)
            numbers, notations[name] = column.values, column.notation
            marks.add(column.mark)
        exog.append(numbers)
        regressors.append(Regressor(name, words, name in options.exog))
    marks.discard(None)
    return Columns(
        np.concatenate([one.values for one in read]) if read[1:] else read[0].values,
        np.array(exog).reshape(-1, len(frame)).T,
        tuple(regressors),
        marks.pop() if len(marks) == 1 else decimal,
        (*notes, *dict.fromkeys(note for one in read for note in one.notes)),
        table.notations | notations,
        tuple(faults),
    )


def ending(
    table: Table, options: Options, values: Array, numbers: Any, offsets: NDArray[np.int64]
) -> tuple[Any, NDArray[np.int64]]:
    """Return which of the sorted rows come before the end of their series, and the new offsets.

    In a long table, missing values at the end are steps whose values are not in yet. Elsewhere
    they only fill the table out, and so does a publisher's mark under a lone series.
    """
    open_ended = np.flatnonzero(np.isnan(values[offsets[1:] - 1]))
    if options.exog or not len(open_ended):
        return slice(None), offsets
    if not table.melted and len(options.value) == 1:
        last = as_text(table.frame[options.value[0]].loc[numbers[-1:]])
        if options.id or last.str.lower().isin(NULLS).any():
            return slice(None), offsets
    kept, sizes = np.ones(len(values), dtype=bool), np.diff(offsets)
    for i in open_ended:
        if len(known := np.flatnonzero(~np.isnan(values[offsets[i] : offsets[i + 1]]))):
            sizes[i] = known[-1] + 1
            kept[offsets[i] + sizes[i] : offsets[i + 1]] = False
    return kept, np.append(0, sizes.cumsum())
