"""Which series add up to which totals."""

import functools
from itertools import accumulate, product

import attrs
import numpy as np
import pandas as pd
import scipy
from numpy.typing import NDArray

from fovecast import InputError
from fovecast_tables.layout.nesting import ALL, Labels, chains_of


@attrs.frozen(eq=False)
class Tree:
    """The nodes of a hierarchy: its totals, level by level from the top, and then its leaves.

    Attributes
    ----------
    labels
        A row for each node under its name, and a column for each key.
    aggregations
        The name of each level of aggregation, such as ``'state*purpose'``.
    aggregation
        The place of each node's among them.
    parents
        For each leaf, its total in every level but the last.
    """

    labels: pd.DataFrame
    aggregations: tuple[str, ...]
    aggregation: NDArray[np.intp]
    parents: NDArray[np.intp]

    @classmethod
    def of(cls, leaves: Labels, hierarchy: str, columns: tuple[str, ...]) -> "Tree":
        """Make a level of every choice of a depth in each chain.

        `columns` beyond the keys of the hierarchy make a last level, if they part any series.
        """
        bottom = pd.DataFrame(list(leaves.values()), columns=list(columns), dtype=object)
        kept, rest = _aggregations(hierarchy, columns)
        if rest and bottom.duplicated(list(columns[: -len(rest)])).any():
            kept["/".join(rest)] = list(columns)
        frames, parents, count = [], [], 0
        for keys in list(kept.values())[:-1]:
            named = bottom.assign(**{column: ALL for column in columns if column not in keys})
            parents.append(count + named.groupby(list(columns), sort=False).ngroup().to_numpy())
            frames.append(named.drop_duplicates())
            count += len(frames[-1])
        labels = pd.concat([*frames, bottom])
        labels.index = pd.Index(["/".join(row) for row in labels.to_numpy()], dtype=object)
        if labels.index.has_duplicates:
            name = labels.index[labels.index.duplicated()][0]
            raise InputError(f"two series or totals get the name {name!r}; rename one")
        aggregation = np.arange(len(kept)).repeat([*map(len, frames), len(bottom)])
        return cls(labels, tuple(kept), aggregation, np.column_stack(parents))

    @property
    def totals(self) -> int:
        """The number of nodes before the leaves."""
        return len(self.aggregation) - len(self.parents)

    @functools.cached_property
    def summing(self) -> "scipy.sparse.csr_array":
        """The matrix that turns the leaves into the totals."""
        leaves, above = self.parents.shape
        cells = self.parents.ravel(), np.arange(leaves).repeat(above)
        return scipy.sparse.csr_array((np.ones(leaves * above), cells), (self.totals, leaves))

    def with_keys(self, table: pd.DataFrame) -> pd.DataFrame:
        """Put a column for each key after the ``unique_id`` of a table."""
        keys = self.labels.loc[table["unique_id"]].set_axis(table.index)
        keys = keys.rename(columns={"unique_id": "id"})
        return pd.concat([table.iloc[:, :1], keys, table.iloc[:, 1:]], axis=1)


def _aggregations(
    hierarchy: str, columns: tuple[str, ...]
) -> tuple[dict[str, list[str]], list[str]]:
    """Return the keys of each level by its name, and the columns that are in none."""
    rest = iter(columns)
    chains = [[[next(rest)] for _ in chain] for chain in chains_of(hierarchy)]
    choices = product(*([[], *accumulate(chain)] for chain in reversed(chains)))
    aggregations = {
        "*".join("/".join(keys) for keys in reversed(parts) if keys) or ALL: [
            key for keys in parts for key in keys
        ]
        for parts in sorted(choices, key=lambda parts: sum(map(len, parts)))
    }
    return aggregations, list(rest)
