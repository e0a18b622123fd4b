"""Draw stationary ARMA series."""

from typing import ClassVar

import attrs
import numpy as np
import scipy

from fovecast import Array, InputError, SeriesLike, Summary, kit
from fovecast_arima.arima import Arima, as_tuple, order_like
from fovecast_arima.reflection import ar_to_reflection
from fovecast_arima.statespace import autocovariance, stationary_covariance


@attrs.frozen
class Arma:
    """A stationary ARMA process: x[t] = Σ φ_k x[t-k] + ε[t] + Σ θ_k ε[t-k], plus a mean.

    Parameters
    ----------
    ar, ma
        φ, which must be stationary, and θ. If neither is given, `fit` estimates both.
    std, mean
        The deviation of ε, and the mean. `fit` replaces them by those of the data.
    order
        (p, q) for `fit` to estimate. By default it chooses them as `arima` does.
    """

    ar: tuple[float, ...] | None = attrs.field(
        default=None, converter=attrs.converters.optional(kit.settings.numbers)
    )
    ma: tuple[float, ...] | None = attrs.field(
        default=None, converter=attrs.converters.optional(kit.settings.numbers)
    )
    std: float = attrs.field(default=1.0, validator=kit.settings.number(0))
    mean: float = attrs.field(default=0.0, validator=kit.settings.number())
    order: tuple[int, int] | None = attrs.field(
        default=None,
        converter=as_tuple,
        validator=order_like("(p, q), each from 0 to 50", (50, 50)),
    )
    examples: ClassVar = ("arma(ar=(0.5, -0.7), ma=(0.4,))", "arma")

    def __attrs_post_init__(self) -> None:
        ar_to_reflection(self.ar or ())
        if self._is_given and self.order is not None:
            raise InputError("give either the coefficients ar and ma, or an order to estimate")

    @property
    def _is_given(self) -> bool:
        return self.ar is not None or self.ma is not None

    def _polynomials(self) -> tuple[Array, Array]:
        return np.append(1.0, np.negative(self.ar or ())), np.append(1.0, self.ma or ())

    def sample(self, n: int, seed: int | None = None) -> Array:
        """Draw `n` values. The first state comes from the stationary law, so none is wasted."""
        if not self._is_given:
            raise InputError("ar and ma are not given; write arma(ar=(0.5,)), or fit it to data")
        n, rng, (a, b) = kit.check_length(n), kit.random_source(seed), self._polynomials()
        size = max(len(a) - 1, len(b))
        variances, axes = np.linalg.eigh(stationary_covariance(a, b, size))
        state = (axes * np.sqrt(variances.clip(0))) @ axes.T @ rng.standard_normal(size)
        shocks = np.append(0.0, rng.standard_normal(n - 1))
        drive = np.convolve(shocks, b)[:n]
        drive[:size] += np.convolve(state, a)[: min(size, n)]
        values: Array = self.mean + self.std * scipy.signal.lfilter([1.0], a, drive)
        return values

    def fit(self, y: SeriesLike) -> "Arma":
        """Return the process with the mean and size of `y`, and its coefficients unless given."""
        data, *_ = kit.prepare(self, y, min_length=3)
        mean, unit = data.scale.center, data.scale.unit
        if np.ptp(data.values) == 0:
            return Arma(self.ar or (), self.ma or (), 0.0, mean)
        if self._is_given:
            gamma = autocovariance(*self._polynomials(), len(data))
            std = unit / float(np.sqrt(kit.expected_variance(gamma)))
            return Arma(self.ar, self.ma, std, mean)
        p, q = self.order or (None, None)
        found = Arima((p, 0, q)).fit(data.with_gaps).summary()
        return Arma(found["ar"], found["ma"], found["std"] * unit, mean + found["mean"] * unit)

    def summary(self) -> Summary:
        """Give the parameters."""
        ar, ma = list(self.ar or ()), list(self.ma or ())
        return {"model": "arma", "ar": ar, "ma": ma, "std": self.std, "mean": self.mean}
