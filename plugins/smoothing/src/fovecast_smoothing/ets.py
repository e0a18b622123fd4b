"""Exponential smoothing with an automatic choice of error, trend and season."""

from typing import ClassVar, Literal

import attrs

from fovecast import Array, InputError, kit
from fovecast_smoothing.recursion import ALPHA, BETA, GAMMA, LEVEL, LONG_GAMMA, PHI, RHO, SLOPE
from fovecast_smoothing.seasonal import CYCLES, SeasonalIndices
from fovecast_smoothing.state import Smoother, line, recent, starting_model

_TRENDS = {"none": [], "damped": [BETA, PHI, SLOPE], "linear": [BETA, SLOPE]}
_LONG = 300  # past this length the starting states no longer matter, and are not optimised


@attrs.frozen
class Ets:
    """Exponential smoothing of a level, a trend and up to two seasons.

    Whatever is left open is chosen by the corrected Akaike criterion: first the season and
    the error, then the trend. Multiplicative forms are tried on positive series only.

    Parameters
    ----------
    trend
        ``'none'``, ``'damped'`` or ``'linear'``.
    season
        ``'none'``, ``'additive'`` or ``'multiplicative'``.
    error
        ``'additive'``, or ``'multiplicative'`` for errors in proportion to the prediction.
    autocorrelated
        Let the errors follow an AR(1) process (Taylor 2003), so that passing swings do not move
        the level. This suits hourly and finer data.
    """

    trend: Literal["none", "damped", "linear"] | None = attrs.field(
        default=None, validator=kit.settings.one_of(*_TRENDS)
    )
    season: Literal["none", "additive", "multiplicative"] | None = attrs.field(
        default=None, validator=kit.settings.one_of("none", "additive", "multiplicative")
    )
    error: Literal["additive", "multiplicative"] | None = attrs.field(
        default=None, validator=kit.settings.one_of("additive", "multiplicative")
    )
    autocorrelated: bool = attrs.field(default=False, validator=kit.settings.flag)
    examples: ClassVar = ("ets", "ets(trend='damped', season='additive', autocorrelated=True)")

    @property
    def uses(self) -> frozenset[str]:
        """The seasons unless they are switched off, and positive values if a form needs them."""
        positive = ["positive"] * ("multiplicative" in (self.season, self.error))
        return frozenset(positive + ["season"] * (self.season != "none"))

    @kit.predictor(min_length=3, scaling="magnitude", cycles=CYCLES)
    def fit(self, data: kit.Training) -> Smoother:
        """Fit the forms that are open, and keep the best."""
        if "positive" in self.uses and data.values.min() <= 0:
            raise InputError("a multiplicative ets needs positive values; use 'additive'")
        data = recent(data)
        y, positive = data.with_gaps, bool(data.values.min() > 0)
        first, *other_trends = [self.trend] if self.trend else _TRENDS
        fits = [
            (self._fit(y, indices, first, relative), indices)
            for indices in self._seasons(data, positive)
            for relative in self._errors(indices, positive)
        ]
        best, indices = min(fits, key=lambda fit: fit[0].aicc)
        others = [self._fit(y, indices, trend, best.relative) for trend in other_trends]
        best = min([best, *others], key=lambda smoother: smoother.aicc)
        if self.season in (None, "none") or data.seasons:
            return best
        note = f"season={self.season!r} has no effect: the series has no season; give its period"
        return attrs.evolve(best, notes=(note,))

    def _seasons(self, data: kit.Training, positive: bool) -> list[SeasonalIndices]:
        periods = data.seasons
        if self.season or not periods:
            multiplicative = bool(periods) and self.season == "multiplicative"
            return [SeasonalIndices.of(data.values, periods, multiplicative)]
        forms = [((), False), (periods, False), *[(periods, True)] * positive]
        return [SeasonalIndices.of(data.values, *form) for form in forms]

    def _errors(self, indices: SeasonalIndices, positive: bool) -> list[bool]:
        """List whether errors are relative; with a multiplicative season they are by default."""
        if self.error:
            return [self.error == "multiplicative"]
        return [True] if indices.multiplicative else [False, *[True] * positive]

    def _fit(self, y: Array, indices: SeasonalIndices, trend: str, relative: bool) -> Smoother:
        free = [ALPHA, LEVEL, *_TRENDS[trend], *[RHO] * self.autocorrelated]
        free += [GAMMA] * (len(indices.short) > 1) + [LONG_GAMMA] * (len(indices.long) > 1)
        if len(y) > _LONG:
            free = [position for position in free if position < LEVEL]
        start = indices.adjusted[:10]
        if trend == "none" or len(y) > _LONG:
            template = starting_model(start[:3].mean())
        else:
            template = starting_model(start[:3].mean(), line(start)[1] / 2)
        return Smoother.fit(y, indices, template, free, relative)
