import numpy as np
import pytest
import scipy

import fovecast
from fovecast import Series
from fovecast_auto import Auto
from fovecast_auto.members import weigh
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


def test_a_member_gets_weight_where_it_knows_more_than_the_network():
    rng, polynomial = np.random.default_rng(0), np.r_[1, np.zeros(36), -0.8]
    echoes = scipy.signal.lfilter([1], polynomial, rng.standard_normal((6, 300))).cumsum(axis=1)
    assert weigh([Series(y, 1) for y in echoes], 6)["sparse_ar"] == 0.3
    weeks = np.resize([9.0, 1, 5, 2, 8], 200) + 0.1 * rng.standard_normal((6, 200)).cumsum(axis=1)
    assert sum(weigh([Series(y, 5) for y in weeks[:1, :30]], 6).values()) == 0  # too few trials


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
    saved = fovecast.load(tmp_path / "model").state.lesson.network.network
    assert saved.name == FovealNet().fit([1, 2]).summary()["network"]
