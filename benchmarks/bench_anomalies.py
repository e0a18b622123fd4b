"""False alarms and found spikes of `fovecast_tables.anomalies`, on simulated series."""

from argparse import Namespace
from collections.abc import Iterator

import numpy as np
import pandas as pd

import fovecast_tables
from common import Row, main, timed
from fovecast import Array

WEEK = np.array([1, 0.9, 0.9, 1, 1.2, 1.5, 0.7])
FIRST, APART = 50, 40  # spikes are planted from this step on, so many steps apart


def _kinds(rng: np.random.Generator) -> dict[str, tuple[str, Array, Array | float]]:
    """Return a frequency, values, and the deviation of their noise, for each kind of series."""
    week, t = np.resize(WEEK, 500), np.arange(500)
    noise, year = rng.standard_normal(500), np.sin(2 * np.pi * t / 12)[:180]
    growth, lumps = 100 * 1.005 ** t[:180] * (1 + year / 4), rng.poisson(8, 500)
    return {
        "a week, normal noise": ("D", 100 * week + 5 * noise, 5),
        "a week, heavy tails (t, 3)": ("D", 100 * week + 5 * rng.standard_t(3, 500), 8.7),
        "a day of hours": ("h", 50 + 20 * np.sin(2 * np.pi * t / 24) + 2 * noise, 2),
        "months that grow": ("MS", growth * (1 + 0.03 * noise[:180]), 0.03 * growth),
        "a random walk": ("D", 100 + noise.cumsum(), 1),
        "counts near 20": ("D", rng.poisson(20 * week), np.sqrt(20 * week)),
        "counts near 0.5": ("D", rng.poisson(0.5 * week), 1),
        "lumps, one day in ten": ("D", lumps * (rng.random(500) < 0.1), 4),
    }


def alarms(options: Namespace) -> Iterator[Row]:
    """Percent of clean values flagged, and of planted spikes found at the level 99."""
    first, count = (0, 4) if options.quick else (100, 20)
    drawn = [_kinds(np.random.default_rng(seed)) for seed in range(first, first + count)]
    for kind, (frequency, example, _) in drawn[0].items():
        times = pd.date_range("2010-01-04", periods=len(example), freq=frequency)
        planted = times[FIRST::APART]

        def flagged(level: float, size: float, kind: str = kind, times=times) -> pd.Series:  # noqa: ANN001
            spikes = size * times.isin(times[FIRST::APART])
            wide = {
                str(i): one[kind][1] + np.rint(spikes * one[kind][2]) for i, one in enumerate(drawn)
            }
            found = fovecast_tables.anomalies(
                pd.DataFrame(wide, times), level=level, value=list(wide)
            )
            return found["ds"][found["ds"] >= times[FIRST]]

        judged = count * (len(times) - FIRST)
        clean, seconds = timed(lambda: flagged(99, 0))
        small, large = flagged(99, 4).isin(planted), flagged(99, 8).isin(planted)
        yield {
            "series": kind,
            "false at 95": 100 * len(flagged(95, 0)) / judged,
            "false at 99": 100 * len(clean) / judged,
            "false among spikes": 100 * (~large).sum() / judged,
            "4 deviations found": 100 * small.sum() / count / len(planted),
            "8 found": 100 * large.sum() / count / len(planted),
            "ms a value": 1000 * seconds / judged,
        }


if __name__ == "__main__":
    main(alarms)
