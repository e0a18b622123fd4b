"""The cost of `foveal_net` and `auto` on whole tables, and the soundness of tails and paths.

``--data`` is a suite folder; see ``suite.py``.
"""

import argparse
import sys
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import scipy

import fovecast
import fovecast_tables
import suite
from common import Row, main, measured, timed
from fovecast import Array
from peers import lightgbm_forecast

TABLES = {  # frequency, season, horizon
    "car_parts": ("MS", 12, 12),
    "hospital": ("MS", 12, 12),
    "m3_monthly": ("MS", 12, 18),
    "m4_hourly": ("h", 24, 48),
}
SEASONS = {
    "fev/ETT_1H": (24, 168),
    "fev/proenfo_gfc12": (24, 168),
    "gift/m4_hourly/H/short": (24, 168),
    "gift/hierarchical_sales/D/short": (7, 365.25),
    "gift/m4_weekly/W/short": (52.18,),
    "gift/car_parts/M/short": (12,),
    "gift/hospital/M/short": (12,),
    "chronos2/monash_m3_monthly": (12,),
    "chronos2/monash_m3_yearly": (1,),
}


def cost(options: argparse.Namespace) -> Iterator[Row]:
    """CPU seconds for whole tables, beside mlforecast with LightGBM; the least of three runs."""
    totals = np.zeros(3)
    for name, (frequency, season, horizon) in TABLES.items():
        frame = pd.read_parquet(options.data / "sets" / f"{name}.parquet").astype({"y": float})
        frame = frame[frame.groupby("unique_id", observed=True).cumcount(False) >= horizon]
        frame = frame[["unique_id", "ds", "y"]].dropna().astype({"unique_id": str})
        runs = {
            "foveal_net": partial(
                fovecast_tables.forecast, frame, horizon, "foveal_net", alone=True
            ),
            "auto": partial(fovecast_tables.forecast, frame, horizon, "auto"),
            "LightGBM": partial(lightgbm_forecast, frame, frequency, season, horizon),
        }
        seconds = np.array([timed(run, 1 if options.quick else 3)[1] for run in runs.values()])
        totals += seconds
        yield _costs(name, seconds)
    yield _costs("all", totals)


def _costs(table: str, seconds: Array) -> Row:
    net, auto, peer = seconds
    ratios = {"foveal_net over it": net / peer, "auto over it": auto / peer}
    return {"table": table, "foveal_net": net, "auto": auto, "LightGBM": peer, **ratios}


def many(options: argparse.Namespace) -> Iterator[Row]:
    """Series of 36 months, 12 ahead: time in a warm process, and the command's peak memory."""
    months, rng = pd.date_range("2020-01-01", periods=36, freq="MS"), np.random.default_rng(0)
    for count in (100, 1000, 10_000) if options.quick else (100, 1000, 10_000, 100_000):
        rates = rng.lognormal(3, 1, (count, 1)) * (1.3 + np.sin(np.arange(36) * np.pi / 6))
        frame = pd.DataFrame(
            {
                "unique_id": np.repeat([f"item{i}" for i in range(count)], 36),
                "ds": np.tile(months, count),
                "y": rng.poisson(rates).ravel(),
            }
        )
        run = partial(fovecast_tables.forecast, frame, 12, "foveal_net", alone=True)
        seconds = timed(run, 3 if count <= 1000 else 1)[1]
        with tempfile.TemporaryDirectory() as folder:
            frame.to_csv(path := Path(folder) / "table.csv", index=False)
            words = [
                "forecast",
                str(path),
                "-H",
                "12",
                "-m",
                "foveal_net",
                "--alone",
                "-o",
                f"{path}.csv",
            ]
            megabytes = measured([sys.executable, "-m", "fovecast_cli", *words])[1]
        yield {"series": count, "ms a series": 1000 * seconds / count, "MB": megabytes}


def calibration(options: argparse.Namespace) -> Iterator[Row]:
    """Coverage of wide intervals, and of the 80% interval of the horizon's total from paths."""
    model, rng = fovecast.create("foveal_net"), np.random.default_rng(0)
    for task in suite.read_tasks(options.data):
        if task["name"] not in SEASONS:
            continue
        hits, steps, totals = [], [], []
        for window in suite.windows(options.data, task):
            pasts, futures = (part.groupby("unique_id", observed=True)["y"] for part in window)
            for (_, past), (_, future) in zip(pasts, futures, strict=True):
                if future.isna().any() or past.isna().all():
                    continue
                series, y = fovecast.Series(past, SEASONS[task["name"]]), future.to_numpy()
                forecast = model.fit(series).forecast(len(y))
                hits.append([_inside(y, *forecast.interval(level)) for level in (0.95, 0.99)])
                paths = forecast.paths(400, seed=0)
                for found, draws in ((totals, paths), (steps, rng.permuted(paths, axis=0))):
                    found.append(_inside(y.sum(), *np.quantile(draws.sum(axis=1), [0.1, 0.9])))
        shares = [*np.mean(hits, axis=0), np.mean(totals), np.mean(steps)]
        names = ("95% interval", "99% interval", "total", "total, steps independent")
        yield {"task": task["name"]} | {n: f"{s:.1%}" for n, s in zip(names, shares, strict=True)}


def tails(_: argparse.Namespace) -> Iterator[Row]:
    """Widths of intervals 1 to 12 steps ahead, over the true ones, on 40 Gaussian series each."""
    model, rng = fovecast.create("foveal_net"), np.random.default_rng(0)
    for length in (100, 500, 2000):
        for kind, exponent in (("noise", 0), ("random walk", 0.5)):
            shocks = rng.standard_normal((40, length))
            table = 200 + (shocks.cumsum(axis=1) if exponent else shocks)
            made = [model.fit(y).forecast(12) for y in table]
            row: Row = {"series": kind, "values": length}
            for level in (0.8, 0.95, 0.99):
                true = np.ptp(scipy.stats.norm.interval(level)) * np.arange(1, 13) ** exponent
                widths = [np.ptp(one.interval(level), axis=0) / true for one in made]
                row[f"{level:.0%}"] = float(np.mean(widths))
            yield row


def _inside(values: Array, lower: Array, upper: Array) -> float:
    return float(np.mean((lower <= values) & (values <= upper)))


if __name__ == "__main__":
    main(cost, many, calibration, tails)
