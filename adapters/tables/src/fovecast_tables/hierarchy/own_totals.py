"""Tell the totals that a file holds beside its series, which must not be counted twice."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from fovecast_tables.layout.nesting import ALL, SUBTOTAL, TOTAL
from fovecast_tables.layout.panel import Panel

_ROUNDING = 0.02  # the share by which a file's totals may be off, for rounded or withheld cells


def looks_like_total(label: str) -> bool:
    """Tell a label such as 'Total' or 'North Total', which a real product may have too."""
    return bool(TOTAL.fullmatch(label) or SUBTOTAL.fullmatch(label))


def find_own_totals(panel: Panel, settled: Mapping[str, bool]) -> dict[str, bool]:
    """Say of each series whose label looks like a total's whether it is one.

    The verdicts that an earlier run has `settled` stand.
    """
    labels = pd.DataFrame([panel.labels[name] for name in panel.names], panel.names)
    marked = labels.apply(lambda key: key.isin(list(filter(looks_like_total, key.unique()))))
    suspects = labels.index[marked.any(axis=1)]
    verdicts = {name: settled[name] for name in suspects if name in settled}
    if len(verdicts) == len(suspects):
        return verdicts

    values = {rows.name: pd.Series(rows.values, rows.stamps).dropna() for rows in panel}
    sums = pd.Series({name: series.sum() for name, series in values.items()})
    plain = labels.loc[suspects].map(lambda label: bool(TOTAL.fullmatch(label)))
    parts = ~marked.any(axis=1)  # the series that are known to be no totals
    for name in sorted(suspects, key=lambda name: (abs(sums[name]), plain.loc[name].any())):
        if name not in verdicts:
            covered = labels.index[parts & _covered_by(labels, name, marked.loc[name])]
            verdicts[name] = ALL in panel.labels[name] or _is_sum(
                values[name], [values[part] for part in covered], plain.loc[name].any()
            )
        parts[name] = not verdicts[name]

    # Subtotals of groups that no key names can be told only together, by their sum.
    others = [name for name in suspects if not verdicts[name] and name not in settled]
    rest = sums[~marked.any(axis=1)].sum()
    times = (sums[others] @ marked.loc[others] / (rest or np.nan)).abs()
    doubling = (times - times.round().clip(lower=1)).abs() <= _ROUNDING
    return verdicts | {name: bool((marked.loc[name] & doubling).any()) for name in others}


def _covered_by(labels: pd.DataFrame, name: str, marked: pd.Series) -> pd.Series:
    """Tell the series that a total of this name would add up."""
    covered = pd.Series(True, labels.index)
    for key, label in labels.loc[name].items():
        if not marked[key]:
            covered &= labels[key] == label
        elif groups := [one for one in labels[key].unique() if _is_total_of(label, one)]:
            covered &= labels[key] == max(groups, key=len)
    return covered


def _is_total_of(label: str, group: str) -> bool:
    """Tell 'North Total' and 'Total North' for the group 'North'."""
    return group in label and bool(TOTAL.fullmatch(label.replace(group, "", 1)))


def _is_sum(values: pd.Series, parts: list[pd.Series], plain: bool) -> bool:
    """Tell values that are the sum of the `parts` at most times.

    A `plain` 'Total' may be more than that, since a file may list only the largest parts.
    """
    if not parts:
        return False
    own, summed = (one.groupby(level=0).sum() for one in (values, pd.concat(parts)))
    own, summed = own.align(summed, join="inner")
    telling = (own != 0) | (summed != 0)
    if not telling.any():
        return plain
    matches = (own - summed).abs() <= _ROUNDING * summed.abs()
    if plain:
        matches |= own.abs() > summed.abs()
    return bool(matches[telling].mean() > 0.5)
