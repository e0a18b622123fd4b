"""Boosted trees as plain arrays, so that a saved model needs neither pickle nor scikit-learn."""

from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from fovecast import Array, kit

Nodes = NDArray[np.int32]

_LEAF = -1  # in place of a feature
_FEATURE_SHARE = 0.3  # tried at each split, so that the trees differ
_ROWS_PER_LEAF, _SMALLEST_LEAF = 200, 20  # a leaf has at least a 200th of the rows
_BINS = 127  # half the default, which is quicker and no worse


@attrs.frozen(eq=False)
class Forest:
    """The sum of a `baseline` and of one leaf's value from each tree.

    Attributes
    ----------
    roots
        The first node of each tree. The other arrays have a row for each node.
    feature
        The column that a node asks about, or -1 at a leaf.
    number
        Its threshold, or the value of a leaf.
    children
        The next node for a value up to the threshold, for one above it, and for a missing one.
    """

    baseline: float
    roots: Nodes
    feature: Nodes
    number: Array
    children: Nodes

    @classmethod
    def of(cls, model: Any) -> "Forest":
        """Copy a fitted ``HistGradientBoostingRegressor`` that has no categorical features."""
        trees = [tree.nodes for (tree,) in model._predictors]
        sizes, nodes = [len(tree) for tree in trees], np.concatenate(trees)
        roots, leaf = np.cumsum([0, *sizes[:-1]]), nodes["is_leaf"] > 0
        missing = np.where(nodes["missing_go_to_left"], nodes["left"], nodes["right"])
        children = np.column_stack([nodes["left"], nodes["right"], missing])
        return cls(
            baseline=float(model._baseline_prediction.item()),
            roots=roots.astype(np.int32),
            feature=np.where(leaf, _LEAF, nodes["feature_idx"]).astype(np.int32),
            number=np.where(leaf, nodes["value"], nodes["num_threshold"]),
            children=(children + roots.repeat(sizes)[:, None]).astype(np.int32),
        )

    def __call__(self, rows: Array) -> Array:
        """Predict each row of features."""
        return self.baseline + _sums(rows, self.roots, self.feature, self.number, self.children)


@kit.compiled
def _sums(rows: Array, roots: Nodes, feature: Nodes, number: Array, children: Nodes) -> Array:
    sums = np.zeros(len(rows))
    for r, row in enumerate(rows):
        for root in roots:
            node = root
            while feature[node] != _LEAF:
                value = row[feature[node]]
                node = children[node, 2 if np.isnan(value) else int(value > number[node])]
            sums[r] += number[node]
    return sums


@attrs.frozen
class Boosting:
    """The number of `trees`, the most `leaves` of each, and their `learning_rate`."""

    trees: int
    leaves: int
    learning_rate: float

    def fit(self, rows: Array, targets: Array, weights: Array) -> Forest:
        """Boost on the absolute error, so that the forest predicts the median.

        Rows are repeated by their `weights`, since scikit-learn takes four times as long to
        weigh them.
        """
        from sklearn.ensemble import HistGradientBoostingRegressor
        from threadpoolctl import threadpool_limits

        model = HistGradientBoostingRegressor(
            loss="absolute_error",
            max_iter=self.trees,
            max_leaf_nodes=self.leaves,
            learning_rate=self.learning_rate,
            min_samples_leaf=max(len(rows) // _ROWS_PER_LEAF, _SMALLEST_LEAF),
            max_features=_FEATURE_SHARE,
            max_bins=_BINS,
            early_stopping=False,
            random_state=0,
        )
        totals = np.append(0, weights.cumsum()) / weights.mean()
        repeats = np.diff(np.rint(totals)).astype(np.intp)
        rows, targets = rows.repeat(repeats, axis=0), targets.repeat(repeats)
        rows = np.where(np.isnan(rows).all(axis=0), 0, rows)  # it refuses a column with no value
        with threadpool_limits(1):  # sums depend on the number of threads
            return Forest.of(model.fit(rows, targets))
