"""The command's plots. Matplotlib is imported only when one is drawn."""

import io
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
import scipy

from fovecast import Array, InputError, kit
from fovecast_tables import Dataset, OutputOptions, figures, plot

if TYPE_CHECKING:
    from matplotlib.figure import Figure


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
    if output.cumulative:
        return plot(table, title=f"Running total by {model}")
    return plot(table, data, title=f"Forecast by {model}")


def anomalies(data: Dataset, table: pd.DataFrame, level: float) -> "Figure":
    """Draw the series with the highest scores, and each anomaly beside its interval."""
    named = "unique_id" in table
    worst = table.sort_values("score", ascending=False)["unique_id"] if named else []
    names = list(dict.fromkeys([*worst, *data.names]))
    for axes, name, rows in figures.by_series(
        table, f"Values outside their {level:g}% interval", names
    ):
        past, times = data.rows(name), figures.local_times(rows["ds"])
        axes.plot(
            figures.local_times(past["ds"]),
            past["y"],
            color=figures.DATA_COLOUR,
            linewidth=0.7,
            label="data",
        )
        ends = rows[f"lo-{level:g}"], rows[f"hi-{level:g}"]
        axes.vlines(
            times,
            *ends,
            color=figures.MODEL_COLOUR,
            alpha=0.6,
            linewidth=3,
            label="interval",
            zorder=3,
        )
        axes.plot(times, rows["y"], "o", color="tab:red", fillstyle="none", label="anomaly")
    return figures.with_legend(axes)


def filtered(table: pd.DataFrame, model: str) -> "Figure":
    """Draw the last 1,000 values of the first few series, and their filtered values."""
    for axes, _, rows in figures.by_series(table, f"Filtered by {model}"):
        rows = rows.tail(1000)
        axes.plot(
            figures.local_times(rows["ds"]), rows["y"], color="0.7", linewidth=0.8, label="data"
        )
        axes.plot(
            figures.local_times(rows["ds"]),
            rows["filtered"],
            color=figures.MODEL_COLOUR,
            linewidth=1.2,
            label="filtered",
        )
    return figures.with_legend(axes)


def components(parts: dict[str, Array], model: str) -> "Figure":
    """Draw the parts that add up to a forecast; past the six largest, their sum."""
    largest = sorted(parts, key=lambda name: -np.abs(parts[name]).max())[: figures.MAX_PANELS]
    shown = {name: part for name, part in parts.items() if name in largest}
    if rest := [part for name, part in parts.items() if name not in largest]:
        shown[f"{len(rest)} smaller parts"] = np.sum(rest, axis=0)
    figure, panels = figures.new_figure(
        len(shown), f"Components of the forecast by {model}", height=1.5
    )
    for axes, (name, part) in zip(panels, shown.items(), strict=True):
        axes.plot(np.arange(1, len(part) + 1), part, color=figures.MODEL_COLOUR)
        axes.set_title(figures.label_of(name), loc="left", fontsize="medium")
    panels[-1].set_xlabel("steps ahead")
    return figure


def weights(by_member: dict[str, Array], model: str) -> "Figure":
    """Draw the members' weights over time, stacked, or as bars if they never changed."""
    figure, (axes,) = figures.new_figure(1, f"Weights in {model}")
    stack = np.array(list(by_member.values()))
    if stack.shape[1] == 1:
        axes.bar_label(
            axes.barh(list(map(figures.label_of, by_member)), stack[:, 0], 0.5), fmt=" {:.0%}"
        )
        axes.set(xlabel="weight", xlim=(0, 1.1), ylim=(len(stack), -1))
        return figure
    axes.stackplot(
        np.arange(1 - stack.shape[1], 1), stack, labels=list(map(figures.label_of, by_member))
    )
    axes.set(xlabel="changes of the weights before the end of the data", ylabel="weight")
    axes.margins(0)
    return figures.with_legend(axes)


def errors_by_step(by_step: pd.DataFrame) -> "Figure":
    """Draw each model's scaled error against the step ahead."""
    _, (axes,) = figures.new_figure(1, "Error by step")
    for model, errors in by_step.items():
        axes.plot(
            errors,
            marker="o" if len(errors) < 30 else "",
            markersize=3,
            label=figures.label_of(model),
        )
    axes.set(xlabel="steps ahead", ylabel="MASE", ylim=(0, None))
    axes.locator_params(axis="x", integer=True)
    return figures.with_legend(axes)


def sample(values: Array, rate: int | None, model: str) -> "Figure":
    """Draw a generated series and, for sound of the given `rate`, its spectrogram."""
    sound = rate and len(values) >= 256
    figure, panels = figures.new_figure(2 if sound else 1, f"Sample of {model}")
    values = values[:500_000]
    panels[0].plot(
        np.arange(len(values)) / (rate or 1), values, color=figures.MODEL_COLOUR, linewidth=0.7
    )
    panels[0].margins(x=0)
    panels[-1].set_xlabel("seconds" if rate else "step")
    if sound:
        hertz, seconds, power = scipy.signal.spectrogram(values, rate, "hann", 256, 192)
        decibels = 10 * np.log10(power + 1e-30)
        panels[1].pcolormesh(seconds, hertz, decibels, vmin=decibels.max() - 70, cmap="magma")
        panels[1].set_ylabel("Hz")
    return figure
