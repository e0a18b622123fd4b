"""Series learn most from those like them, and an item with no history from them alone."""

import numpy as np
import pytest

import fovecast
from fovecast import InputError, Series
from fovecast_auto.attributes import MixedModel

MONTHS = np.arange("2018-01", "2025-01", dtype="M8[M]").astype("M8[D]")
SEASONS = {"ice": np.exp(-0.5 * np.cos(np.arange(84) * np.pi / 6))}
SEASONS["soup"] = 1 / SEASONS["ice"]
LIFTS, SIZES = {"ice": 2.0, "soup": 1.1}, {"ice": 400, "soup": 100}


def test_a_groups_mean_is_shrunk_as_the_closed_form_says():
    rng, groups = np.random.default_rng(0), np.arange(600) // 3
    targets = rng.normal(0, 1, 200)[groups] + rng.normal(0, 2, 600)
    table = [{"group": str(one), "idle": str(rng.integers(5))} for one in groups]
    model = MixedModel.of(table, targets[:, None], np.ones(600))
    means = (np.bincount(groups, targets) / 3 - targets.mean())[groups]
    within = np.sum((targets - targets.mean() - means) ** 2) / 400
    share = 1 - within / 3 / means.var()
    np.testing.assert_allclose(model.effects(table)[:, 0], share * means, atol=0.3)


def item(rng, kind, floor_space):
    """Return a series, and the mean of its last year."""
    on = 1.0 * (rng.random(84) < 0.2)
    mean = SIZES[kind] * floor_space * SEASONS[kind] * LIFTS[kind] ** on * rng.lognormal(0, 0.1)
    static, y = {"kind": kind, "floor space": floor_space}, mean * rng.lognormal(0, 0.05, 84)
    return Series(y, 12, exog=on, regressors=["offer"], dates=MONTHS, static=static), mean[72:]


def items(seed, count):
    rng = np.random.default_rng(seed)
    return [item(rng, kind, rng.lognormal(0, 0.4)) for kind in ["ice", "soup"] * count]


@pytest.fixture(scope="module")
def model():
    return fovecast.pretrain("auto", [one[:72] for one, _ in items(0, 30)], 12)


def ahead(fitted, series):
    return fitted.forecast(12, exog=series.exog[72:], dates=series.dates[72:])


def test_one_month_and_the_attributes_give_the_season_and_the_effect_of_an_offer(model):
    misses = [ahead(model.fit(one[71:72]), one).point / mean for one, mean in items(1, 5)]
    assert np.abs(np.log(misses)).mean() < 0.13


def test_an_item_with_no_history_gets_its_level_and_an_honest_interval(model):
    misses, covered = [], []
    for one, mean in items(2, 40):
        forecast = ahead(model.fit(one[:0]), one)
        lower, upper = forecast.interval(0.8)
        misses.append(np.log(forecast.point / mean))
        covered.append((lower <= one.values[72:]) & (one.values[72:] <= upper))
    assert np.abs(misses).mean() < 0.2
    assert 0.65 < np.mean(covered) < 0.95


def test_an_unheard_of_kind_gets_a_wider_interval(model):
    def width(kind):
        fitted = model.fit(Series([], 12, static={"kind": kind, "floor space": 1}))
        lower, upper = fitted.forecast(1).interval(0.8)
        return np.log(upper / lower)[0]

    assert width("tea") > 2 * width("ice")


def test_a_new_items_error_lasts_so_its_total_is_as_unsure_as_its_level(model):
    one = items(3, 1)[0][0]
    paths = ahead(model.fit(one[:0]), one).paths(2000, seed=0)
    assert np.corrcoef(paths[:, 0], paths[:, 11])[0, 1] > 0.3


def test_a_new_item_goes_on_as_any_series_once_it_has_values(model, tmp_path):
    one = items(3, 1)[0][0]
    fovecast.save(model.fit(one[:0]), tmp_path / "new")
    first = Series(one.values[70:72], exog=one.exog[70:72], dates=one.dates[70:72])
    updated = fovecast.load(tmp_path / "new").update(first)
    np.testing.assert_allclose(ahead(updated, one).point, ahead(model.fit(one[70:72]), one).point)


def test_a_new_item_is_refused_without_a_table_to_learn_from():
    with pytest.raises(InputError, match="new item needs at least 6 series"):
        fovecast.create("auto").fit(Series([], static={"kind": "ice"}))


@pytest.mark.parametrize("static", [["ice"], {"kind": [1]}, {"size": np.inf}])
def test_an_attribute_is_a_number_or_a_word(static):
    with pytest.raises(InputError, match=r"number"):
        Series([1.0], static=static)
