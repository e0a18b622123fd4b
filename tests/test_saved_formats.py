"""What a released version saved must open, whole, in every later one.

The files in ``saved/`` are never rewritten. To add files for new components, or for a new
format, run this module with the name of a new folder.
"""

import pickle
import shutil
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import fovecast
from fovecast import kit, testing
from fovecast_cli import main

SAVED = Path(__file__).parent / "saved"
T = np.arange(132)
Y = 50 + 0.05 * T + 6 * np.sin(2 * np.pi * T / 12) + np.sin(T**2)


def outputs(fitted):
    """Use a fitted object of any kind in all the ways that it offers."""
    if hasattr(fitted, "forecast"):
        forecasts = fitted.forecast(14), fitted.update(Y[120:]).forecast(14)
        return np.array([[f.point, *f.interval(0.8)] for f in forecasts])
    if hasattr(fitted, "apply"):
        return np.append(fitted.apply(Y), fitted.update(Y[120:])[0])
    return fitted.transform(Y)[-12:] if hasattr(fitted, "transform") else fitted.sample(20, seed=0)


def pretrained():
    """Fit `auto` to a new item of a table whose days have a week, a holiday and a month's end."""
    days, rng = np.arange(19_000, 19_400), np.random.default_rng(0)
    dates = fovecast.Dates(days, holidays={"Feast": range(19_005, 19_500, 50)})
    ends = pd.to_datetime(days, unit="D").is_month_end
    rates = 50 * (1 + days % 7 / 5) * (1 + (days % 50 == 5)) * (1 + ends / 2)
    table = [fovecast.Series(y, 7, dates=dates) for y in rng.poisson(rates, (12, len(days)))]
    return fovecast.pretrain("auto", table, 14).fit(table[0][-15:])


def with_attributes():
    """Fit `auto` to a young and a new item, after a table with launches, brands and an event."""
    days, rng, table = np.arange(19_000, 19_800), np.random.default_rng(0), []
    feast = range(19_050, 19_900, 120)
    dates = fovecast.Dates(days, holidays={"Feast": feast})
    calendar = (1 + days % 7 / 5) * np.where((days - feast[0] + 10) % 120 < 10, 1.6, 1)
    for item in range(16):
        brand, start = item % 2, 40 * max(item - 6, 0)
        launch = 1 + 2 * np.exp(-np.abs(np.arange(800) - start) / 20) * (start > 0)
        y = rng.poisson(50 * (1 + brand) * calendar * launch * (1 + brand * (days % 7 == 2)))
        table.append(fovecast.Series(y, 7, dates=dates, static={"brand": "AB"[brand]})[start:])
    model = fovecast.pretrain("auto", table, 14)
    return [model.fit(table[-1]), model.fit(table[0][:0])]


def with_regressors():
    """Return fits of `auto` that hold every kind of effect, each with its next steps."""
    rng, t = np.random.default_rng(0), np.arange(740)
    price, display, advert = rng.choice([2, 1.5], 740), t % 11 == 0, rng.random(740) < 0.1
    words = np.where(display, *map(fovecast.Regressor.code, ("aisle", "none")))
    feast = t % 73 == 40
    lifts = (1 + display) * (1 + np.roll(advert, 20)) * (1 + 2 * feast) * (1 + t % 7 / 3)
    daily = fovecast.Series(
        rng.poisson(400 / price**2 * lifts),
        7,
        exog=np.column_stack([price, words, advert]),
        regressors=["price", fovecast.Regressor("display", ("aisle", "none")), "advert"],
        dates=fovecast.Dates(19_000 + t, holidays={"Feast": 19_000 + t[feast]}),
    )
    months, heat = np.arange("2010-01", "2021-01", dtype="M8[M]"), rng.normal(size=132)
    monthly = fovecast.Series(Y - 50 + 4 * heat, 12, exog=heat, dates=months.astype("M8[D]"))
    return [(fovecast.create("auto").fit(y[:-12], 12), y[-12:]) for y in (daily, monthly)]


def outputs_with_regressors(fitted, future):
    forecast = kit.forecast_span(fitted, future)
    return np.array([forecast.point, *forecast.interval(0.8)])


def write_regressors(folder):
    cases = [(*case, outputs_with_regressors(*case)) for case in with_regressors()]
    fovecast.save(cases, folder / "regressors")
    (folder / "regressors.pickle").write_bytes(pickle.dumps(cases))


def write(folder):
    folder.mkdir()
    write_regressors(folder)
    fovecast.save([(fit, outputs(fit)) for fit in with_attributes()], folder / "static.fovecast")
    fovecast.save([(fit := pretrained(), outputs(fit))], folder / "pretrained.fovecast")
    for record in fovecast.components():
        fits = [c.fit(fovecast.Series(Y[:120], (12,))) for c in testing.examples(record.name)]
        fovecast.save([(fit, outputs(fit)) for fit in fits], folder / f"{record.name}.fovecast")
    months = pd.date_range("2010-01-01", periods=132, freq="MS")
    frame = pd.DataFrame({"month": months, "north": Y, "south": Y[::-1]}).round(
        {"north": 2, "south": 2}
    )
    frame[:120].to_csv(folder / "old.csv", index=False)
    frame[118:].to_csv(folder / "new.csv", index=False)
    main(f"forecast {folder}/old.csv -H 3 --save {folder}/state".split())
    shutil.copy(folder / "state", folder / "copy")
    main(f"update {folder}/copy {folder}/new.csv -H 3 -o {folder}/updated.csv".split())
    for name in ("old.csv", "copy"):
        (folder / name).unlink()


WITHOUT_WEIGHTS, SIMULATOR = (
    SAVED / "format-2/auto.fovecast",
    SAVED / "format-2/structural.fovecast",
)
WITH_THETA = SAVED / "format-2/pretrained.fovecast"


@pytest.mark.parametrize(
    "path",
    sorted({*SAVED.glob("*/*.fovecast")} - {WITHOUT_WEIGHTS, SIMULATOR, WITH_THETA}),
    ids=lambda path: f"{path.parent.name}/{path.stem}",
)
def test_a_saved_model_gives_what_it_gave(path):
    # Another processor may round one of the network's features to the other side of a split.
    share = 1e-2 if path.stem == "boosted_trees" else 1e-4
    for fitted, wanted in fovecast.load(path):
        tolerance = share * abs(wanted).max()
        np.testing.assert_allclose(outputs(fitted), wanted, rtol=1e-4, atol=tolerance)


@pytest.mark.parametrize(
    "path", sorted(SAVED.glob("*/regressors*")), ids=lambda path: f"{path.parent.name}/{path.name}"
)
def test_saved_effects_of_regressors_give_what_they_gave(path):
    cases = pickle.loads(path.read_bytes()) if path.suffix else fovecast.load(path)
    for fitted, future, wanted in cases:
        tolerance = 1e-4 * abs(wanted).max()
        np.testing.assert_allclose(outputs_with_regressors(fitted, future), wanted, atol=tolerance)
    effects = {one["cause"]: one["change"] for one in cases[0][0].summary()["regressor_effects"]}
    assert effects["10% lower price"] == pytest.approx(0.9**-2 - 1, abs=0.05)


def test_an_auto_that_was_saved_without_weights_takes_those_that_ship():
    for fitted, wanted in fovecast.load(WITHOUT_WEIGHTS):
        widths = wanted[:, 2] - wanted[:, 1]
        assert np.abs(outputs(fitted) - wanted).mean() < widths.mean() / 2


def test_an_auto_that_was_saved_with_theta_as_a_member_does_no_worse_without():
    ((fitted, wanted),) = fovecast.load(WITH_THETA)
    truth = 50 * (1 + np.arange(19_400, 19_414) % 7 / 5)
    assert fitted.state.parameters.weights == {"theta": 0.3}
    assert np.abs(outputs(fitted)[0, 0] - truth).mean() < np.abs(wanted[0, 0] - truth).mean()
    np.testing.assert_allclose(outputs(fitted), wanted, rtol=0.1)


def test_a_saved_simulator_keeps_its_seasons_and_units_though_it_has_more_subjects():
    for fitted, wanted in fovecast.load(SIMULATOR):
        sample = outputs(fitted)
        assert fitted.process.periods in ((12,), (7, 365.25))
        assert (sample.mean(), sample.std()) == pytest.approx((wanted.mean(), wanted.std()))


def test_what_the_first_release_pickled_goes_on():
    for fitted, wanted in pickle.loads((SAVED / "0.1.0/predictors.pickle").read_bytes()):
        np.testing.assert_allclose(outputs(fitted), wanted, rtol=1e-4)


def test_every_component_has_a_saved_file():
    assert {c.name for c in fovecast.components()} <= {path.stem for path in SAVED.glob("*/*")}


@pytest.mark.parametrize("state", sorted(SAVED.glob("*/state")), ids=lambda path: path.parent.name)
def test_a_saved_run_goes_on(state, tmp_path):
    copy, out = shutil.copy(state, tmp_path), tmp_path / "out.csv"
    assert main(["update", copy, str(state.with_name("new.csv")), "-H", "3", "-o", str(out)]) == 0
    made, wanted = pd.read_csv(out), pd.read_csv(state.with_name("updated.csv"))
    # Format 2 has theta as a member, which `auto` has no more. A network has single precision.
    tolerance = {"format-1": 1e-5, "format-2": 1e-2}.get(state.parent.name, 1e-3)
    pd.testing.assert_frame_equal(made, wanted, rtol=tolerance)


if __name__ == "__main__":
    write(SAVED / sys.argv[1])
