import attrs
import numpy as np
import pytest

import fovecast
from fovecast import Series
from fovecast_auto import Auto
from fovecast_net import FovealNet

MONTHS = np.arange("2018-01", "2025-01", dtype="M8[M]").astype("M8[D]")
SUMMER = np.exp(-0.5 * np.cos(np.arange(84) * np.pi / 6))
DAYS = np.arange("2021-01-01", "2023-12-31", dtype="M8[D]")


def monthly(rng, shape, start=0, stop=72):
    y = rng.uniform(50, 500) * shape * rng.lognormal(0, 0.05, 84)
    return Series(y, 12, dates=MONTHS)[start:stop], y[stop : stop + 12]


def error(model, cases):
    points = [model.fit(past).forecast(len(truth)).point / truth for past, truth in cases]
    return np.abs(np.log(points)).mean()


@pytest.mark.parametrize(
    ("families", "age"), [([SUMMER], 1), ([SUMMER], 4), ([SUMMER, 1 / SUMMER], 5)]
)
def test_a_new_item_borrows_the_season_of_its_kin(families, age):
    rng = np.random.default_rng(0)
    model = fovecast.pretrain("auto", [monthly(rng, shape)[0] for shape in families * 12], 12)
    new = [monthly(rng, shape, 72 - age) for shape in families * 4]
    assert error(model, new) < 0.13 < 0.3 < error(Auto(), new)
    assert "the year of other series" in model.fit(new[0][0]).summary()["effect_sizes"]


def test_one_shock_to_all_series_is_no_season():
    rng, shock = np.random.default_rng(0), np.where(np.arange(84) == 50, 0.3, 1)
    model = fovecast.pretrain("auto", [monthly(rng, shock)[0] for _ in range(30)], 12)
    assert error(model, [monthly(rng, np.ones(84), 66) for _ in range(10)]) < 0.06


def test_unrelated_series_lose_nothing():
    table = [fovecast.create("structural(periods=(12,))").sample(84, seed) for seed in range(120)]
    pasts = [Series(y[:72], 12, dates=MONTHS[:72]) for y in table]

    def loss(model):
        points = [model.fit(past).forecast(12).point for past in pasts]
        least = 1e-3 * np.abs(table).mean(axis=1) + 1e-9  # some series are constant
        return np.log(np.abs(np.array(table)[:, 72:] - points).mean(axis=1) + least).mean()

    assert loss(fovecast.pretrain("auto", pasts, 12)) < loss(Auto()) + 0.02


def test_a_new_item_borrows_the_effects_that_it_never_saw():
    rng, christmas = np.random.default_rng(0), np.char.endswith(DAYS.astype(str), "12-25")

    def item(on):
        y = rng.uniform(50, 500) * 1.5**on * 0.3**christmas * rng.lognormal(0, 0.1, len(DAYS))
        return Series(y, 7, exog=on, regressors=["promotion"], dates=DAYS)

    table = [item(1.0 * (rng.random(len(DAYS)) < 0.1))[:-14] for _ in range(8)]
    new = item(1.0 * (np.arange(len(DAYS)) == len(DAYS) - 14))
    fitted = fovecast.pretrain("auto", table, 14).fit(new[-60:-14])
    point = fitted.forecast(14, exog=new.exog[-14:]).point
    assert point[0] / np.median(point) == pytest.approx(1.5, abs=0.15)
    assert point[christmas[-14:]] / np.median(point) == pytest.approx(0.3, abs=0.06)


def test_trees_join_a_large_table_and_move_the_whole_distribution():
    rng = np.random.default_rng(0)
    model = fovecast.pretrain("auto", [monthly(rng, SUMMER)[0] for _ in range(130)], 12)
    assert 0 < model.parameters.trees.weight <= 0.5
    without = attrs.evolve(model, lesson=attrs.evolve(model.parameters, trees=None))
    past = monthly(rng, SUMMER)[0]
    blend, own = (one.fit(past).forecast(12) for one in (model, without))
    assert np.abs(blend.point / own.point - 1).max() > 1e-3
    shifts = blend.quantile([0.1, 0.9]) / own.quantile([0.1, 0.9])
    np.testing.assert_allclose(shifts, [blend.point / own.point] * 2, rtol=1e-3)
    assert fovecast.pretrain("auto", [past] * 3, 12).parameters.trees is None


def test_the_origins_that_calibrate_are_new_to_the_effects_and_seasons(monkeypatch):
    """Doubling the last values must double what the network is shown of them, and nothing else."""

    def shown(factor):
        rng, seen = np.random.default_rng(0), []
        monkeypatch.setattr(FovealNet, "pretrain", lambda _, table, h=None: seen.extend(table))
        on, later = 1.0 * (rng.random((8, 30)) < 0.3), np.where(np.arange(30) < 24, 1, factor)
        ys = 100 * SUMMER[:30] * 1.5**on * rng.lognormal(0, 0.05, on.shape) * later**on
        table = [Series(y, 12, exog=x, dates=MONTHS[:30]) for y, x in zip(ys, on, strict=True)]
        monkeypatch.setattr("fovecast_auto.trees.Trees.of", lambda _: None)
        fovecast.pretrain("auto", table, 6)
        return np.array(sorted(one.values.tolist() for one in seen))

    ratios = shown(2) / shown(1)
    np.testing.assert_allclose(ratios[:, :24], 1)
    assert set(ratios[:, 24:].round(6).ravel()) == {1, 2}


def launches(rng, forecaster):
    weeks = np.datetime64("2024-06-03") - 7 * np.arange(80)[::-1]
    means = [rng.uniform(50, 200) * forecaster[:age] for age in rng.integers(20, 80, 25)]
    return [Series(m * rng.lognormal(0, 0.1, len(m)), 1, dates=weeks[-len(m) :]) for m in means]


@pytest.mark.parametrize("start", [4, -0.8], ids=["fades", "builds up"])
def test_a_young_item_follows_earlier_launches(start):
    forecaster = 1 + start * np.exp(-np.arange(80) / 5)
    table = launches(np.random.default_rng(0), forecaster)
    young = Series(100 * forecaster[:3], 1, dates=table[0].dates[-3:])
    point = fovecast.pretrain("auto", table, 12).fit(young).forecast(12).point
    np.testing.assert_allclose(point, 100 * forecaster[3:15], rtol=0.25)


@pytest.mark.parametrize("seed", range(3))
def test_items_that_start_at_their_level_teach_no_launch(seed):
    table = launches(np.random.default_rng(seed), np.ones(80))
    assert fovecast.pretrain("auto", table, 12).parameters.launch is None


def test_what_was_learnt_is_stored_once(tmp_path):
    rng = np.random.default_rng(0)
    table = [monthly(rng, SUMMER)[0] for _ in range(60)]
    model = fovecast.pretrain("auto", table, 12)
    fovecast.save(model.fit(table[0]), tmp_path / "one")
    fovecast.save([model.fit(one) for one in table], tmp_path / "all")
    more = (tmp_path / "all").stat().st_size - (tmp_path / "one").stat().st_size
    assert more < 3 * 8 * 72 * 60
    points = (
        fit.forecast(3).point for fit in (fovecast.load(tmp_path / "all")[7], model.fit(table[7]))
    )
    np.testing.assert_array_equal(*points)


def test_a_large_table_settles_what_a_leap_day_adds():
    rng, months = np.random.default_rng(0), np.arange("2017-01", "2024-03", dtype="M8[M]")
    days = np.diff(months.astype("M8[D]"), append=np.datetime64("2024-03-01")).astype(float)
    totals = 100 * days * rng.lognormal(0, 0.004, (40, len(days)))
    table = [Series(y[:-1], 12, dates=months[:-1].astype("M8[D]")) for y in totals]
    model = fovecast.pretrain("auto", table, 1)
    young = table[0][-36:]  # it has never seen a 29 February
    assert model.fit(young).forecast(1).point[0] == pytest.approx(2900, rel=0.01)


def test_a_model_that_was_not_pretrained_saves_its_weights_too(tmp_path):
    fovecast.save(Auto().fit(np.arange(30.0)), tmp_path / "model")
    saved = fovecast.load(tmp_path / "model").state.parameters.network.network
    assert saved.name == FovealNet().fit([1, 2]).summary()["network"]


@pytest.mark.parametrize("yearly_change", [1, 0.7], ids=["steady", "dying out"])
def test_the_mean_of_intermittent_sales_is_corrected_by_the_table(yearly_change):
    rng = np.random.default_rng(0)
    rates = rng.uniform(0.5, 1.5, (300, 1)) * yearly_change ** (np.arange(48) / 12)
    pasts = [Series(y[:42], 1) for y in rng.poisson(rates)]
    model = fovecast.pretrain("auto", pasts, 6)
    total = sum(model.fit(past).forecast(6).point.sum() for past in pasts)
    assert total == pytest.approx(rates[:, 42:].sum(), rel=0.15)
