import sys
import warnings
from pathlib import Path

import pandas as pd
import pytest
from matplotlib import image


def test_a_forecast_goes_to_standard_output_and_its_note_to_standard_error(run):
    result = run("forecast sales.csv --horizon 2 --model seasonal_naive --level 90")
    table, sold = result.table(), pd.read_csv("sales.csv").sold
    assert result.status == 0
    assert list(table) == ["unique_id", "ds", "forecast", "lo-90", "hi-90"]
    assert list(table.unique_id) == ["007", "007", "'=SUM(A1)", "'=SUM(A1)"]
    assert list(table.ds) == ["2024-01-01", "2024-02-01"] * 2
    assert list(table.forecast) == list(sold[[36, 37, 84, 85]])
    assert result.err == (
        "note: time 'month', id 'shop', value 'sold'; 2 series; monthly; a yearly season; no gaps\n"
    )


@pytest.mark.parametrize("name", ["out.csv", "out.csv.gz", "out.parquet"])
def test_output_files_and_a_plot(run, name):
    result = run(f"forecast sales.csv -H 3 -m naive -o {name} --plot out.png")
    table = pd.read_parquet(name) if "parquet" in name else pd.read_csv(name)
    assert (result.status, result.out, table.shape) == (0, "", (6, 7))
    assert image.imread("out.png").std() > 0.05


def test_a_terminal_gets_a_table_and_a_bar_and_names_stay_text(run, monkeypatch):
    Path("odd.csv").write_text("id,t,y\n[red]a\x1b[2J,1,5\n[red]a\x1b[2J,2,6\nb,1,1\nb,2,2\n")
    for stream in (sys.stdout, sys.stderr):
        monkeypatch.setattr(stream, "isatty", lambda: True)
    monkeypatch.setenv("TERM", "xterm")
    result = run("forecast odd.csv -H 1 -m naive")
    assert r"[red]a\x1b[2J" in result.out
    assert "6.000" in result.out
    assert "forecasting" in result.err


@pytest.mark.parametrize(
    ("category", "shown"), [(UserWarning, "warning: take care\n"), (DeprecationWarning, "")]
)
def test_warnings_fail_a_test_and_a_user_sees_no_deprecation(run, monkeypatch, category, shown):
    def warn():
        warnings.warn("take care", category, stacklevel=2)  # attributed to the command's source
        return []

    monkeypatch.setattr("fovecast.plugin_problems", warn)
    with pytest.raises(category, match="take care"):
        run("plugins")
    with warnings.catch_warnings(action="always"):
        result = run("plugins")
    assert (result.status, result.err) == (0, shown)


def test_a_failed_series_gives_status_1_and_the_others(run):
    with Path("sales.csv").open("a") as file:
        file.write("new,2023-12-01,5\n")
    result = run("forecast sales.csv -H 2 -m regression")
    assert (result.status, len(result.table())) == (1, 4)
    assert "failed: series 'new': regression() needs at least 6" in result.err


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("absent.csv -H 2", "No such file"),
        ("words.csv -H 2", "no numeric column"),
        ("short.csv -H 2 -m regression", "at least 6"),
        ("sales.csv -H 2 -m niave", "did you mean naive"),
        ("sales.csv -H 2 -m lags", "a predictor is needed"),
        ("sales.csv -H 0", "horizon"),
        ("sales.csv -H 1000000000", "100,000"),
        ("sales.csv -H soon", "integer"),
        ("sales.csv", "--horizon"),
        ("sales.csv -H 2 --level 150", "percentage"),
        ("sales.csv -H 2 --season -3", "season"),
        ("sales.csv -H 2 --colour red", "--colour"),
        ("sales.csv -H 2 --plot nowhere/x.png", "folder does not exist"),
        ("sales.csv -H 2 --plot x.doc", "name a .png"),
        ("sales.csv -H 2 --plot-weights x.png", "no weights"),
        ("sales.csv -H 2 --save sales.csv", "overwrite"),
    ],
)
def test_bad_input_gets_one_line_and_loses_nothing(run, line, cause):
    Path("words.csv").write_text("a,b\nx,y\nz,w\n")
    Path("short.csv").write_text("t,y\n1,5\n2,6\n")
    Path("out.csv").write_text("precious")
    result = run(f"forecast -m naive -o out.csv {line}")
    assert (result.status, result.out, result.err.count("\n")) == (2, "", 1)
    assert cause in result.err
    assert Path("out.csv").read_text() == "precious"


def test_a_backtest_ranks_and_draws(run):
    result = run("backtest sales.csv -H 2 -m naive -m regression(lags(2)) --windows 4 --plot e.png")
    table = result.table().set_index("model")
    assert table.mase.is_monotonic_increasing
    assert (len(table), table.relative["seasonal_naive()"]) == (3, 1)
    assert image.imread("e.png").std() > 0.05


def test_plugins_lists_components_and_shows_one(run):
    assert "seasonal_naive" in run("plugins").out
    assert run("plugins lags").out.startswith("lags(count=12)")
    assert run("--version").out.startswith("fovecast 0.")


@pytest.mark.parametrize("name", ["naive", "../up", "class", "9lives"])
def test_a_new_plugin_needs_a_free_python_name(run, name):
    assert run(f"new-plugin {name}").status == 2
    assert [path.name for path in Path().iterdir()] == ["sales.csv"]
