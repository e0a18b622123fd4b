"""Run an autoregression on: x[t] = c + Σ φ_k x[t-k] + ε[t]. `recent` values come oldest first."""

import numpy as np
from numpy.typing import NDArray

from fovecast import Array, Forecast, InputError, kit


def forecast_ar(
    recent: Array, ar: Array, h: int, std: float, *, drive: Array | float = 0.0, dof: float = np.inf
) -> Forecast:
    """Forecast `h` steps, with c as the `drive`. Step h errs by σ² (ψ₀² + ... + ψ²ₕ₋₁)."""
    point, impulse = extend_ar(recent, ar, np.full(h, np.nan), drive), impulse_response(ar, h)
    return Forecast.from_std(point, std * np.hypot.accumulate(impulse), impulse, dof)


def impulse_response(ar: Array, h: int) -> Array:
    """Return the weights ψ₀ to ψₕ₋₁ with which a shock carries on."""
    return extend_ar(np.zeros(len(ar)), ar, np.append(1.0, np.full(h - 1, np.nan)))


def extend_ar(recent: Array, ar: Array, new: Array, drive: Array | float = 0.0) -> Array:
    """Replace each NaN among `new` values by its forecast; c may differ from step to step."""
    if len(recent) < len(ar):
        raise InputError(f"{len(ar)} coefficients need as many recent values, not {len(recent)}")
    values, (lags,) = np.concatenate([recent, new]), ar.nonzero()
    return _complete(values, lags + 1, ar[lags], np.zeros(len(new)) + drive)[len(recent) :]


@kit.compiled
def _complete(values: Array, lags: NDArray[np.intp], weights: Array, drive: Array) -> Array:
    start = len(values) - len(drive)
    for t in range(start, len(values)):
        if np.isnan(values[t]):
            total = drive[t - start]
            for k in range(len(lags)):
                total += weights[k] * values[t - lags[k]]
            values[t] = total
    return values
