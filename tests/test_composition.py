"""Every installed component works with the others, from the command and through sktime."""

import numpy as np
import pandas as pd
import pytest
import soundfile
from numpy.testing import assert_allclose
from sktime.forecasting.trend import PolynomialTrendForecaster

import fovecast
import fovecast_sktime
import fovecast_tables
from fovecast import testing
from fovecast.testing.tools import wave
from fovecast_cli import main

Y = pd.Series(wave(), pd.period_range("2000-01", periods=120, freq="M", name="month"), name="y")
SERIES = fovecast.Series(Y, season=(12,))


def each(kind):
    examples = [testing.examples(record.name)[0] for record in fovecast.components(kind)]
    return pytest.mark.parametrize("component", examples, ids=lambda c: type(c).__name__)


@pytest.fixture
def command(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Y.to_csv("y.csv")

    def command(*words):
        assert main([*map(str, words), "-o", "out.csv"]) == 0, capsys.readouterr().err
        return pd.read_csv("out.csv")

    return command


def named(component, ending):
    cls = getattr(fovecast_sktime, type(component).__name__ + ending)
    return cls(**cls.get_test_params()[0])


@each("predictor")
def test_a_predictor_gives_the_same_numbers_by_every_route(component, command):
    months = np.datetime64(f"{Y.index[0].year}-{Y.index[0].month:02}") + np.arange(126)
    dates = fovecast.Dates(months.astype("M8[D]"))
    dated = fovecast.Series(SERIES.values, SERIES.season, dates=dates[:120])
    wanted, spec = component.fit(dated[:110], 6), fovecast.spec_of(component)

    def point(fitted, origin):
        known = {"dates": dates[origin : origin + 6]} if "dates" in fovecast.uses(component) else {}
        return fitted.forecast(6, **known).point

    Y[:110].to_csv("old.csv")
    first = command("forecast", "old.csv", "-H", 6, "-m", spec, "--save", "state")
    forecaster = named(component, "Forecaster").set_params(horizon=6).fit(Y[:110])
    assert_allclose(
        [first.forecast, forecaster.predict(range(1, 7))], [point(wanted, 110)] * 2, rtol=1e-5
    )
    later = (
        command("update", "state", "y.csv", "-H", 6).forecast,
        forecaster.update(Y[110:], update_params=False).predict(),
    )
    assert_allclose(later, [point(wanted.update(dated[110:]), 120)] * 2, rtol=1e-5)


@each("filter")
def test_a_filter_gives_the_same_numbers_by_every_route(component, command):
    table = command("filter", "y.csv", "-m", fovecast.spec_of(component), "--plot", "out.png")
    through_sktime = named(component, "Transformer").fit_transform(Y)
    assert_allclose([table.filtered, through_sktime], [component.fit(Y).apply(Y)] * 2, rtol=1e-6)


@each("representation")
def test_a_representation_is_a_transformer(component):
    found = named(component, "Transformer").fit_transform(Y)
    assert_allclose(np.reshape(found.to_numpy(), (120, -1)), component.fit(SERIES).transform(Y))


@each("generator")
def test_a_generator_samples_from_the_command(component, command):
    words = "generate", fovecast.spec_of(component), "--fit", "y.csv", "--length", 30, "--seed", 1
    table = command(*words, "--plot", "out.png", "--save", "g.fovecast")
    assert_allclose(table.y, component.fit(Y).sample(30, seed=1), rtol=1e-3)
    assert_allclose(command("generate", "g.fovecast", "-n", 30, "--seed", 1).y, table.y)


@each("representation")
@pytest.mark.parametrize("check", ["one_update_equals_many", "steps_stand_alone"])
def test_any_representation_works_with_the_readout(component, check):
    testing.Case(fovecast.Regression(component + fovecast.SeasonalLags()), "predictor", check)()


@each("filter")
def test_any_filter_works_before_a_predictor(component):
    model = fovecast.Filtered(component, fovecast.create("ar"))
    testing.Case(model, "predictor", "one_update_equals_many")()


def test_an_sktime_forecaster_can_be_an_expert():
    line = pd.Series(np.arange(60.0) + 0.1 * np.sin(np.arange(60)))
    mixture = fovecast_sktime.AggregateForecaster(experts=(PolynomialTrendForecaster(), "naive"))
    assert_allclose(mixture.fit(line).predict([1, 5]), [60, 64], atol=0.5)


def test_uneven_times_reach_a_method_that_can_use_them():
    time = np.random.default_rng(0).uniform(0.2, 3, 80).cumsum()
    frame = pd.DataFrame({"time": time, "y": 2 * time + 1})
    result = fovecast_tables.forecast(frame, 3, "trend_season")
    assert_allclose(result.forecast, 2 * result.ds + 1, rtol=1e-6)
    with pytest.raises(fovecast.InputError, match=r"predictors that can: .*trend_season"):
        fovecast_tables.forecast(frame, 3)


@pytest.mark.parametrize("options", ["-m trend_season --plot-components", "--plot-weights"])
def test_plots_of_a_model_s_parts(command, tmp_path, options):
    command("forecast", "y.csv", "-H", 12, *options.split(), "parts.png")
    assert (tmp_path / "parts.png").read_bytes().startswith(b"\x89PNG")


def test_sound_is_learnt_from_several_clips_and_written(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    spec = fovecast.spec_of(testing.examples("scattering_inverse")[0])
    for name, rate, n in (("a.wav", 16_000, 4000), ("b.flac", 44_100, 9000), ("tiny.wav", 8000, 5)):
        soundfile.write(name, 0.3 * np.sin(np.outer(np.arange(n), [0.1, 0.11])), rate)
    (tmp_path / "notes.txt").write_text("not a sound\n")
    start = ["generate", spec, "--length", "900", "-o", "out.wav", "--plot", "out.png", "--fit"]
    assert main([*start, "a.wav", "b.flac"]) == 0, capsys.readouterr().err
    assert (soundfile.info("out.wav").frames, soundfile.info("out.wav").samplerate) == (900, 8000)
    for name, cause in {"tiny.wav": "at least", "notes.txt": "not audio"}.items():
        assert main([*start, name]) == 2
        assert cause in capsys.readouterr().err


def test_the_command_goes_on_from_a_sound(tmp_path, monkeypatch):
    pytest.importorskip("torch")
    monkeypatch.chdir(tmp_path)
    soundfile.write("tone.wav", 0.5 * np.sin(np.arange(400)), 8000)
    spec = "scattering_inverse(epochs=1,scale=3,per_octave=2,width=10)"
    assert main(f"generate {spec} --fit tone.wav --after tone.wav -n 50 -o out.csv".split()) == 0
    written = np.loadtxt("out.csv", delimiter=",", skiprows=1)[:, 1]
    assert (len(written), written[:400].tolist()) == (450, soundfile.read("tone.wav")[0].tolist())
    assert main(["generate", "fgn", "--after", "tone.wav", "-n", "5"]) == 2
