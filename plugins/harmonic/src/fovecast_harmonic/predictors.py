"""The sinusoidal and the trend-plus-season model (Oudre 2023, sections 2.1 and 2.2)."""

from typing import ClassVar

import attrs

from fovecast import InputError, kit
from fovecast_harmonic import fundamental
from fovecast_harmonic.basis import Basis, Season, seasons_of
from fovecast_harmonic.least_squares import observed_part, usual_step
from fovecast_harmonic.state import HarmonicState, Tone, regress

_MAX_HARMONICS = 24  # that are tried for one period
_HARMONICS = kit.settings.whole(1, 500)
_PERSISTENCE = kit.settings.number(0, 0.9999)


@attrs.frozen
class Sinusoidal:
    """A fundamental and its harmonics, x(t) = c + Σ a_i sin(2π i f₀ t + φ_i) + b(t).

    Parameters
    ----------
    period
        1 / f₀, in steps or in the units of the series' times. By default it is estimated.
    harmonics
        Their number, the fundamental included. By default the BIC chooses up to 24.
    method
        Where the search for the period starts; see `fundamental_period`.
    persistence
        The correlation of the noise b across one step; 0 is white. By default it is estimated.
    """

    period: float | None = attrs.field(default=None, validator=kit.settings.number(0, strict=True))
    harmonics: int | None = attrs.field(default=None, validator=_HARMONICS)
    method: fundamental.Method = attrs.field(
        default="autocorrelation", validator=kit.settings.one_of(*fundamental.METHODS)
    )
    persistence: float | None = attrs.field(default=None, validator=_PERSISTENCE)
    uses: ClassVar = {"time"}
    examples: ClassVar = ("sinusoidal(period=12)", "sinusoidal", "sinusoidal(method='spectrum')")

    def __attrs_post_init__(self) -> None:
        if self.period is not None:
            kit.settings.warn_if_set(self, "method", because="the period is given")

    @kit.predictor(min_length=fundamental.SHORTEST, reverts=True)
    def fit(self, data: kit.Training) -> Tone:
        """Find the fundamental, then regress on its harmonics."""
        known = observed_part(data)
        period = self.period or fundamental.locate(known, self.method)
        full = Basis.of(known, 0, _seasons((period,), self.harmonics, data))
        choose = self.harmonics is None
        return Tone(
            regress(full, known, self.persistence, degree=False, harmonics=choose, fewest=1)
        )


@attrs.frozen
class TrendSeason:
    """A regression on a polynomial trend, the harmonics of several periods and any regressors.

    Parameters
    ----------
    degree
        That of the trend. By default the BIC chooses between a level and a line.
    periods
        In steps or in the units of the series' times; by default the series' seasons. They need
        not be whole numbers.
    harmonics
        Their number for each period. By default the BIC chooses up to 24 for each.
    persistence
        The correlation of the noise across one step. By default it is estimated; 0 gives
        ordinary least squares.
    """

    degree: int | None = attrs.field(default=None, validator=kit.settings.whole(0, 10))
    periods: tuple[float, ...] = attrs.field(
        default=(),
        converter=kit.settings.numbers,
        validator=kit.settings.satisfies(lambda p: min(p, default=1) > 0, "positive"),
    )
    harmonics: int | None = attrs.field(default=None, validator=_HARMONICS)
    persistence: float | None = attrs.field(default=None, validator=_PERSISTENCE)
    uses: ClassVar = {"season", "time", "exog"}
    examples: ClassVar = ("trend_season", "trend_season(degree=1, harmonics=2, persistence=0)")

    @kit.predictor(min_length=3, reverts=True)
    def fit(self, data: kit.Training) -> HarmonicState:
        """Choose the terms that were left open, and regress on them."""
        known, periods = observed_part(data), self.periods or data.seasons
        degree = 1 if self.degree is None else self.degree
        state = regress(
            Basis.of(known, degree, _seasons(periods, self.harmonics, data)),
            known,
            self.persistence,
            degree=self.degree is None,
            harmonics=self.harmonics is None,
        )
        unused = [period for period in data.seasons if period not in periods]
        notes = [f"the season {p:g} is not used, since periods were given" for p in unused]
        notes += [
            f"the season {season.period:g} was dropped: it explains too little"
            for season in state.basis.seasons
            if not season.orders
        ]
        if self.harmonics and not periods:
            notes.append("harmonics has no effect: the series has no season; give its period")
        return attrs.evolve(state, notes=tuple(notes))


def _seasons(
    periods: tuple[float, ...], harmonics: int | None, data: kit.Training
) -> tuple[Season, ...]:
    step = usual_step(data.time)
    if periods and min(periods) < 1.5 * step - 1e-6 * step:
        raise InputError(
            f"samples {step:g} apart cannot show a period of {min(periods):g}; "
            "give periods in steps, or in the units of the series' times"
        )
    return seasons_of(sorted(set(periods)), harmonics or _MAX_HARMONICS, step)
