import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from fovecast_net import Structural
from fovecast_net.inputs import (
    WIDTH,
    Past,
    backtest_origins,
    curves,
    repeats,
    running_statistics,
    schema,
    shifts,
    stacking,
)
from fovecast_net.training.examples import examples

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
    means = running_statistics.running_means(HOLED[None], np.array([0, 0]), np.array([1e5, 5.0]))
    known = pd.Series(HOLED)
    assert_allclose(means[:, 0], known.expanding().mean())
    smoothed = known.ewm(alpha=0.2, adjust=False, ignore_na=True).mean()
    assert_allclose(means[150:, 1], smoothed[150:], atol=1e-6)


def test_running_slopes_are_weighted_least_squares():
    known = np.flatnonzero(~np.isnan(HOLED))
    weights = 0.9 ** np.arange(len(known))[::-1]
    slope = np.polyfit(known, HOLED[known], 1, w=np.sqrt(weights))[0]
    found = running_statistics.running_slopes(HOLED[None], np.array([0]), np.array([10.0]))
    assert found[-1, 0] == pytest.approx(slope)


def test_phase_statistics_match_pandas():
    phases = pd.Series(HOLED).groupby(np.arange(300) % 7)
    means = phases.transform(lambda x: x.expanding().mean())
    medians = phases.transform(lambda x: x.rolling(5, min_periods=1).median())
    assert_allclose(running_statistics.phase_mean(HOLED, 7.0, 1e5), means)
    assert_allclose(running_statistics.phase_median(HOLED, 7.0, 5), medians)


def test_a_centred_mean_of_even_width_halves_its_ends():
    wanted = np.convolve(WALK, [1, 2, 2, 2, 1], "valid") / 8
    assert_allclose(running_statistics.centred_mean(WALK, 4.0)[2:-2], wanted)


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


def named(values, seasons=(), step=1):
    """Return one row by the names of its columns, with candidates and sizes in the data's units."""
    values = np.asarray(values, float)
    size = np.abs(values).max()
    rows = Past.of(values, seasons, size).rows(np.array([len(values) - 1]), np.array([[step]]))
    centre, unit, found = size * rows.centre[0], size * rows.unit[0], {}
    for (block, name, kind), x in zip(schema.COLUMNS, rows.inputs[0].tolist(), strict=True):
        if kind is schema.Kind.CANDIDATE:
            x = centre + unit * x
        found[block, name] = unit * (np.exp(x) - 0.01) if kind is schema.Kind.SIZE else x
    return found


def test_every_column_has_a_name_of_its_own_and_is_written():
    assert len({column[:2] for column in schema.COLUMNS}) == WIDTH
    inputs = examples(3000, (0,)).inputs.reshape(-1, WIDTH)
    constant = {schema.COLUMNS[at].name for at in np.flatnonzero(np.ptp(inputs, axis=0) == 0)}
    assert np.isfinite(inputs).all() and constant <= {"unknown"}  # a phase seldom has no value


def test_the_names_say_what_the_columns_hold():
    y = np.random.default_rng(1).poisson(30, 200).astype(float)
    y[[50, 51, 52, 120, 198, 199]] = 0
    row = named(y, (7,), step=3)
    wanted = {
        ("experts", "flat_level_1"): y[-1],
        ("experts", "flat_level_6"): y.mean(),
        ("experts", "last_level_1"): y[-5],
        ("recent", "lag_2"): y[-3],
        ("recent", "max_21"): y[-21:].max(),
        ("recent", "median_64"): np.median(y[-64:]),
        ("recent", "change_8"): np.abs(np.diff(y[-9:])).mean(),
        ("recent", "zeros_8"): 2 / 8,
        ("whole_past", "zero"): 0,
        ("first_season", "cycle_2"): y[-12],
        ("horizon", "inverse_step"): 1 / 3,
        ("counts", "one"): 1,
        ("counts", "range"): np.ptp(y),
        ("zero_runs", "run"): np.log1p(2) / 2,
        ("zero_runs", "longest"): np.log1p(3) / 2,
        ("zero_runs", "share"): 4 / 198,
    }
    assert {key: row[key] for key in wanted} == pytest.approx(wanted, abs=1e-3)
    assert named(y + 0.5)["counts", "one"] == pytest.approx(0, abs=1e-3)


def test_the_robust_experts_pass_over_zeros_and_an_outlier():
    y = 100 * np.resize([1, 1.2, 0.8, 1.5, 1, 0.5, 0.7], 211)
    sold_out, spiked = y[:-1].copy(), y[:-1].copy()
    sold_out[-10:], spiked[-1] = 0, 5000
    assert named(sold_out, (7,))["experts", "quick_log_level"] == pytest.approx(y[-1], rel=0.01)
    assert named(spiked, (7,))["experts", "quick_log_median"] == pytest.approx(y[-1], rel=0.01)


@pytest.mark.parametrize(
    ("formula", "logistic"),
    [
        (lambda t: 5 + 2.0 * t, False),
        (lambda t: 10 + 3 * 1.04**t, False),
        (lambda t: 80 - 60 * 0.95**t, False),
        (lambda t: 100 / (1 + 30 * 0.9**t), True),
    ],
)
def test_a_curve_continues_its_formula(formula, logistic):
    latest = formula(np.arange(36))[::-1].copy()
    curve = curves.fit(latest, 12, logistic)
    assert curves.at(curve, 20) == pytest.approx(formula(55), rel=2e-3)
    assert curves.misfit(curve, latest) < 0.05


def test_a_planted_shift_is_found():
    latest = 0.1 * np.random.default_rng(2).normal(size=200) + np.where(np.arange(200) < 17, 5, 3)
    means, facts = shifts.level_shift(latest, 0.1)
    assert_allclose(means, [5, 3], atol=0.1)
    assert np.exp(2 * facts[0]) == pytest.approx(17)


@pytest.mark.parametrize("period", [11, 137, 300])
def test_the_search_finds_a_multiple_of_a_planted_period(period):
    rng = np.random.default_rng(period)
    y = np.resize(rng.normal(size=period), 2000) + 0.1 * rng.normal(size=2000)
    assert (repeats.search(y, 1999, 1.0)[0] % period == 0).all()


def test_a_sample_of_the_origins_weighs_the_past_as_all_do():
    tried = backtest_origins.backtest_origins(np.ones(3000), (24.0, 168.0), 2999, 5)
    sample, chosen = backtest_origins.sample_of(tried)
    assert len(sample.origins) < len(tried.origins) / 3
    assert_allclose(tried.origins[chosen] @ sample.weights.T, sample.origins @ sample.weights.T)
    wanted = tried.weights[: backtest_origins.ALIKE] @ np.log(3000 - tried.origins)
    assert_allclose(
        sample.weights[: backtest_origins.ALIKE] @ np.log(3000 - sample.origins), wanted, rtol=0.1
    )


@pytest.mark.parametrize("seasons", [(), (2,), (4, 12.5)])
def test_values_of_any_size_give_finite_inputs(seasons):
    fading = np.exp(-3.3 * np.arange(200))
    for y in (fading, fading[::-1], np.exp(RNG.uniform(-700, 0, 40)), np.zeros(9)):
        rows = Past.of(y, seasons).rows(np.array([len(y) - 1]), np.array([[1, 3000]]))
        assert np.isfinite(rows.inputs).all()
