"""The experiments of Renaud, Starck and Murtagh (2005), and the cost of the entropy filter.

As in the paper, a filter is fitted on the first half of a series and scored on the second, by
the root mean square of its error, and `entropy_filter` is told the noise unless it says otherwise.
"""

import argparse
import subprocess
import sys
from collections.abc import Callable, Iterator, Mapping
from itertools import product

import numpy as np
import scipy

import fovecast
from common import Row, column, main
from fovecast import Array, Filter
from fovecast_arima import Arma, Kalman
from fovecast_multiscale import EntropyFilter, WaveletThreshold
from fovecast_processes import Arfima

_AR2, _AR4 = (0.5, -0.7), (0.5, -0.5, -0.1, 0.3)
_DEVIATIONS = [(1.0, 1.0), (1.0, 0.4), (1.0, 0.1), (0.4, 1.0)]  # σ_e and σ_v

_LONG_RUN = """
import resource, sys, time
import numpy as np
from fovecast_arima import Arma
from fovecast_multiscale import EntropyFilter

n = int(sys.argv[1])
y = Arma(ar=(0.5, -0.7)).sample(n, seed=0) + np.random.default_rng(1).standard_normal(n)
EntropyFilter().fit(y[:200])
start = time.process_time()
fitted = EntropyFilter().fit(y)
middle = time.process_time()
fitted.apply(y)
unit = 1 if sys.platform == "darwin" else 1024
peak = unit * resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
print(middle - start, time.process_time() - middle, peak)
"""


def _noisy(x: Array, noise: float, seed: int) -> Array:
    return x + noise * np.random.default_rng([seed, 1]).standard_normal(len(x))


def _errors(
    filters: Mapping[str, Filter], draw: Callable[[int], Array], noise: float, count: int
) -> dict[str, Array]:
    """Return each filter's errors on the second halves, a row for each series."""
    errors: dict[str, list[Array]] = {name: [] for name in filters}
    for seed in range(count):
        x = draw(seed)
        y, half = _noisy(x, noise, seed), len(x) // 2
        for name, model in filters.items():
            errors[name].append(model.fit(y[:half]).update(y[half:])[0] - x[half:])
    return {name: np.array(rows) for name, rows in errors.items()}


def _rms(errors: Array) -> float:
    return float(np.sqrt(np.mean(errors**2, axis=-1)).mean())


def _count(options: argparse.Namespace) -> int:
    return 2 if options.quick else 50


def ar_plus_noise(options: argparse.Namespace) -> Iterator[Row]:
    """Experiment 1: error over that of the Kalman filter that knows the model."""
    for ar, (process, noise) in product((_AR2, _AR4), _DEVIATIONS):
        filters = {
            "oracle": Kalman(ar, process, noise, mean=0.0),
            "entropy_filter": EntropyFilter(noise),
            "entropy_filter, σ_v estimated": EntropyFilter(),
            "kalman, σ_v given": Kalman(noise_std=noise),
            "kalman, all estimated": Kalman(),
        }
        signal = Arma(ar, std=process)
        errors = _errors(
            filters, lambda seed, s=signal: s.sample(1000, seed), noise, _count(options)
        )
        oracle = _rms(errors.pop("oracle"))
        yield {
            "signal": f"AR({len(ar)})",
            "σ_e": process,
            "σ_v": noise,
            **{name: _rms(rows) / oracle for name, rows in errors.items()},
            "no filter": noise / oracle,
        }


def long_memory(options: argparse.Namespace) -> Iterator[Row]:
    """ARFIMA(1, 0.49, 0) plus noise: errors."""
    signal = Arfima(d=0.49, ar=(-0.5,))
    for noise in (1.0, 0.4, 0.1):
        filters = {
            "entropy_filter": EntropyFilter(noise),
            "kalman, all estimated": Kalman(),
            "kalman, σ_v given": Kalman(noise_std=noise),
            "entropy_filter, σ_v estimated": EntropyFilter(),
        }
        errors = _errors(filters, lambda seed: signal.sample(1000, seed), noise, _count(options))
        yield {"σ_v": noise, **{name: _rms(rows) for name, rows in errors.items()}}


def burst(options: argparse.Namespace) -> Iterator[Row]:
    """Experiment 2, a shock of 10 at point 700: errors. Target: below the estimated Kalman."""
    echo = scipy.signal.lfilter([10.0], [1, *np.negative(_AR2)], np.arange(1, 1001) == 700)
    filters = {
        "entropy_filter": EntropyFilter(1.0),
        "kalman, all estimated": Kalman(),
        "kalman, true model": Kalman(_AR2, 1.0, 1.0, mean=0.0),
    }
    errors = _errors(
        filters, lambda seed: Arma(_AR2).sample(1000, seed) + echo, 1.0, _count(options)
    )
    for name, rows in errors.items():
        yield {
            "filter": name,
            "at 700": _rms(rows[:, 199]),
            "700 to 709": _rms(rows[:, 199:209]),
            "whole second half": _rms(rows),
        }


def traffic_prediction(options: argparse.Namespace) -> Iterator[Row]:
    """As table I: one-step errors on the second half of the internet traffic, orders by BIC."""
    y = column(options.data, "internet_traffic")[: 1000 if options.quick else None]
    half = len(y) // 2
    for spec, orders in {"ar(criterion='bic')": "order", "mar": "orders"}.items():
        fitted, errors = fovecast.create(spec).fit(y[:half]), []
        for value in y[half:]:
            errors.append(value - fitted.forecast(1).point[0])
            fitted = fitted.update([value])
        error = _rms(np.array(errors)) / 1e6
        yield {"model": spec, "order": fitted.summary()[orders], "error, Mbit": error}


def traffic_filtering(options: argparse.Namespace) -> Iterator[Row]:
    """As table II: the traffic plus noise of a given share of its deviation; error over noise."""
    bits = column(options.data, "internet_traffic")[: 1000 if options.quick else None]
    for (name, x), share in product({"bits": bits, "log bits": np.log(bits)}.items(), (0.1, 0.5)):
        noise = share * float(x[: len(x) // 2].std())
        filters = {
            "kalman": Kalman(noise_std=noise),
            "entropy_filter": EntropyFilter(noise),
            "wavelet_threshold": WaveletThreshold(noise_std=noise),
        }
        errors = _errors(filters, lambda _, x=x: x, noise, 1)
        yield {
            "data": name,
            "noise": share,
            **{k: _rms(rows) / noise for k, rows in errors.items()},
        }


def long_series(options: argparse.Namespace) -> Iterator[Row]:
    """Cost of `entropy_filter`, each in a new process. Target: linear time, under 500 MB."""
    for n in (10_000,) if options.quick else (100_000, 300_000, 1_000_000):
        printed = subprocess.check_output([sys.executable, "-c", _LONG_RUN, str(n)])
        fit, apply, peak = map(float, printed.split())
        yield {
            "points": n,
            "fit s": fit,
            "apply s": apply,
            "apply µs a point": 1e6 * apply / n,
            "peak MB of the process": peak / 1e6,
        }


if __name__ == "__main__":
    main(ar_plus_noise, long_memory, burst, traffic_prediction, traffic_filtering, long_series)
