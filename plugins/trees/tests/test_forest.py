"""The saved arrays must predict what scikit-learn does."""

import numpy as np
import pytest
from sklearn.ensemble import HistGradientBoostingRegressor

import fovecast
from fovecast_trees.forest import Boosting, Forest


def rows_with_gaps(rng, n, share):
    rows = np.column_stack([rng.standard_normal((n, 3)), rng.integers(4, size=n)])
    return np.where(rng.random(rows.shape) < share, np.nan, rows)


@pytest.mark.parametrize("gaps", [0, 0.2], ids=["gaps only later", "gaps in training"])
@pytest.mark.parametrize("loss", ["absolute_error", "squared_error"])
def test_the_arrays_predict_what_scikit_learn_does(loss, gaps, tmp_path):
    rng = np.random.default_rng(0)
    rows, later = rows_with_gaps(rng, 800, gaps), rows_with_gaps(rng, 500, 0.2)
    targets = np.nansum(rows**2, axis=1) + 3 * np.isnan(rows[:, 0])
    model = HistGradientBoostingRegressor(loss=loss, max_iter=20).fit(rows, targets)
    fovecast.save(Forest.of(model), tmp_path / "forest")
    both = np.vstack([rows, later])
    np.testing.assert_allclose(fovecast.load(tmp_path / "forest")(both), model.predict(both))


def test_boosting_finds_the_median_and_takes_an_empty_column():
    rng = np.random.default_rng(0)
    side = rng.integers(2, size=4000)
    rows, targets = np.column_stack([side, np.full(4000, np.nan)]), rng.exponential(1 + 2 * side)
    forest = Boosting(100, 4, 0.2).fit(rows, targets, np.ones(4000))
    medians = forest(np.array([[0, np.nan], [1, np.nan]]))
    np.testing.assert_allclose(medians, np.log(2) * np.array([1, 3]), rtol=0.15)
