import dataclasses

import numpy as np
import pytest
import scipy.special
from numpy.testing import assert_allclose

import fovecast
from fovecast import Forecast, FovecastError, FovecastWarning, InputError, Series
from fovecast_adaptive import Aggregate, Nlms, Tvar

STRATEGIES = pytest.mark.parametrize("strategy", ["gradient", "loss"])


@dataclasses.dataclass(frozen=True)
class Constant:
    """An unregistered predictor. After `until` points, or past `reach` steps, it goes wrong."""

    value: float
    std: float = 1.0
    until: float = np.inf
    reach: float = np.inf
    then: float | None = None
    seen: int = 0

    def fit(self, y, horizon=None):
        return self.update(y)

    def update(self, new):
        return dataclasses.replace(self, seen=self.seen + len(new))

    def forecast(self, h, *, time=None, exog=None):
        wrong = (self.seen >= self.until) | (np.arange(h) >= self.reach)
        if wrong.any() and self.then is None:
            raise RuntimeError("out of order")
        return Forecast.from_std(np.where(wrong, self.then or 0, self.value), np.full(h, self.std))

    def summary(self):
        return {}


def noise(n, seed=0):
    return np.random.default_rng(seed).standard_normal(n)


def table(fitted):
    return np.transpose(list(fitted.weights().values()))


@STRATEGIES
def test_a_fixed_rate_gives_the_weights_of_the_slides(strategy):
    y, levels = 0.3 + noise(80), np.array([-1, 0, 2])
    model = Aggregate(*map(Constant, levels), strategy=strategy, rate=0.1, forget=0, trial=0)
    totals, expected = np.zeros(3), [np.full(3, 1 / 3)]
    for value in y[30:]:
        slope = 2 * (expected[-1] @ levels - value) * levels
        totals += slope if strategy == "gradient" else (levels - value) ** 2
        expected.append(scipy.special.softmax(-0.1 * totals / y[:30].var()))
    fitted = model.fit(y[:30]).update(y[30:])
    assert_allclose(table(fitted), expected)
    assert_allclose(fitted.forecast(2).point, expected[-1] @ levels)


def test_the_gradient_finds_the_best_blend_and_the_loss_the_best_expert():
    y, experts = 0.3 + 0.2 * noise(1000), (Constant(0), Constant(1))
    blend, single = (Aggregate(*experts, strategy=s).fit(y) for s in ("gradient", "loss"))
    assert table(blend)[-100:, 1].mean() == pytest.approx(y[-100:].mean(), abs=0.02)
    assert table(single)[-1, 0] > 0.99


@STRATEGIES
def test_forgetting_follows_a_change_of_regime(strategy):
    y = np.repeat([-1.0, 2.0], [700, 150]) + 0.3 * noise(850)

    def weight_of_the_new(forget):
        model = Aggregate(Constant(-1), Constant(2), strategy=strategy, forget=forget, trial=800)
        return table(model.fit(y))[:, 1] > 0.5

    forgetful, faithful = weight_of_the_new(0.02), weight_of_the_new(0)
    assert forgetful[-100:].all()
    assert forgetful[50:-151].mean() < 0.02
    assert forgetful[-150:].sum() >= faithful[-150:].sum() + (3 if strategy == "gradient" else 100)


@pytest.mark.parametrize("first", ["nlms(2, 0.1)", "nlms(step=0.1, representation=lags(3))"])
def test_the_summary_scores_the_forecasts_that_it_gave(first):
    y = Tvar().sample(160, seed=0)
    y[120] = np.nan
    model = Aggregate(first, "naive", trial=0)
    errors = fovecast.backtest(model, y, horizon=1, windows=60).errors
    summary = model.fit(y[:100]).update(y[100:]).summary()
    assert summary["scored"] == 59
    assert summary["rmse"] == pytest.approx(np.sqrt(np.nanmean(errors**2)))


def test_the_default_keeps_up_with_its_best_step():
    y = Tvar(reflections=((0.9, -0.9, 0.9), -0.6)).sample(6000, seed=0)
    summary = Aggregate(trial=0).fit(y[:300]).update(y[300:]).summary()
    assert summary["rmse"] ** 2 < 1.03 * min(summary["expert_rmse"].values()) ** 2


@STRATEGIES
@pytest.mark.parametrize("until", [0, 50, 60, 70])
@pytest.mark.parametrize(
    ("then", "fault"), [(None, "out of order"), (np.nan, "diverged"), (1e300, "diverged")]
)
def test_a_faulty_expert_is_dropped_and_named(strategy, until, then, fault):
    y, faulty = noise(90), Constant(0, until=until, then=then)
    stepped = fitted = Aggregate(faulty, Constant(0.5), "naive", strategy=strategy).fit(y[:60])
    fitted = fitted.update(y[60:])
    for value in y[60:]:
        stepped = stepped.update([value])
    summary = fitted.summary()
    assert fault in summary["dropped"][repr(faulty)]
    assert repr(faulty) in summary["notes"][0]
    assert summary["weights"][repr(faulty)] == 0
    assert_allclose(table(fitted).sum(axis=1), 1)
    assert_allclose(table(stepped), table(fitted))
    assert np.isfinite(fitted.forecast(3).interval()).all()


def test_learners_follow_a_huge_level_shift():
    fitted = Aggregate().fit(noise(200)).update(1e4 + noise(200, seed=1))
    assert not fitted.summary()["dropped"]
    assert fitted.forecast(1).point[0] == pytest.approx(1e4, rel=0.01)


def test_a_wild_prediction_is_set_aside_and_a_run_of_them_is_divergence():
    fitted = Aggregate(Constant(0), Constant(1, until=50, then=1e6), trial=0).fit(noise(30))
    fitted = fitted.update(noise(24))
    assert_allclose(table(fitted)[-5:-1, 1], 0)
    assert not fitted.summary()["dropped"]
    assert fitted.update([0.0]).summary()["dropped"]


@STRATEGIES
def test_one_outlier_does_not_fix_the_weights(strategy):
    y = 0.3 * noise(400)
    y[200] = 1e6
    fitted = Aggregate(Constant(0), Constant(1), strategy=strategy).fit(y[:100]).update(y[100:])
    assert table(fitted)[-1, 0] > 0.8


def test_one_that_diverges_past_the_horizon_is_left_out_from_there():
    model = Aggregate(Constant(0), Constant(1, reach=3, then=np.inf), trial=0)
    with pytest.warns(FovecastWarning, match="left out from step 4"):
        forecast = model.fit(noise(30), horizon=2).forecast(5)
    assert_allclose(forecast.point, [0.5, 0.5, 0.5, 0, 0])
    assert np.isfinite(forecast.paths(5, seed=0)).all()


def test_a_refusal_drops_an_expert_but_a_short_trial_does_not():
    summary = (
        Aggregate("log(naive)", "regression(lags(1))", "naive", "naive").fit(noise(7)).summary()
    )
    assert list(summary["dropped"]) == ["log()"]
    assert summary["weights"]["regression(representation=lags(count=1))"] > 0
    assert "naive() #2" in summary["weights"]


def test_with_no_expert_left_it_names_them_all():
    with pytest.raises(InputError, match=r"every expert failed.*at least 2"):
        Aggregate(Nlms()).fit([1.0])
    with pytest.raises(FovecastError, match="out of order"):
        Aggregate(Constant(0, until=40)).fit(noise(30)).update(noise(20))


def test_quantiles_and_paths_average_those_of_the_experts():
    forecast = Aggregate(Constant(0, 1), Constant(2, 3), trial=0).fit(noise(30)).forecast(2)
    assert_allclose(forecast.quantile(scipy.special.ndtr(1)), 1 + 2)
    assert_allclose(forecast.paths(4000, seed=0).std(axis=0), 2, rtol=0.05)


def test_regressors_reach_the_experts_or_are_refused():
    x = noise(103, seed=1)
    series = Series(5 * x[:100] + 0.1 * noise(100), exog=x[:100])
    fitted = Aggregate("regression(lags(1))", "regression(lags(2))").fit(series)
    assert_allclose(fitted.forecast(3, exog=x[100:]).point, 5 * x[100:], atol=0.2)
    with pytest.raises(InputError, match="cannot use regressors"):
        Aggregate("regression", "naive").fit(series)


def test_the_history_is_capped_and_the_spec_comes_back():
    model = fovecast.create("aggregate(naive(), nlms(order=2), history=10)")
    assert fovecast.create(fovecast.spec_of(model)) == model
    assert table(model.fit(noise(90))).shape == (11, 2)
