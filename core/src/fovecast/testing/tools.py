"""Series and comparisons that the checks of all protocols share."""

import pickle
import random
import re
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fovecast import registry
from fovecast.checks import Array
from fovecast.errors import FovecastError, InputError
from fovecast.protocols import uses
from fovecast.saving.storage import load, save
from fovecast.series import Series

Check = Callable[[Any], None]
LENGTH = 120
FACTORS = (2.0**-40, 2.0**40)  # about 1e-12 and 1e12; powers of two add no rounding of their own


class ConformanceError(AssertionError):
    """A component breaks a promise of its protocol."""


def named(*checks: Check) -> dict[str, Check]:
    """Index checks by their names."""
    return {check.__name__: check for check in checks}


def require(condition: object, fault: str) -> None:
    """Fail with `fault` unless `condition` holds."""
    if not condition:
        raise ConformanceError(fault)


def require_close(found: ArrayLike, wanted: ArrayLike, fault: str, tolerance: float = 1e-7) -> None:
    """Fail unless two arrays agree to `tolerance` times the largest wanted value."""
    a, b = np.asarray(found), np.asarray(wanted)
    require(a.shape == b.shape, f"{fault} (shape {a.shape}, not {b.shape})")
    size = np.abs(np.nan_to_num(b)).max(initial=0.0)
    close = np.allclose(a, b, rtol=0, atol=tolerance * size, equal_nan=True)
    require(close, f"{fault} (off by {np.abs(np.nan_to_num(a - b)).max(initial=0.0):.3g})")


def require_finite(values: ArrayLike, case: str) -> None:
    """Fail unless all `values` are finite float64 numbers."""
    array = np.asarray(values)
    require(array.dtype == np.float64, f"the output for {case} is {array.dtype}, not float64")
    require(np.isfinite(array).all(), f"the output for {case} is not finite")


@contextmanager
def refusal(case: str, mentioning: str = "") -> Iterator[None]:
    """Fail unless the block raises an `InputError` that mentions the given text."""
    try:
        yield
    except InputError as error:
        require(mentioning in str(error), f"the refusal of {case} does not mention {mentioning}")
    else:
        raise ConformanceError(f"{case} is not refused")


@contextmanager
def unless_too_short() -> Iterator[None]:
    """Let the block end in a refusal that states the length needed."""
    try:
        yield
    except InputError as error:
        if not re.search(r"at least \d", str(error)):
            raise


def wave(n: int = LENGTH, seed: int = 0) -> Array:
    """Return a positive series with a trend, a season of 12 and noise."""
    t = np.arange(n)
    noise = np.random.default_rng(seed).standard_normal(n)
    values: Array = 50 + 0.05 * t + 6 * np.sin(2 * np.pi * t / 12) + noise
    return values


def seasonal(values: ArrayLike) -> Series:
    """Declare a season of 12."""
    return Series(values, season=(12,))


def with_gaps() -> Array:
    """Return a wave that lacks its first 3 values, its last 2 and a run of 6."""
    y = wave()
    y[:3] = y[60:66] = y[-2:] = np.nan
    return y


def awkward(component: object) -> Iterator[tuple[str, Array]]:
    """Yield series that break careless methods; only positive ones if the component asks so."""
    erratic = np.random.default_rng(1).lognormal(3, 1, 24)
    erratic[17] = 1e-4
    series = {
        "a constant": np.full(40, 3.5),
        "zeros": np.zeros(40),
        "a spike among zeros": np.insert(np.zeros(120), 70, 100.0),
        "erratic values": erratic,
        "an exact pattern": np.tile([3.0, 9.0, 1.0, 5.0], 15),
        "a falling line": np.linspace(80, 1, 80),
        "two distinct values": np.random.default_rng(2).choice([1.0, 2.0], 100),
        "a noiseless step": np.repeat([1.0, 5.0], 50),
    }
    for name, y in series.items():
        if y.min() > 0 or "positive" not in uses(component):
            yield name, y


def copies(fitted: Any, component: object) -> Iterator[tuple[str, Any]]:
    """Yield `fitted` after pickling and, if its component is registered, after saving."""
    yield "pickling", pickle.loads(pickle.dumps(fitted))
    if registry.record_of(component):
        with tempfile.TemporaryDirectory() as folder:
            save(fitted, Path(folder) / "model.fovecast")
            yield "saving", load(Path(folder) / "model.fovecast")


def common_checks(output: Callable[[Any, Series], Array]) -> list[Check]:
    """Make the checks that need only the `output` of a fitted object for its training series."""

    def run(component: Any, y: ArrayLike) -> Array:
        series = seasonal(y)
        return output(component.fit(series), series)

    def leaves_inputs_alone(component: Any) -> None:
        series, settings = seasonal(wave()), pickle.dumps(component)
        output(component.fit(series), series)
        require(np.array_equal(series.values, wave()), "the input was modified")
        require(pickle.dumps(component) == settings, "fit changed the component")

    def is_reproducible(component: Any) -> None:
        before = pickle.dumps((np.random.get_state(), random.getstate()))  # noqa: NPY002
        require_close(run(component, wave()), run(component, wave()), "two fits differ", 1e-12)
        after = pickle.dumps((np.random.get_state(), random.getstate()))  # noqa: NPY002
        require(before == after, "the global random state was touched")

    def survives_storage(component: Any) -> None:
        series = seasonal(wave())
        fitted = component.fit(series)
        for how, copy in copies(fitted, component):
            require_close(output(copy, series), output(fitted, series), f"{how} changes it", 1e-12)

    def takes_integers(component: Any) -> None:
        counts = (2000 * wave()).astype(np.int32)
        found = output(component.fit(counts), Series(counts))
        wanted = output(component.fit(counts.astype(np.float64)), Series(counts))
        require_close(found, wanted, "int32 counts differ from the same floats", 1e-12)

    def takes_awkward_values(component: Any) -> None:
        for name, y in awkward(component):
            with unless_too_short():
                require_finite(output(component.fit(y), Series(y)), name)

    def takes_any_length(component: Any) -> None:
        for n in range(1, 28):
            with unless_too_short():
                require_finite(run(component, wave(n)), f"{n} points")

    def refuses_bad_values(component: Any) -> None:
        y = wave()
        y[77] = np.inf
        with refusal("an infinity", mentioning="77"):
            component.fit(y)
        for case, bad in {"no values": [], "only NaN": [np.nan] * 30, "text": ["a"] * 30}.items():
            with refusal(case):
                component.fit(bad)

    def ignores_nothing(component: Any) -> None:
        rng = np.random.default_rng(3)
        extras: dict[str, Any] = {
            "time": rng.uniform(0.5, 1.5, LENGTH).cumsum(),
            "exog": wave(seed=4),
        }
        for name in extras.keys() - uses(component):
            try:
                component.fit(Series(wave(), **{name: extras[name]}))
            except FovecastError:
                continue
            raise ConformanceError(f"{name} is neither declared in `uses` nor refused")

    return [
        leaves_inputs_alone,
        is_reproducible,
        survives_storage,
        takes_integers,
        takes_awkward_values,
        takes_any_length,
        refuses_bad_values,
        ignores_nothing,
    ]


def require_causal(rows: Callable[[Array], Array]) -> None:
    """Fail if changing or removing later values changes earlier output, with or without gaps."""
    for y in (wave(), with_gaps()):
        whole = rows(y)
        for cut in (1, 17, 63, LENGTH - 1):
            changed = np.concatenate([y[:cut], 3 * wave(seed=cut)[cut:]])
            for other in (changed, y[:cut]):
                fault = f"the output before position {cut} depends on later values"
                require_close(rows(other)[:cut], whole[:cut], fault, 1e-5)
