"""Sparse Gabor codes as features for any readout."""

from typing import ClassVar

import attrs

from fovecast import kit
from fovecast_gabor.coder import DEGREE, OVERSAMPLING, PENALTY, WINDOW, Coder, dyadic

_WIDE = 20_000  # coefficients, at which a hundred windows take seconds to code


@attrs.frozen
class GaborCodes(kit.Addable):
    """The sparse code of the Hann-windowed past in a polynomial Gabor dictionary.

    A row holds the latest value and then, for each window from the shortest, its weighted mean
    and the real and imaginary part of each coefficient of (3.51) in Andreux 2018, by polynomial
    order and then by frequency. The features have the data's units.

    Parameters
    ----------
    window
        How many of the latest values are coded.
    multiscale
        Whether to code half of the window too, a quarter, and so on down to 4 values.
    oversampling
        The number P of frequencies for each bin of the window's Fourier transform.
    degree
        The highest power of time by which an atom is multiplied.
    penalty
        The lasso's λ, as a share of the window's largest correlation with an atom.
    refit
        Whether to keep λ above the noise, and refit the chosen frequencies by least squares.
    """

    window: int = attrs.field(default=16, validator=WINDOW)
    multiscale: bool = attrs.field(default=False, validator=kit.settings.flag)
    oversampling: int = attrs.field(default=2, validator=OVERSAMPLING)
    degree: int = attrs.field(default=1, validator=DEGREE)
    penalty: float = attrs.field(default=0.1, validator=PENALTY)
    refit: bool = attrs.field(default=False, validator=kit.settings.flag)
    examples: ClassVar = ("gabor_codes", "gabor_codes(24, multiscale=True, degree=0, refit=True)")

    @kit.representation()
    def fit(self, data: kit.Training) -> Coder:
        """Learn nothing: the dictionary is fixed."""
        window = int(self.window)
        windows = dyadic(window) if self.multiscale else (window,)
        width = sum(windows) * self.oversampling * (self.degree + 1)
        remedy = "lower the window, the oversampling or the degree"
        kit.check_cost(width / _WIDE, len(data), f"a code of {width} coefficients", remedy)
        return Coder(windows, self.oversampling, self.degree, self.penalty, self.refit)
