"""The sparse Gabor forecaster (Andreux 2018, section 3.3)."""

from collections.abc import Sequence
from itertools import islice
from typing import ClassVar, Literal, TypeAlias

import attrs
import numpy as np
from numpy.typing import NDArray

from fovecast import Array, Forecast, InputError, Predictor, Series, Summary, kit, spec_of
from fovecast_gabor import combination
from fovecast_gabor.coder import (
    DEGREE,
    OVERSAMPLING,
    PENALTY,
    SMALLEST_WINDOW,
    WINDOW,
    Coder,
    dyadic,
)

Combine: TypeAlias = Literal["single", "weak", "strong"]

_LONGEST_DEFAULT_WINDOW = 512
_MAX_STEPS = 200
_ORIGINS = 20_000
_MIN_ORIGINS = 4  # in a clip, so that one of them is held out
_SINGLE_ORIGINS = 64  # a single window learns nothing, so these serve its intervals only


@attrs.frozen
class SparseGabor:
    """Extrapolates a sparse sum of oscillations that it finds in the recent past.

    Parameters
    ----------
    window
        How many of the latest values are coded. By default it is a power of two, at most 512,
        and at most a quarter of the series, or half of it for a single window.
    combine
        ``'single'`` extrapolates the code of that window, (3.53) in Andreux 2018. ``'weak'``
        also codes its half, its quarter and so on, and learns a weight for the forecast of each
        (3.65). ``'strong'`` learns a weight for each coefficient (3.67). The default is
        ``'strong'`` if the series holds two windows, and ``'single'`` if not.
    oversampling
        The number P of frequencies for each bin of a window's Fourier transform. By default it
        is 4 for a single window and 2 for a combination.
    degree
        The highest power of time by which an atom is multiplied.
    penalty
        The lasso's λ, as a share of a window's largest correlation with an atom. By default it
        is 0.02 for a single window and 0.1 for a combination.
    refit
        Whether to keep λ above the noise, and refit the chosen frequencies by least squares. By
        default this is done for a single window, which has no weights to make up for the lasso.
    origins
        A combination learns from at most this many windows, spread over the series.
    """

    window: int | None = attrs.field(default=None, validator=WINDOW)
    combine: Combine | None = attrs.field(
        default=None, validator=kit.settings.one_of("single", "weak", "strong")
    )
    oversampling: int | None = attrs.field(default=None, validator=OVERSAMPLING)
    degree: int = attrs.field(default=1, validator=DEGREE)
    penalty: float | None = attrs.field(default=None, validator=PENALTY)
    refit: bool | None = attrs.field(default=None, validator=kit.settings.flag)
    origins: int = attrs.field(default=_ORIGINS, validator=kit.settings.whole(16))
    examples: ClassVar = (
        "sparse_gabor(combine='single')",
        "sparse_gabor(12, combine='weak')",
        "sparse_gabor(origins=200)",
    )

    def __attrs_post_init__(self) -> None:
        if self.combine == "single":
            kit.settings.warn_if_set(self, "origins", because="a single window learns nothing")

    @kit.predictor(min_length=2 * SMALLEST_WINDOW)
    def fit(self, data: kit.Training) -> "GaborState":
        """Learn the combination, if there is one, and measure the errors on unseen values."""
        n, window = len(data), self._window(len(data))
        combine = self.combine or ("strong" if n >= 2 * window else "single")
        single = combine == "single"
        coder = self._coder(window, single)
        steps = min(data.horizon, window // 2 if single else n // 3, _MAX_STEPS)
        notes = [f"steps past {steps} are forecast recursively"] if steps < data.horizon else []

        if single and not self.combine and self.origins != _ORIGINS:
            notes.append("origins has no effect: the series is too short to combine windows")
        short = n - window < steps + 4
        if short:
            notes.append(f"the series is short for a window of {window}, so intervals are rough")
        first = min(window, max(n // 2, SMALLEST_WINDOW)) - 1 if short else window - 1
        origins = _spread(first, n - 1, _SINGLE_ORIGINS if single else self.origins)
        drawn = data.drawn()
        if single:
            tested = attrs.evolve(coder, windows=(first + 1,))
            weights = combination.single(coder, steps)
            examples = combination.Examples.of(tested, drawn, origins, steps)
            errors = examples.errors(combination.single(tested, steps))
        else:
            learn = combination.weak if combine == "weak" else combination.strong
            weights, errors = learn(coder, combination.Examples.of(coder, drawn, origins, steps))

        if np.isnan(errors).all():
            model = kit.ErrorModel.from_changes(data.with_gaps, steps)
            notes.append("too few points to test the method: its intervals are naive's")
        else:
            model = kit.ErrorModel.from_errors(errors, (n - 1 - first) // len(origins))
        past, rest = data.split_at_gap(min(window, n - window))
        recent = kit.Window(window).push(data.values[:past])
        return GaborState(coder, combine, weights, recent, model, tuple(notes)).advance(rest)

    def pretrain(self, series: Sequence[Series], horizon: int | None = None) -> Predictor:
        """Learn one combination from several clips, each standardised on its own."""
        sample = kit.sample_of(self, series, horizon, standard=True)
        clips = [clip.drawn() for clip in islice(sample, self.origins // _MIN_ORIGINS)]
        usual = int(np.median([*map(len, clips)] or [0]))
        window = self.window or self._window(max(usual, 2 * SMALLEST_WINDOW))
        clips = [clip for clip in clips if len(clip) >= window + _MIN_ORIGINS]
        if len(clips) < 2 or self.combine == "single":
            return self
        coder, combine = self._coder(window, single=False), self.combine or "strong"
        steps = min(clips[0].horizon, max(map(len, clips)) // 3, _MAX_STEPS)
        share = self.origins // len(clips)
        examples = combination.Examples.joined(
            [
                combination.Examples.of(coder, c, _spread(window - 1, len(c) - 1, share), steps)
                for c in clips
            ]
        )
        learn = combination.weak if combine == "weak" else combination.strong
        return PretrainedGabor(self, coder, combine, learn(coder, examples)[0])

    def _window(self, n: int) -> int:
        if self.window is None:
            room = n // (2 if self.combine == "single" else 4)
            return min(max(1 << (room.bit_length() - 1), SMALLEST_WINDOW), _LONGEST_DEFAULT_WINDOW)
        if n < self.window:
            raise InputError(
                f"sparse_gabor(window={self.window}) needs at least {self.window} values, but "
                f"has {n}; choose a shorter window, or leave it out"
            )
        return int(self.window)

    def _coder(self, window: int, single: bool) -> Coder:
        return Coder(
            windows=(window,) if single else dyadic(window),
            oversampling=self.oversampling or (4 if single else 2),
            degree=self.degree,
            penalty=self.penalty or (0.02 if single else 0.1),
            refit=single if self.refit is None else self.refit,
            tolerance=0.01 if single else 0.1,  # learnt weights make up for a rough code
        )


@attrs.frozen(eq=False, repr=False)
class PretrainedGabor:
    """`sparse_gabor` with the `weights` of a combination that several clips have taught."""

    settings: SparseGabor
    coder: Coder
    combine: Combine
    weights: Array

    def __repr__(self) -> str:
        return f"pretrained {spec_of(self.settings)}"

    @kit.predictor()
    def fit(self, data: kit.Training) -> kit.PointReadout:
        """Keep the latest window; before its start, the series stays at its first value."""
        size = self.coder.support
        past, rest = data.split_at_gap(size)
        window = kit.Window(size).push(np.pad(data.values[:past], (size, 0), "edge"))
        state = GaborState(self.coder, self.combine, self.weights, window, None, ())
        return kit.PointReadout(state.advance(rest))


def _spread(start: int, stop: int, most: int) -> NDArray[np.intp]:
    """Pick origins at irregular distances, so that they keep step with no period of the series."""
    if stop - start <= most:
        return np.arange(start, stop)
    return start + np.sort(kit.random_source(0).choice(stop - start, most, replace=False))


@attrs.frozen(eq=False)
class GaborState:
    """The latest window, and the `readout` that takes its code to each step ahead."""

    coder: Coder
    combine: Combine
    readout: Array
    window: kit.Window
    errors: kit.ErrorModel | None
    notes: tuple[str, ...]

    def predict(self, future: kit.Future) -> Array:
        """Code the window and read the steps from it; go on recursively past the last."""

        def block(values: Array, _: int) -> Array:
            point: Array = self.coder.encode(values[None])[0] @ self.readout
            return point

        return self.window.unroll(len(future), block)

    def forecast(self, future: kit.Future) -> Forecast:
        """Add the held-out errors to the prediction."""
        assert self.errors
        return self.errors.around(self.predict(future))

    def advance(self, new: kit.Batch) -> "GaborState":
        """Slide the window; a missing value is replaced by its forecast."""
        if not new.observed.all():
            return kit.bridge(self, new)
        return attrs.evolve(self, window=self.window.push(new.values))

    def summary(self, scale: kit.Scale) -> Summary:
        """Give the coder's settings, and the periods that stand out in the longest window."""
        return {
            "combine": self.combine,
            **attrs.asdict(self.coder),
            "direct_steps": self.readout.shape[1],
            "periods": self.coder.periods(self.window.values)[:5],
            "notes": self.notes,
        }
