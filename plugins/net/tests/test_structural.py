import numpy as np
import pytest

from fovecast import InputError, Series
from fovecast_net import Structural
from fovecast_net.simulation import (
    anomalies,
    composition,
    disruptions,
    observation,
    seasonality,
    trends,
)
from fovecast_net.simulation.sampler import Sampler

NAMES = [subject.__name__ for subject in composition.SUBJECTS]


def sampler(n, seed=0):
    return Sampler(np.random.default_rng(seed), n)


@pytest.mark.parametrize("subject", NAMES)
@pytest.mark.parametrize("periods", [(), (2,), (7, 365.25), (24, 168), (5000,)])
def test_every_subject_is_finite_at_any_length(subject, periods):
    for seed, n in enumerate([1, 2, 9, 30, 400, 5000] * 5):
        sample = Structural(periods, subject).sample(n, seed)
        assert sample.shape == (n,) and np.isfinite(sample).all()


def test_a_reverting_path_has_the_moments_of_its_process():
    path = sampler(100_000).reverting(5)
    assert path.var() == pytest.approx(1, abs=0.05)
    assert np.corrcoef(path[5:], path[:-5])[0, 1] == pytest.approx(np.exp(-1), abs=0.02)


def test_a_period_need_not_be_whole():
    path = seasonality.pattern(sampler(5000), 12.5)
    np.testing.assert_allclose(path[25:], path[:-25], atol=1e-9)
    assert not np.allclose(path[12:], path[:-12], atol=0.01)


def test_sales_are_counts_and_often_intermittent():
    samples = np.array([Structural(12, "sales").sample(100, seed) for seed in range(100)])
    assert samples.min() == 0
    assert 0.15 < np.mean((samples == 0).mean(axis=1) > 0.5) < 0.6


def test_totals_and_saturating_growth_never_fall():
    assert (np.diff(observation.cumulative(sampler(200), np.full(200, 3.0))) >= 0).all()
    curve = trends.saturating_growth(sampler(200))
    assert (np.diff(curve) >= 0).all() and 0 <= curve[0] < curve[-1] <= 1


def befallen(anomaly, *more):
    values = 10 + sampler(200, seed=1).rng.random(200)
    changed = values.copy()
    anomaly(sampler(200, seed=2), changed, *more)
    return changed, np.flatnonzero(changed != values)


def test_accidents_strike_where_they_should():
    assert befallen(anomalies.launch)[0][0] == befallen(anomalies.discontinued)[0][-1] == 0
    assert set(befallen(anomalies.closed_days, 7)[1] % 7) < set(range(7))
    assert len(befallen(disruptions.outlier, 150, 1)[1]) == 1
    assert befallen(anomalies.one_off, 52, 150)[1].max() < 120
    assert befallen(anomalies.incomplete_period, 150)[0][150] < 9
    assert befallen(disruptions.shutdown, 150, 1)[0][150] == 0
    assert np.isnan(Structural(gaps=True).sample(500, seed=0)).any()


@pytest.mark.parametrize("age", [1, 4, 30])
def test_a_disruption_of_any_age_lasts_as_its_law_says(age):
    def survival(steps):
        return 0.1 + 0.9 * steps**-1.5

    source = sampler(10_000)
    lengths = np.array([disruptions.Lengths(0.1, 1, 1.5).beyond(source, age) for _ in range(5000)])
    assert lengths.min() >= age
    assert np.mean(lengths >= 2 * age) == pytest.approx(survival(2 * age) / survival(age), abs=0.03)


def test_switches_and_shares_keep_their_bounds():
    for seed in range(20):
        assert set(Structural(7, "switch").sample(100, seed)) <= {0, 1}
        shares = Structural(7, "share", accidents=False).sample(100, seed)
        assert 0 <= shares.min() <= shares.max() <= 300  # some are successes in up to 300 trials


def test_fit_takes_the_season_and_the_units():
    y = 500 + 20 * np.sin(np.arange(300) * 2 * np.pi / 15)
    fitted = Structural().fit(Series(y))
    sample = fitted.sample(100, seed=0)
    assert fitted.process.periods == (15,)
    assert (sample.mean(), sample.std()) == pytest.approx((y.mean(), y.std()))


@pytest.mark.parametrize("settings", [{"periods": 1}, {"subject": "weather"}])
def test_a_bad_setting_is_refused(settings):
    with pytest.raises(InputError, match=next(iter(settings))):
        Structural(**settings)
