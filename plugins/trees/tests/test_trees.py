import attrs
import numpy as np
import pytest

import fovecast
from fovecast import Dates, Regressor, Series
from fovecast_trees import Context, Rows
from fovecast_trees.features import Design

DAYS = np.arange(19_000.0, 19_214)


def test_a_row_knows_nothing_after_its_origin_but_known_regressors():
    rng = np.random.default_rng(0)
    regressors = Regressor("price"), Regressor("visits", known=False)
    values, exog = rng.poisson(3, 214) * 1.0, rng.random((214, 2))
    context = Context(values, (7, 30.5), exog, regressors, Dates(DAYS), {"brand": "a"})
    rows, later = Rows(np.full(60, 99), 100 + np.arange(60)), np.arange(214) > 99
    other = attrs.evolve(context, values=values + 50 * later, exog=exog + np.outer(later, [0, 9]))
    first, second = Design.of(context, rows), Design.of(other, rows)
    np.testing.assert_equal(first._asdict(), second._asdict())


@pytest.fixture(scope="module")
def table():
    """Promotions double the sales of one brand, and leave those of the other as they are."""
    rng, table = np.random.default_rng(0), []
    for item in range(24):
        on = 1.0 * (rng.random(214) < 0.2)
        y = rng.uniform(50, 500) * (1 + on * (item % 2)) * rng.lognormal(0, 0.05, 214)
        table.append(Series(y, 7, exog=on, dates=DAYS, static={"brand": "ab"[item % 2]}))
    return table


@pytest.fixture(scope="module")
def model(table):
    return fovecast.pretrain("boosted_trees", [one[:200] for one in table], 14)


@pytest.mark.parametrize(("item", "lift"), [(0, 1), (1, 2)])
def test_a_promotion_is_learnt_across_the_table(model, table, item, lift):
    point = model.fit(table[item][:200]).forecast(4, exog=[0, 1, 0, 0]).point
    assert point[1] / point[2] == pytest.approx(lift, rel=0.25)


def test_the_intervals_hold(model, table):
    covered = []
    for one in table:
        lower, upper = model.fit(one[:200]).forecast(14, exog=one.exog[200:]).interval(0.8)
        covered.append((lower <= one.values[200:]) & (one.values[200:] <= upper))
    assert 0.65 < np.mean(covered) < 0.97


def test_the_order_of_the_series_changes_nothing(model, table):
    other = fovecast.pretrain("boosted_trees", [one[:200] for one in table[::-1]], 14)
    np.testing.assert_array_equal(other.model.forest.number, model.model.forest.number)


def test_an_update_gives_the_forecast_of_a_fresh_fit(model, table):
    one, ahead = table[1], {"exog": table[1].exog[200:]}
    updated, fresh = model.fit(one[:150]).update(one[150:200]), model.fit(one[:200])
    np.testing.assert_allclose(*(fit.forecast(14, **ahead).point for fit in (updated, fresh)))


def test_a_single_series_is_forecast_soundly():
    week = np.resize([10.0, 12, 12, 11, 15, 25, 4], 214)
    y = week * np.random.default_rng(0).lognormal(0, 0.05, 214)
    point = fovecast.create("boosted_trees").fit(Series(y[:200], 7), 14).forecast(14).point
    np.testing.assert_allclose(point, week[200:], atol=2.5)
    short = fovecast.create("boosted_trees").fit([3.0, 4, 5])
    assert "too few values for trees" in short.summary()["notes"][-1]
