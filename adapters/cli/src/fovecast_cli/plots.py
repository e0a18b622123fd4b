"""The command's plots. Matplotlib is imported only when one is drawn."""

import io
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import scipy

from fovecast import Array, InputError, kit
from fovecast_cli.terminal import printable
from fovecast_tables import Dataset, OutputOptions

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MAX_SERIES = 6
_DATA, _MODEL = "0.25", "tab:blue"


def format_of(path: Path) -> str:
    """Return the format that the ending of `path` names, if it can be drawn."""
    kind = path.suffix.lower().lstrip(".") or "png"
    if kind not in ("png", "svg", "pdf", "jpg", "jpeg"):
        raise InputError(f"cannot draw into {path}; name a .png, .svg, .pdf or .jpg file")
    return kind


def write(figure: "Figure", path: Path) -> None:
    """Write the figure in the format that the ending of `path` names."""
    picture = io.BytesIO()
    figure.savefig(picture, format=format_of(path), dpi=110)
    with kit.replacing(path) as file:
        file.write(picture.getvalue())


def forecasts(data: Dataset, table: pd.DataFrame, output: OutputOptions, model: str) -> "Figure":
    """Draw the first few series' forecasts, after their history unless they are totals."""
    title = f"{'Running total' if output.cumulative else 'Forecast'} by {model}"
    for axes, name, rows in _by_series(table, title):
        if name in data.names and not output.cumulative:
            future = len(rows) if data.options.exog else 0  # rows that hold only regressors
            past = data.rows(name).tail(max(6 * len(rows), 120) + future)
            axes.plot(_plain(past["ds"]), past["y"], color=_DATA, linewidth=1, label="data")
        start = _plain(rows["ds"])[0]
        axes.axvline(start, color="0.5", linewidth=0.8, linestyle=":", label="forecast starts")
        ahead, single = _plain(rows["ds"]), len(rows) == 1
        axes.plot(ahead, rows["forecast"], "o" if single else "-", color=_MODEL, label="forecast")
        for rank, level in enumerate(output.levels):
            draw = axes.vlines if single else axes.fill_between
            ends = rows[f"lo-{level:g}"], rows[f"hi-{level:g}"]
            shade = 0.25 / (1 + rank)
            draw(ahead, *ends, color=_MODEL, alpha=shade, linewidth=6 * single, label=f"{level:g}%")
    return _with_legend(axes)


def anomalies(data: Dataset, table: pd.DataFrame, level: float) -> "Figure":
    """Draw the series with the highest scores, and each anomaly beside its interval."""
    named = "unique_id" in table
    worst = table.sort_values("score", ascending=False)["unique_id"] if named else []
    names = list(dict.fromkeys([*worst, *data.names]))
    for axes, name, rows in _by_series(table, f"Values outside their {level:g}% interval", names):
        past, times = data.rows(name), _plain(rows["ds"])
        axes.plot(_plain(past["ds"]), past["y"], color=_DATA, linewidth=0.7, label="data")
        ends = rows[f"lo-{level:g}"], rows[f"hi-{level:g}"]
        axes.vlines(times, *ends, color=_MODEL, alpha=0.6, linewidth=3, label="interval", zorder=3)
        axes.plot(times, rows["y"], "o", color="tab:red", fillstyle="none", label="anomaly")
    return _with_legend(axes)


def filtered(table: pd.DataFrame, model: str) -> "Figure":
    """Draw the last 1,000 values of the first few series, and their filtered values."""
    for axes, _, rows in _by_series(table, f"Filtered by {model}"):
        rows = rows.tail(1000)
        axes.plot(_plain(rows["ds"]), rows["y"], color="0.7", linewidth=0.8, label="data")
        axes.plot(
            _plain(rows["ds"]), rows["filtered"], color=_MODEL, linewidth=1.2, label="filtered"
        )
    return _with_legend(axes)


def components(parts: dict[str, Array], model: str) -> "Figure":
    """Draw the parts that add up to a forecast; past the six largest, their sum."""
    largest = sorted(parts, key=lambda name: -np.abs(parts[name]).max())[:_MAX_SERIES]
    shown = {name: part for name, part in parts.items() if name in largest}
    if rest := [part for name, part in parts.items() if name not in largest]:
        shown[f"{len(rest)} smaller parts"] = np.sum(rest, axis=0)
    figure, panels = _figure(len(shown), f"Components of the forecast by {model}", height=1.5)
    for axes, (name, part) in zip(panels, shown.items(), strict=True):
        axes.plot(np.arange(1, len(part) + 1), part, color=_MODEL)
        axes.set_title(_label(name), loc="left", fontsize="medium")
    panels[-1].set_xlabel("steps ahead")
    return figure


def weights(by_member: dict[str, Array], model: str) -> "Figure":
    """Draw the members' weights over time, stacked, or as bars if they never changed."""
    figure, (axes,) = _figure(1, f"Weights in {model}")
    stack = np.array(list(by_member.values()))
    if stack.shape[1] == 1:
        axes.bar_label(axes.barh(list(map(_label, by_member)), stack[:, 0], 0.5), fmt=" {:.0%}")
        axes.set(xlabel="weight", xlim=(0, 1.1), ylim=(len(stack), -1))
        return figure
    axes.stackplot(np.arange(1 - stack.shape[1], 1), stack, labels=list(map(_label, by_member)))
    axes.set(xlabel="changes of the weights before the end of the data", ylabel="weight")
    axes.margins(0)
    return _with_legend(axes)


def errors_by_step(by_step: pd.DataFrame) -> "Figure":
    """Draw each model's scaled error against the step ahead."""
    _, (axes,) = _figure(1, "Error by step")
    for model, errors in by_step.items():
        axes.plot(errors, marker="o" if len(errors) < 30 else "", markersize=3, label=_label(model))
    axes.set(xlabel="steps ahead", ylabel="MASE", ylim=(0, None))
    axes.locator_params(axis="x", integer=True)
    return _with_legend(axes)


def sample(values: Array, rate: int | None, model: str) -> "Figure":
    """Draw a generated series and, for sound of the given `rate`, its spectrogram."""
    sound = rate and len(values) >= 256
    figure, panels = _figure(2 if sound else 1, f"Sample of {model}")
    values = values[:500_000]
    panels[0].plot(np.arange(len(values)) / (rate or 1), values, color=_MODEL, linewidth=0.7)
    panels[0].margins(x=0)
    panels[-1].set_xlabel("seconds" if rate else "step")
    if sound:
        hertz, seconds, power = scipy.signal.spectrogram(values, rate, "hann", 256, 192)
        decibels = 10 * np.log10(power + 1e-30)
        panels[1].pcolormesh(seconds, hertz, decibels, vmin=decibels.max() - 70, cmap="magma")
        panels[1].set_ylabel("Hz")
    return figure


def _figure(rows: int, title: str, height: float = 2.2) -> tuple["Figure", Any]:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(9, max(height * rows + 0.8, 4)), layout="constrained")
    figure.suptitle(_label(title))
    panels = figure.subplots(rows, squeeze=False)[:, 0]
    for axes in panels:
        axes.spines[["top", "right"]].set_visible(False)
    return figure, panels


def _by_series(
    table: pd.DataFrame, title: str, names: Sequence[Any] = ()
) -> Iterator[tuple[Any, Any, pd.DataFrame]]:
    """Yield the axes, the name and the rows of the first few of the `names`, or of the series."""
    from matplotlib import dates

    names = names or (list(table["unique_id"].unique()) if "unique_id" in table else [None])
    if len(names) > _MAX_SERIES:
        hidden = len(names) - _MAX_SERIES
        title = f"{title[:50]}: {_MAX_SERIES} of {len(names):,} series, {hidden:,} not shown"
    for axes, name in zip(_figure(min(len(names), _MAX_SERIES), title)[1], names, strict=False):
        if name is not None:
            axes.set_title(_label(name), loc="left", fontsize="medium")
        if pd.api.types.is_datetime64_any_dtype(table["ds"]):
            axes.xaxis.set_major_locator(locator := dates.AutoDateLocator())
            axes.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator))
        yield axes, name, table if name is None else table[table["unique_id"] == name]


def _with_legend(axes: Any) -> "Figure":
    handles, labels = axes.get_legend_handles_labels()
    figure: Figure = axes.figure
    columns = max(int(100 / (np.mean([*map(len, labels)]) + 12)), 1)
    figure.legend(handles, labels, loc="outside lower center", ncols=columns, frameon=False)
    return figure


def _plain(times: Any) -> Any:
    """Return times as the clocks of their zone show them."""
    index = pd.Index(times)
    return (index.tz_localize(None) if isinstance(index, pd.DatetimeIndex) else index).to_numpy()


def _label(text: object) -> str:
    """Keep a name short, and keep Matplotlib from reading it as mathematics."""
    line = printable(text)
    return (line if len(line) <= 90 else f"{line[:87]}...").replace("$", r"\$")
