"""Neural decomposition on the problems of Godfrey (2015), and its two solvers side by side."""

import argparse
from collections.abc import Callable, Iterator

import attrs
import numpy as np

import fovecast
from common import Row, column, main, timed
from fovecast import Array, Predictor, Series, metrics
from fovecast_decomposition import NeuralDecomposition

SEEDS = 10


@attrs.frozen
class Problem:
    """A series, its split, how the thesis treats and scores it, and the thesis's figure."""

    name: str
    series: Series
    train: int
    log: bool = False
    metric: Callable[[Array, Array], float] = metrics.mape
    thesis: float | str = "none"

    def run(self, model: Predictor) -> tuple[float, float]:
        """Return the test error, and the CPU seconds of the fit."""
        test = self.series[self.train :]
        model = fovecast.Log(model) if self.log else model
        fitted, seconds = timed(lambda: model.fit(self.series[: self.train], horizon=len(test)))
        return self.metric(test.values, fitted.forecast(len(test), time=test.time).point), seconds

    def over_seeds(self, seeds: int, model: NeuralDecomposition) -> tuple[Array, Array]:
        """Return the errors and the seconds for the first `seeds` seeds."""
        errors, seconds = np.transpose(
            [self.run(attrs.evolve(model, seed=s)) for s in range(seeds)]
        )
        return errors, seconds


def toy_problem() -> Problem:
    """Return the problem of section 3.3."""
    t = np.arange(384) / 128
    x = np.sin(4.25 * np.pi * t) + np.sin(8.5 * np.pi * t) + 5 * t
    return Problem("toy", Series(x), 128, metric=metrics.rmse)


def problems(options: argparse.Namespace) -> list[Problem]:
    """Return the problems of chapter 5 and section 3.5. The cave is not the thesis's."""
    airline, ozone, unemployment = (
        Series(column(options.data, name)[:length], season=12)
        for name, length in [("airline", 144), ("ozone", 152), ("unemployment", 354)]
    )
    chaos = Series(fovecast.create("mackey_glass(step=2)").sample(512, seed=0))
    years = column(options.data, "speleothem", 0)
    cave = Series(column(options.data, "speleothem"), time=years)
    return [
        Problem("airline", airline, 72, log=True, thesis=9.52),
        Problem("ozone", ozone, 108, log=True, thesis=21.59),
        Problem("unemployment", unemployment, 258, thesis=10.89),
        Problem("Mackey-Glass", chaos, 256),
        Problem("speleothem", cave, int(np.searchsorted(years, 1744.5))),
    ]


def spread(errors: Array) -> Row:
    """Give the median and the range."""
    return {"median": np.median(errors), "least": errors.min(), "most": errors.max()}


def toy(options: argparse.Namespace) -> Iterator[Row]:
    """Test RMSE on the toy problem over 10 seeds, with the two ablations."""
    for model in (
        NeuralDecomposition(),
        NeuralDecomposition(train_frequencies=False),
        NeuralDecomposition(trend=False),
    ):
        errors, _ = toy_problem().over_seeds(2 if options.quick else SEEDS, model)
        yield {"model": fovecast.spec_of(model), **spread(errors)}


def real(options: argparse.Namespace) -> Iterator[Row]:
    """Test MAPE in percent over 10 seeds, beside the thesis's figure and arima."""
    for problem in problems(options):
        errors, _ = problem.over_seeds(2 if options.quick else SEEDS, NeuralDecomposition())
        even = problem.series.time is None
        arima = problem.run(fovecast.create("arima"))[0] if even else "uneven times"
        yield {"series": problem.name, **spread(errors), "thesis": problem.thesis, "arima": arima}


def solvers(options: argparse.Namespace) -> Iterator[Row]:
    """Compare the default solver with 20,000 epochs of SGD: medians over the same seeds."""
    written = NeuralDecomposition(solver="sgd", epochs=200 if options.quick else 20_000)
    airline, ozone, unemployment, *_ = problems(options)
    for model in (NeuralDecomposition(), attrs.evolve(written, epochs=1)):
        airline.run(model)  # imports and compiles
    for problem, seeds in [(toy_problem(), 1), (airline, 10), (ozone, 3), (unemployment, 10)]:
        seeds = 1 if options.quick else seeds
        fast_errors, fast_seconds = problem.over_seeds(seeds, NeuralDecomposition())
        slow_errors, slow_seconds = problem.over_seeds(seeds, written)
        yield {
            "series": problem.name,
            "seeds": seeds,
            "measure": problem.metric.__name__.upper(),
            "default": np.median(fast_errors),
            "SGD": np.median(slow_errors),
            "default, s": np.median(fast_seconds),
            "SGD, s": np.median(slow_seconds),
            "times faster": np.median(slow_seconds) / np.median(fast_seconds),
        }


if __name__ == "__main__":
    main(toy, real, solvers)
