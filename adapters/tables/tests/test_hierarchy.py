"""Hierarchies: the totals, the algebra against closed forms, and the routine around them."""

import numpy as np
import pandas as pd
import pytest
import scipy

import fovecast
import fovecast_tables
from fovecast import FovecastWarning, InputError
from fovecast_tables import Dataset, Options, SavedRun
from fovecast_tables.hierarchy.reconciling import reconcile
from fovecast_tables.hierarchy.tree import Tree
from fovecast_tables.hierarchy.weights import BaseForecasts

KEYS, SHAPE = ["state", "region", "purpose"], "state/region*purpose"
LEAVES = [(s, r, p) for s, r in ["Aa", "Ab", "Bc"] for p in "xy"]
MONTHS = pd.date_range("2015-01-01", periods=60, freq="MS")
LINEAR = "regression(lags(2))"


def table(seed=0, months=MONTHS, shared=0.0):
    rng = np.random.default_rng(seed)
    common = shared * rng.standard_normal(len(months))
    parts = [
        pd.DataFrame(dict(zip(KEYS, leaf, strict=True)) | {"ds": months}).assign(
            y=50 + 10 * i + common + rng.standard_normal(len(months))
        )
        for i, leaf in enumerate(LEAVES)
    ]
    return pd.concat(parts, ignore_index=True)


def forecast(frame, model=LINEAR, horizon=3, **options):
    return fovecast_tables.forecast(frame, horizon, model, **{"hierarchy": SHAPE} | options)


def assert_adds_up(forecasts, keys=KEYS):
    leaves = forecasts[(forecasts[keys] != "(all)").all(axis=1)]
    for _, row in forecasts.iterrows():
        named = [key for key in [*keys, "ds"] if row[key] != "(all)"]
        members = leaves[(leaves[named] == row[named]).all(axis=1)]
        assert row["forecast"] == pytest.approx(members["forecast"].sum(), rel=1e-12, abs=1e-12)


def rows_of(frame, name, **options):
    return Dataset.from_frame(frame, Options(hierarchy=SHAPE, **options)).rows(name)


def problem(seed):
    tree = Tree.of({"/".join(leaf): leaf for leaf in LEAVES}, SHAPE, tuple(KEYS))
    summing, rng = np.vstack([tree.summing.toarray(), np.eye(6)]), np.random.default_rng(seed)
    return tree, summing, rng.exponential(1, (18, 1)) ** 2, rng.uniform(0.1, 5, (18, 1))


@pytest.mark.parametrize("seed", range(5))
def test_the_algebra_is_weighted_least_squares_with_or_without_a_floor(seed):
    tree, summing, base, weights = problem(seed)
    design, target = summing / np.sqrt(weights), (base / np.sqrt(weights))[:, 0]
    free, floored = np.linalg.lstsq(design, target)[0], scipy.optimize.nnls(design, target)[0]
    for floor, leaves in ((False, free), (True, floored)):
        found = reconcile(tree, base, weights, np.full(18, floor))[:, 0]
        assert found == pytest.approx(summing @ leaves, abs=1e-9)


def test_a_total_that_was_never_negative_is_not_pulled_below_zero_by_its_leaves():
    tree, _, base, weights = problem(0)
    base[tree.totals :], weights[tree.totals :] = -1, 1e-6
    assert (reconcile(tree, base, weights, np.arange(18) == 0)[0] >= 0).all()


@pytest.mark.parametrize("options", [{}, {"point": "mean"}, {"cumulative": True}], ids=str)
def test_every_total_is_there_and_adds_up(options):
    forecasts = forecast(table(), **options)
    assert list(forecasts)[:6] == ["unique_id", *KEYS, "ds", "forecast"]
    assert len(forecasts) == 3 * (1 + 2 + 2 + 3 + 4 + 6)
    assert forecasts.iloc[0, 1:4].tolist() == ["(all)"] * 3
    assert_adds_up(forecasts)
    assert (np.diff(forecasts[["lo-95", "lo-80", "forecast", "hi-80", "hi-95"]]) > 0).all()


def test_running_totals_are_the_sums_of_the_means():
    means, running = forecast(table(), point="mean"), forecast(table(), cumulative=True)
    assert running["forecast"].to_numpy() == pytest.approx(
        means.groupby("unique_id")["forecast"].cumsum()
    )


def test_the_band_of_a_total_allows_for_series_that_move_together():
    months = pd.date_range("1950-01-01", periods=600, freq="MS")
    for shared in (0.0, 3.0):
        top = forecast(table(1, months, shared)).iloc[0]
        width = 2 * 1.2816 * np.sqrt(6 + (6 * shared) ** 2)
        assert top["hi-80"] - top["lo-80"] == pytest.approx(width, rel=0.25)


def test_nothing_is_negative_where_the_data_never_is():
    frame = table()
    frame["y"] = np.maximum(frame["y"] - np.tile(np.linspace(0, 105, 60), 6), 0)
    forecasts = forecast(frame, horizon=12)
    assert forecasts.iloc[:, 5:].min(axis=None) == 0
    assert_adds_up(forecasts)
    assert forecast(frame.assign(y=frame["y"] - 30))["forecast"].max() < 0


def test_series_may_start_late_lag_behind_or_end():
    frame = table()
    name, step = frame[KEYS].sum(axis=1), frame.groupby(KEYS).cumcount()
    late, lagging, ended = name == "Aax", name == "Aay", name == "Bcy"
    frame = frame[~(late & (step < 40)) & ~(lagging & (step > 58)) & ~(ended & (step > 30))]
    top, sums = rows_of(frame, "(all)/(all)/(all)"), frame.groupby("ds")["y"].sum()
    assert top["y"][:-1].to_numpy() == pytest.approx(sums[:-1])
    assert top["y"].iloc[-1] == pytest.approx(sums.iloc[-1] + frame["y"][lagging].iloc[-1])
    assert np.isnan(rows_of(frame, "A/a/(all)")["y"].iloc[-1])  # half of it would be a guess

    forecasts = forecast(frame)
    assert_adds_up(forecasts)
    assert set(forecasts["ds"]) == set(pd.date_range("2020-01-01", periods=3, freq="MS"))
    assert (
        not forecasts[forecasts["unique_id"].isin(["B/c/y", "B/(all)/y"])]
        .iloc[:, 5:]
        .any(axis=None)
    )
    assert forecasts[forecasts["unique_id"] == "A/a/y"]["forecast"].between(55, 65).all()
    assert "have ended, and count as zero: 'B/c/y'" in " ".join(forecasts.attrs["notes"])


def test_a_series_that_fails_is_named_and_the_rest_still_adds_up():
    frame = table()
    frame = frame.drop(frame.index[:59])
    with pytest.warns(FovecastWarning, match="'A/a/x'.*follows from the others"):
        forecasts = forecast(frame)
    assert_adds_up(forecasts)
    assert forecasts["lo-80"].isna().tolist() == (forecasts["unique_id"] == "A/a/x").tolist()


def test_a_total_weighs_its_regressors_by_the_size_of_its_series():
    frame = table()
    frame["y"] = np.where(frame.index < 60, 700.0, 60.0)
    frame["price"] = np.where(frame.index < 60, 1.0, 2.0)
    frame["campaign"] = np.where(frame.index < 60, "radio", "none")
    top = rows_of(frame.assign(open=1), "(all)/(all)/(all)", exog=["price", "campaign", "open"])
    assert top["price"].tolist() == pytest.approx([1.3] * 60)
    assert (set(top["campaign"]), set(top["open"])) == ({"radio"}, {1})


@pytest.mark.parametrize("before_opening", [np.nan, 0])
def test_a_chain_that_grows_by_opening_shops_has_no_trend(before_opening):
    season = 1 + 0.3 * np.sin(np.arange(60) * np.pi / 6)
    shops = {
        f"s{k}": np.where(np.arange(60) < 7 * k, before_opening, 100 * season) for k in range(8)
    }
    frame = pd.DataFrame(shops, MONTHS.rename("ds")).reset_index().melt("ds", var_name="shop")
    data = Dataset.from_frame(frame.dropna(), Options(hierarchy="shop"))
    assert data.rows("(all)")["y"].iloc[0] == 100
    assert data._nodes.running()[0].series(0).values == pytest.approx(800 * season)


def test_a_series_that_has_ended_leaves_the_past_of_its_totals():
    frame = table()
    forecasts = forecast(frame.drop(frame.index[50:60]), "naive")
    assert forecasts["forecast"][0] == pytest.approx(frame["y"][119::60].sum())


def base_of(total, bottom, mean=None, deviation=1.0):
    """One step of two series under one total."""
    tree = Tree.of({"a": ("a",), "b": ("b",)}, "shop", ("shop",))
    centre = np.array([[total], [bottom], [bottom]], dtype=float)
    mean = np.array([[total], [mean or bottom], [mean or bottom]], dtype=float)
    deviation = np.array([[2.0], [deviation], [deviation]])
    ends = centre[..., None] + deviation[..., None] * [-1, 1]
    base = BaseForecasts(tree, np.zeros(1), centre, ends, mean, deviation, cumulative=False)
    return base.reconciled(np.zeros(3, dtype=bool))[0, 0]


def test_a_total_closes_part_of_a_small_gap_and_little_of_a_large_one():
    assert base_of(200.1, 100)[0] == pytest.approx(200.04, abs=1e-4)
    assert base_of(260, 100)[0] == pytest.approx(200, abs=0.01)


def test_medians_of_rare_sales_share_out_their_total():
    assert base_of(30, 0, mean=16)[0] == pytest.approx(30, rel=0.03)


def test_a_totals_interval_is_no_narrower_than_that_of_independent_series():
    assert base_of(200, 100, deviation=50) == pytest.approx(200 + np.array([0, -50, 50]) * 2**0.5)


def test_one_mistyped_date_is_refused():
    frame = table()
    frame.loc[7, "ds"] = pd.Timestamp("2021-08-01")
    with pytest.raises(InputError, match="is 2021-08-01 mistyped"):
        forecast(frame)


def test_a_key_in_two_spellings_is_one():
    frame = table()
    forecasts = forecast(frame.assign(state=frame["state"].mask(frame["region"] == "b", "a")))
    pd.testing.assert_frame_equal(forecasts, forecast(frame))
    assert "'A' and 'a' are taken as one" in " ".join(forecasts.attrs["notes"])


def test_regressors_reach_every_level():
    frame = table()
    frame["offer"] = np.tile(np.random.default_rng(1).random(60) < 0.3, 6) * 1.0
    frame.loc[frame["ds"] >= MONTHS[-2], "offer"] = [0.0, 1.0] * 6
    frame["y"] = (frame["y"] + 20 * frame["offer"]).mask(frame["ds"] >= MONTHS[-2])
    forecasts = forecast(frame, horizon=2, exog="offer")
    assert forecasts["forecast"][:2].to_numpy() == pytest.approx([450, 570], abs=5)


def test_keys_that_do_not_nest_are_refused_with_their_rows():
    frame = table()
    frame.loc[130, "state"] = "B"
    with pytest.raises(InputError, match=r"'b' is under 'A' \(row 121\) and 'B' \(row 131\)"):
        forecast(frame)


@pytest.mark.parametrize(
    ("hierarchy", "cause"),
    [
        ("state//region", "names each column once"),
        ("state*state", "names each column once"),
        ("state/town", "no column 'town'"),
        ("state", "repeats the time"),
        ("state/y", "name of a column of results"),
    ],
)
def test_bad_hierarchies_are_refused(hierarchy, cause):
    with pytest.raises(InputError, match=cause):
        forecast(table(), hierarchy=hierarchy)


def test_an_empty_key_is_refused():
    frame = table()
    frame.loc[7, "region"] = None
    with pytest.raises(InputError, match="row 8 has no 'region'"):
        forecast(frame)


def test_other_shapes_of_the_same_table_give_the_same_forecasts():
    frame = table()
    wanted = forecast(frame)["forecast"].to_numpy()
    across = frame.assign(ds=frame["ds"].dt.strftime("%Y-%m"))
    across = across.pivot(index=KEYS, columns="ds", values="y").reset_index()
    totals = frame.groupby(["state", "purpose", "ds"], as_index=False)["y"].sum()
    doubled = pd.concat([frame, totals.assign(region="Total")])
    slashed = frame.assign(region=frame["region"] + "/1")
    pivoted = pd.concat([frame, totals.assign(region=totals["state"] + " Total")])
    for other in (across, doubled, slashed, pivoted):
        assert forecast(other)["forecast"].to_numpy() == pytest.approx(wanted)


@pytest.mark.parametrize("names", [{"a": "Total Care"}, {"a": "Total Care", "b": "Total Gym"}])
def test_a_product_with_total_in_its_name_is_kept(names):
    renamed = table().replace({"region": names})
    assert forecast(renamed)["forecast"][:3].tolist() == pytest.approx(
        forecast(table())["forecast"][:3].tolist()
    )


@pytest.mark.parametrize("key", ["state", "region"])
def test_subtotals_are_left_out_beside_a_product_with_total_in_its_name(key):
    frame = table().replace({"region": {"a": "Total Care"}})
    totals = frame.groupby(["state", "purpose", "ds"], as_index=False)["y"].sum()
    totals = totals.assign(region="Total").assign(**{key: totals["state"] + " Total"})
    pd.testing.assert_frame_equal(forecast(pd.concat([frame, totals])), forecast(frame))


def test_a_column_for_each_series_adds_up_as_a_key_does():
    long = table().query("purpose == 'x'")[["region", "ds", "y"]]
    wide = long.pivot(index="ds", columns="region", values="y").reset_index()
    forecasts = forecast(wide, hierarchy="column").rename(columns={"column": "region"})
    pd.testing.assert_frame_equal(forecasts, forecast(long, hierarchy="region"))
    with pytest.raises(InputError, match="needs a column for each series"):
        forecast(long, hierarchy="column")


def test_a_further_id_is_the_last_level():
    forecasts = forecast(table(), hierarchy="state/region", id="purpose")
    assert forecasts["unique_id"].nunique() == 1 + 2 + 3 + 6
    assert_adds_up(forecasts)


def test_an_update_with_new_rows_equals_one_with_the_whole_file(tmp_path):
    frame, model = table(), fovecast.create(LINEAR)
    newcomer = frame[frame["region"] == "c"].assign(region="d")
    frame = pd.concat([frame, newcomer[newcomer["ds"] >= MONTHS[45]]])
    old = Dataset.from_frame(frame[frame["ds"] < MONTHS[45]], Options(hierarchy=SHAPE))
    old.routine(old.forecast(model, 3, 80, keep=True)).save(tmp_path / "state")
    tables = []
    for rows in (frame, frame[frame["ds"] >= MONTHS[45]]):
        rows.to_csv(tmp_path / "new.csv", index=False)
        routine = SavedRun.load(tmp_path / "state")
        data = Dataset.read(tmp_path / "new.csv", Options(), routine)
        tables.append(data.forecast(routine.model, 3, 80).table)
    pd.testing.assert_frame_equal(*tables)
    assert_adds_up(tables[0])
    assert "B/d/x" in set(tables[0]["unique_id"])

    frame.assign(state="C").to_csv(tmp_path / "new.csv", index=False)
    with pytest.raises(InputError, match=r"under 'A' \(saved\) and 'C' \(in this file\)"):
        Dataset.read(tmp_path / "new.csv", Options(), routine)


def test_a_backtest_scores_each_level_as_a_forecast_from_that_origin_would():
    frame = table()
    scores = fovecast_tables.backtest(frame, 3, LINEAR, windows=1, hierarchy=SHAPE)
    levels = ["(all)", "state", "purpose", "state/region", "state*purpose", SHAPE, "(mean)"]
    assert scores["level"].unique().tolist() == levels
    mae = scores[scores["model"] != "seasonal_naive()"].set_index("level")["mae"]
    forecasts, sums = forecast(frame[frame["ds"] < MONTHS[-3]]), frame.groupby("ds")["y"].sum()
    assert mae["(all)"] == pytest.approx(
        np.abs(sums[-3:].to_numpy() - forecasts["forecast"][:3]).mean()
    )
    assert mae["(mean)"] == pytest.approx(mae[:-1].mean())
    naive = scores[scores["model"] == "seasonal_naive()"].set_index("level")["mae"]
    assert naive["(all)"] == pytest.approx(sums.diff(12)[-3:].abs().mean())
