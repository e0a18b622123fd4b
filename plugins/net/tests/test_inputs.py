import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from fovecast_net import Structural
from fovecast_net.inputs import WIDTH, Past, stacking, tracks

RNG = np.random.default_rng(0)
WALK = RNG.normal(size=300).cumsum()
HOLED = np.where((RNG.random(300) < 0.2) & (np.arange(300) > 0), np.nan, WALK)


@pytest.mark.parametrize("seasons", [(), (2,), (12,), (7, 30.4), (7.5, 52.18), (24, 168)])
@pytest.mark.parametrize("gaps", [False, True])
def test_a_row_depends_on_nothing_after_its_origin(seasons, gaps):
    values = Structural(seasons, "sensor", gaps=gaps).sample(420, seed=3)
    values = values[np.argmax(~np.isnan(values)) :]
    origins = np.flatnonzero(~np.isnan(values))[:-1:3]
    steps = np.tile([1, 2, 12, 45], (len(origins), 1))
    whole = Past.of(values, seasons).rows(origins, steps)
    assert whole.inputs.shape == (steps.size, WIDTH)
    for i, origin in enumerate(origins):
        cut = Past.of(values[: origin + 1], seasons).rows(origins[i : i + 1], steps[:1])
        for part, of_whole in zip(cut, whole, strict=True):
            np.testing.assert_array_equal(part, of_whole[4 * i : 4 * i + 4])


def test_running_means_skip_gaps():
    means = tracks.running_means(HOLED[None], np.array([0, 0]), np.array([1e5, 5.0]))
    known = pd.Series(HOLED)
    assert_allclose(means[:, 0], known.expanding().mean())
    smoothed = known.ewm(alpha=0.2, adjust=False, ignore_na=True).mean()
    assert_allclose(means[150:, 1], smoothed[150:], atol=1e-6)


def test_running_slopes_are_weighted_least_squares():
    known = np.flatnonzero(~np.isnan(HOLED))
    weights = 0.9 ** np.arange(len(known))[::-1]
    slope = np.polyfit(known, HOLED[known], 1, w=np.sqrt(weights))[0]
    found = tracks.running_slopes(HOLED[None], np.array([0]), np.array([10.0]))
    assert found[-1, 0] == pytest.approx(slope)


def test_phase_statistics_match_pandas():
    phases = pd.Series(HOLED).groupby(np.arange(300) % 7)
    means = phases.transform(lambda x: x.expanding().mean())
    medians = phases.transform(lambda x: x.rolling(5, min_periods=1).median())
    assert_allclose(tracks.phase_mean(HOLED, 7.0, 1e5), means)
    assert_allclose(tracks.phase_median(HOLED, 7.0, 5), medians)


def test_a_centred_mean_of_even_width_halves_its_ends():
    wanted = np.convolve(WALK, [1, 2, 2, 2, 1], "valid") / 8
    assert_allclose(tracks.centred_mean(WALK, 4.0)[2:-2], wanted)


def test_the_ridge_regression_matches_its_closed_form():
    size = len(stacking._CHOSEN)
    table = RNG.normal(size=(200, size + 1))
    table[:, -1] += table[:, 0] - table[:, 5]
    moments, new = table.T @ table / 200, RNG.normal(size=48)
    gram = moments[:-1, :-1] + 0.1 * np.diag(np.diag(moments)[:-1] + 0.2)
    wanted = new[stacking._CHOSEN] @ np.linalg.solve(gram, moments[:-1, -1])
    found, _ = stacking._ridge(moments.astype("f4"), 0.1, new.astype("f4"))
    assert found == pytest.approx(wanted, rel=1e-4)


def test_the_consensus_alone_continues_a_trend_with_a_season():
    t = np.arange(252)
    y = 50 + 0.3 * t + 8 * np.sin(t * np.pi / 6)
    rows = Past.of(y[:240], (12,)).rows(np.array([239]), np.arange(1, 13)[None])
    assert_allclose(rows.centre, y[240:], atol=0.1)
