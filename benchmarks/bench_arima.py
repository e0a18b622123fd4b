"""The arima plugin beside statsmodels and statsforecast.

AutoARIMA needs about a second for each of the 1,428 monthly series; see --every and --jobs.
"""

import argparse
from collections.abc import Callable, Iterator

import numpy as np

import fovecast
from common import Row, main, timed
from competitions import Competition
from fovecast_arima import Arma

_PROCESS = Arma(ar=(0.5, -0.3), ma=(0.4,), mean=10.0)


def _race(ours: Callable[[], object], peer: Callable[[], object], repeats: int) -> Row:
    """Time both after a first call, which may compile."""
    ours(), peer()
    seconds, peer_seconds = (timed(work, repeats)[1] for work in (ours, peer))
    return {
        "ours ms": 1e3 * seconds,
        "peer ms": 1e3 * peer_seconds,
        "speed-up": peer_seconds / seconds,
    }


def autoregression(options: argparse.Namespace) -> Iterator[Row]:
    """AR(64) beside statsmodels' AutoReg, which is least squares. Target: 30 times faster."""
    from statsmodels.tsa.ar_model import AutoReg

    y = _PROCESS.sample(10_000 if options.quick else 100_000, seed=0)
    reference = AutoReg(y, 64).fit().params[1:]
    for method in ("least_squares", "yule_walker"):
        model = fovecast.create(f"ar(order=64, method={method!r})")
        yield {
            "method": method,
            "points": len(y),
            **_race(lambda model=model: model.fit(y), lambda: AutoReg(y, 64).fit(), 2),
            "largest difference in φ": abs(model.fit(y).summary()["ar"] - reference).max(),
        }


def likelihood(options: argparse.Namespace) -> Iterator[Row]:
    """ARIMA(2,0,1) beside statsforecast's ARIMA. Target: 3 times faster, the same likelihood."""
    from statsforecast.models import ARIMA

    model, peer = fovecast.create("arima(order=(2, 0, 1))"), ARIMA(order=(2, 0, 1))
    for seed in range(1 if options.quick else 3):
        y = _PROCESS.sample(10_000, seed=seed)
        yield {
            "seed": seed,
            "points": len(y),
            **_race(lambda y=y: model.fit(y), lambda y=y: peer.fit(y), 3),
            "log L": f"{model.fit(y).summary()['log_likelihood']:.4f}",
            "peer's log L": f"{peer.fit(y).model_['loglik']:.4f}",
        }


def update(options: argparse.Namespace) -> Iterator[Row]:
    """One update and a forecast beside statsmodels' extend and forecast. Target: 50 times."""
    from statsmodels.tsa.arima.model import ARIMA

    rounds = 20 if options.quick else 200
    y = _PROCESS.sample(1000 + rounds, seed=0)
    train, points = y[:1000], y[1000:, None]
    fitted = fovecast.create("arima(order=(2, 0, 1))").fit(train)
    peer = ARIMA(train, order=(2, 0, 1)).fit()

    def stream(model: object, advance: str, h: int) -> None:
        for point in points:
            model = getattr(model, advance)(point)
            model.forecast(h)

    for h in (1, 12):
        race = _race(
            lambda h=h: stream(fitted, "update", h), lambda h=h: stream(peer, "extend", h), 3
        )
        yield {
            "model": "ARIMA(2,0,1)",
            "horizon": h,
            "ours µs": 1e3 * race["ours ms"] / rounds,
            "peer µs": 1e3 * race["peer ms"] / rounds,
            "speed-up": race["speed-up"],
        }


def m3_monthly(options: argparse.Namespace) -> Iterator[Row]:
    """Automatic orders on M3 monthly. Target: 10 times faster than AutoARIMA, sMAPE no worse."""
    m3 = Competition.sample("m3_monthly", options)
    peer = m3.score(m3.peer("AutoARIMA"))
    for name, scores in {"AutoARIMA": peer, "arima": m3.score(m3.ours("arima"))}.items():
        yield {
            "model": name,
            "series": len(m3.series),
            **{key: value for key, value in scores.items() if key != "OWA"},
            "speed-up": peer["CPU s"] / scores["CPU s"],
        }


def gaps(options: argparse.Namespace) -> Iterator[Row]:
    """An automatic fit with one value in twenty missing, beside one on the complete series."""
    hourly = Competition.load("m4_hourly", options.data, every=20)
    for data in (Competition.load("m3_monthly", options.data, every=20), hourly):
        rng, model = np.random.default_rng(0), fovecast.create("arima")
        whole = [fovecast.Series(x, data.season) for x, _ in data.series]
        holed = [
            y.with_values(np.where(rng.random(len(y)) < 0.05, np.nan, y.values)) for y in whole
        ]
        plain, slower = (timed(lambda t=t, m=model: [*map(m.fit, t)], 2)[1] for t in (whole, holed))
        yield {
            "data": data.name,
            "complete, s": plain,
            "with gaps, s": slower,
            "ratio": slower / plain,
        }


if __name__ == "__main__":
    main(autoregression, likelihood, update, m3_monthly, gaps)
