"""Foveal wavelets against plain autoregression, and how `foveal` scales.

Its M4 scores, beside statsforecast's, come from bench_auto.py.
"""

import sys
from argparse import Namespace
from collections.abc import Iterator
from pathlib import Path

import numpy as np

import fovecast
from common import Row, column, main, measured, timed
from fovecast import Array, Representation, metrics
from fovecast_foveal import (
    Foveal,
    FovealHaar,
    FovealWavelets,
    error_split,
    haar_cone,
    wavelet_filters,
)
from fovecast_processes import Fgn, MackeyGlass, fgn_autocovariance


def fractional_noise(options: Namespace) -> Iterator[Row]:
    """Relative MSE (2.65) on fGn, H = 0.9, 10,000 points, 10 steps; sizes chosen on other draws."""
    gamma, draws = fgn_autocovariance(0.9, 8000), 5 if options.quick else 100
    samples = [Fgn(0.9).sample(10_000, seed) for seed in range(draws + draws // 2)]
    scored, choosing = samples[:draws], samples[draws:]
    families = {
        "AR": [np.eye(p) for p in (16, 32, 64, 128, 256)],
        "Haar cone": [haar_cone(1, j) for j in range(6, 12)],
        **{
            f"{window} wavelets": [wavelet_filters(j, 0, window) for j in range(5, 10)]
            for window in ("indicator", "gaussian", "exponential")
        },
    }
    for name, sizes in families.items():
        best = min(sizes, key=lambda filters: error_split(gamma, filters, 10, choosing).relative)
        split = error_split(gamma, best, 10, scored)
        yield {
            "features": name,
            "coefficients": len(best),
            "relative MSE": split.relative,
            "of which approximation": split.approximation / split.minimal,
        }


def _nmse(features: Representation, y: Array, step: int) -> tuple[float, int]:
    """Fit least squares on the first 70%, and score the rest, as in section 2.4.2."""
    fitted, split = features.fit(y), int(0.7 * len(y))
    x = np.column_stack([fitted.transform(y), np.ones(len(y))])[:-step]
    target = y[step:]
    origins = np.arange(fitted.support, split - step)
    origins = origins[np.isfinite(target[origins] + x[origins].sum(axis=1))]
    weights = np.linalg.lstsq(x[origins], target[origins])[0]
    return metrics.nmse(target[split:], x[split:] @ weights), x.shape[1] - 1


def real_series(options: Namespace) -> Iterator[Row]:
    """NMSE on the last 30%. Wavelets are chosen within the first 70%, the AR order in hindsight."""
    chaos = MackeyGlass(delay=10, gain=2, decay=1, start=0.2625, step=0.5).sample(10_000)
    cases = {
        "sunspots": (column(options.data, "sunspots"), 12),
        "Mackey-Glass": (chaos, 20),
        "log(1 + PM2.5)": (np.log1p(column(options.data, "beijing_pm25")), 24),
    }
    families: dict[str, list[Representation]] = {
        "Haar cone": [FovealHaar(j) for j in range(4, 10)],
        "wavelets": [FovealWavelets(j, m) for j in range(3, 9) for m in range(3)],
    }
    for name, (y, step) in cases.items():
        split = int(0.7 * len(y))
        scores = {"best AR": min(_nmse(fovecast.Lags(2**k), y, step) for k in range(1, 10))}
        for family, sizes in families.items():
            chosen = min(sizes, key=lambda features: _nmse(features, y[:split], step))
            scores[family] = _nmse(chosen, y, step)
        rolled = fovecast.backtest(Foveal(), y, step, len(y) - split - step, step=1)
        size = Foveal().fit(y[: rolled.origins[0]], step).summary()["features"]
        scores["`foveal`"] = metrics.nmse(rolled.actual[:, -1], rolled.point[:, -1]), size
        cells = {key: f"{nmse:.4f} ({count})" for key, (nmse, count) in scores.items()}
        yield {"series (coefficients in brackets)": name, "steps": step, **cells}


def length(options: Namespace) -> Iterator[Row]:
    """`foveal` on long hourly series, 48 steps ahead; the memory is a whole process's peak."""
    make = "3 * np.sin(np.arange({0}) * np.pi / 12) + np.random.default_rng(0).normal(size={0})"
    earlier = np.nan
    for n in (10_000, 100_000, 1_000_000)[: 2 if options.quick else None]:
        y = 3 * np.sin(np.arange(n) * np.pi / 12) + np.random.default_rng(0).normal(size=n)
        fitted, seconds = timed(lambda y=y: Foveal().fit(y, 48), repeats=5)
        update = timed(lambda fitted=fitted: [fitted.update([1.0]) for _ in range(1000)], 3)[1]
        script = f"import numpy as np, fovecast_foveal as f; f.Foveal().fit({make.format(n)}, 48)"
        yield {
            "points": f"{n:,}",
            "fit s": seconds,
            "over a tenth as many": seconds / earlier,
            "peak MB": measured([sys.executable, "-c", script])[1],
            "update µs": 1000 * update,
        }
        earlier = seconds


def start_up(options: Namespace) -> Iterator[Row]:
    """A warm `fovecast forecast` of 144 rows against importing pandas and scipy.signal."""
    file = Path(__file__).parents[1] / "examples/airline.csv"
    command = [sys.executable, "-m", "fovecast_cli", "forecast", str(file), "--horizon", "12"]
    lines = {
        "import pandas, scipy.signal": [sys.executable, "-c", "import pandas, scipy.signal"],
        "forecast --model foveal": [*command, "--model", "foveal"],
        "forecast (auto)": command,
    }
    seconds = {name: min(measured(line)[0] for _ in range(5)) for name, line in lines.items()}
    for name, spent in seconds.items():
        yield {"command": name, "wall s": spent, "ratio": spent / next(iter(seconds.values()))}


def recursion(_: Namespace) -> Iterator[Row]:
    """Microseconds a point for 200,000 points: recursive filters beside the Gaussian sums."""
    y = np.random.default_rng(0).standard_normal(200_000)
    for scales in (4, 8, 12):
        row: dict[str, object] = {"scales": scales}
        for window in ("exponential", "gaussian"):
            fitted = fovecast.create(f"foveal_wavelets({scales}, window={window!r})").fit(y)
            row[f"{window} reach"] = fitted.support
            row[f"{window} µs"] = 5 * timed(lambda f=fitted: f.transform(y), 2)[1]
        yield row


if __name__ == "__main__":
    main(fractional_noise, real_series, length, start_up, recursion)
