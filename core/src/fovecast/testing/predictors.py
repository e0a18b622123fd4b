"""The promises of a `Predictor`."""

import pickle
from typing import Any

import numpy as np
import scipy

from fovecast.checks import Array
from fovecast.protocols import uses
from fovecast.series import Series
from fovecast.testing import tools
from fovecast.testing.tools import require, require_close, require_finite, seasonal, wave

_WALKS = 8
_MIN_COVERAGE = 0.75  # leaves room for chance; intervals of half the right width cover 67%


def _view(fitted: Any, h: int = 12, exog: Array | None = None) -> Array:
    """Return the point forecast and both ends of an interval, as three rows."""
    forecast = fitted.forecast(h, exog=exog)
    return np.array([forecast.point, *forecast.interval(0.9)])


def steps_stand_alone(component: Any) -> None:
    """Check that a step does not depend on how many follow it, within and past the horizon."""
    fitted = component.fit(seasonal(wave()), horizon=8)
    far = _view(fitted, 30)
    require(far.shape == (3, 30), f"30 steps give the shape {far.shape[1:]}")
    require_finite(far, "steps past the horizon")
    for h in (1, 8, 11):
        require_close(_view(fitted, h), far[:, :h], f"{h} steps differ from the first of 30", 1e-6)
    for h in (0, -1, 10**9):
        with tools.refusal(f"a horizon of {h}"):
            fitted.forecast(h)


def is_causal(component: Any) -> None:
    """Check that later data never change an earlier forecast, nor later regressors a step."""
    y, x = wave(140), wave(152, seed=5)
    with_exog = "exog" in uses(component)
    series = Series(y + 0.5 * x[:140], season=(12,), exog=x[:140] if with_exog else None)
    known = x[120:132] if with_exog else None
    fitted = component.fit(series[:120], horizon=12)
    before = _view(fitted, exog=known)
    fitted.update(series[120:])
    require_close(_view(fitted, exog=known), before, "update changes the earlier object", 1e-12)
    if with_exog:
        changed = _view(fitted, exog=np.append(x[120:126], np.full(6, 99.0)))
        require_close(changed[:, :6], before[:, :6], "a step depends on later regressors")
        require(not np.array_equal(changed[0], before[0]), "the regressors are ignored")


def one_update_equals_many(component: Any) -> None:
    """Check batches against single points, with a gap, and that an empty update does nothing."""
    y = wave(150)
    y[120:] += 9
    y[130:133] = np.nan
    fitted = stepped = component.fit(seasonal(y[:120]), horizon=12)
    require_close(_view(fitted.update([])), _view(fitted), "an empty update changes it", 0)
    for t in range(120, 150):
        stepped = stepped.update(y[t : t + 1])
    batch = _view(fitted.update(y[120:]))
    require_close(_view(stepped), batch, "single updates differ from one batch", 1e-6)
    require(not np.array_equal(batch, _view(fitted)), "update does not move the forecast")


def keeps_a_bounded_state(component: Any) -> None:
    """Check that the fitted object stops growing with the history."""
    y = np.tile(wave() - 0.05 * np.arange(tools.LENGTH), 25)
    long = component.fit(seasonal(y[:120]), horizon=4).update(y[120:1500])
    grown = len(pickle.dumps(long.update(y[1500:]))) - len(pickle.dumps(long))
    require(grown < 4000, f"1,500 more points add {grown} bytes to the state")


def follows_the_scale(component: Any) -> None:
    """Check tiny and huge units, and small changes on a huge level."""
    plain = _view(component.fit(seasonal(wave())))
    for factor in tools.FACTORS:
        scaled = _view(component.fit(seasonal(factor * wave()))) / factor
        require_close(scaled, plain, f"it does not follow a scale of {factor:.0e}", 1e-6)
    high = _view(component.fit(5e9 + np.random.default_rng(0).standard_normal(tools.LENGTH))) - 5e9
    require(np.abs(high[0]).max() < 10, "unit noise on a level of 5e9 moves the forecast by 10")
    require((high[2] > high[1]).all(), "unit noise on a level of 5e9 gives empty intervals")


def intervals_are_nested(component: Any) -> None:
    """Check the order of the quantiles, and that impossible levels are refused."""
    forecast = component.fit(seasonal(wave())).forecast(12)
    lows, highs = zip(*(forecast.interval(level) for level in (0.5, 0.8, 0.99)), strict=True)
    bounds = np.array([*lows[::-1], *highs])
    require_finite(bounds, "intervals")
    require((np.diff(bounds, axis=0) >= 0).all(), "the intervals are not nested")
    require(
        ((bounds[0] < forecast.point) & (forecast.point < bounds[-1])).all(), "a point is outside"
    )
    for level in (0, -10, 150):
        with tools.refusal(f"a level of {level}"):
            forecast.interval(level)


def paths_match_the_intervals(component: Any) -> None:
    """Check that paths follow their seed, and that 80% of them lie in the 80% interval."""
    forecast = component.fit(seasonal(wave())).forecast(6)
    paths, (lower, upper) = forecast.paths(2000, seed=0), forecast.interval(0.8)
    require(paths.shape == (2000, 6), f"the paths have the shape {paths.shape}")
    require(np.array_equal(paths, forecast.paths(2000, seed=0)), "one seed gives two results")
    within = np.mean((lower <= paths) & (paths <= upper))
    inside = np.mean((lower < paths) & (paths < upper))
    require(within > 0.75 and inside < 0.85, f"{within:.0%} of the paths lie in the 80% interval")


def covers_a_random_walk(component: Any) -> None:
    """Check that 95% intervals hold most of what a random walk does next, near and far.

    The distribution of its next values is known, so a few walks give the coverage with little
    noise.
    """
    spread, shares = np.sqrt(np.arange(1, 25)), []
    for seed in range(_WALKS):
        y = 100 + np.random.default_rng(seed).standard_normal(200).cumsum()
        bounds = component.fit(Series(y, season=(1,)), horizon=24).forecast(24).interval(0.95)
        below, up_to = scipy.special.ndtr((np.array(bounds) - y[-1]) / spread)
        shares.append(up_to - below)
    coverage = np.mean(shares, axis=0)
    worst = int(coverage.argmin())
    fault = f"95% intervals cover {coverage[worst]:.0%} of a random walk at step {worst + 1}"
    require(coverage[worst] >= _MIN_COVERAGE, fault)


def forecasts_awkward_values(component: Any) -> None:
    """Check that constants go on, and that nothing else explodes."""
    for name, y in tools.awkward(component):
        with tools.unless_too_short():
            point = component.fit(y).forecast(20).point
            if np.ptp(y) == 0:
                require_close(point, np.full(20, y[0]), f"the forecast of {name} moves", 1e-9)
            elif name == "a spike among zeros":
                require(np.abs(point).mean() < 10, f"the forecast of {name} is far from zero")
            else:
                require(np.abs(point).max() < 5 * y.max(), f"the forecast of {name} explodes")


def continues_a_pattern(component: Any) -> None:
    """Check that a method that uses seasons continues four values repeated exactly.

    One that has a `filter` is excused, since it forecasts only what that filter lets through.
    """
    if "season" in uses(component) and not hasattr(component, "filter"):
        y = np.tile([3.0, 9.0, 1.0, 5.0], 17)
        point = component.fit(Series(y[:60], season=(4,)), horizon=8).forecast(8).point
        require_close(point, y[60:], "an exact pattern does not go on", 0.05)


def takes_gaps(component: Any) -> None:
    """Check that gaps are counted and keep their place in time."""
    y = tools.with_gaps()
    fitted = component.fit(seasonal(y))
    require_finite(_view(fitted), "a series with gaps")
    require(fitted.summary().get("missing") == 11, "the summary does not count 11 missing values")
    later = fitted.update([np.nan, np.nan])
    require(later.summary().get("missing") == 13, "the summary does not count gaps in an update")


def takes_long_seasons(component: Any) -> None:
    """Check that a season that does not fit is named in the summary, and that long ones work."""
    with tools.unless_too_short():
        fitted = component.fit(Series(wave(30), season=(52,)))
        require_finite(_view(fitted), "30 points with a season of 52")
        require("52" in str(fitted.summary().get("notes")), "the summary omits the dropped season")
    for period in (52.18, 168, 365):
        series = Series(wave(int(2.1 * period)), season=(period,))
        require_finite(_view(component.fit(series, horizon=12)), f"a season of {period}")


def survives_a_change(component: Any) -> None:
    """Check updates with a sine after a long flat start, and then with a level shift of 1e4."""
    floor = 2.0 if "positive" in uses(component) else 0.0
    fitted = component.fit(np.full(5000, floor), horizon=12)
    for new in (floor + np.sin(np.arange(100) / 3), 1e4 + wave(50)):
        fitted = fitted.update(new)
        require_finite(_view(fitted), "a sine and a shift after a flat start")
    shifted = component.fit(seasonal(wave()), horizon=12).update(1e4 + wave(50))
    require_finite(_view(shifted), "a level shift")


CHECKS = tools.named(
    steps_stand_alone,
    is_causal,
    one_update_equals_many,
    keeps_a_bounded_state,
    follows_the_scale,
    intervals_are_nested,
    paths_match_the_intervals,
    covers_a_random_walk,
    forecasts_awkward_values,
    continues_a_pattern,
    takes_gaps,
    takes_long_seasons,
    survives_a_change,
    *tools.common_checks(lambda fitted, series: _view(fitted)),
)
