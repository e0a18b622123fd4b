import numpy as np
import pytest
from numpy.testing import assert_allclose

from fovecast_foveal import FovealWavelets, representations, wavelet_filters

Y = 5 + np.random.default_rng(0).standard_normal(4000).cumsum()


@pytest.mark.parametrize(("scales", "degree"), [(4, 0), (6, 1), (9, 2), (5, 4), (6, 8)])
def test_the_recursions_equal_convolution_with_the_wavelets(scales, degree, monkeypatch):
    filters = wavelet_filters(scales, degree, "exponential")
    padded = np.pad(Y, (filters.shape[1] - 1, 0), "edge")
    wanted = np.column_stack([np.convolve(padded, taps, "valid") for taps in filters])
    fitted = FovealWavelets(scales, degree, "exponential").fit(Y)
    monkeypatch.setattr(representations.kit, "lagged", None)  # no window of values is formed
    assert_allclose(fitted.transform(Y), wanted, atol=1e-8 * np.abs(wanted).max())
