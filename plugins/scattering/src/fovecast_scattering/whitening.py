"""Whitening by a vector autoregression, and its inverse (Andreux 2018, section 4.3.4)."""

from collections.abc import Iterator

import attrs
import numpy as np
import scipy

from fovecast import Array, kit

_MIN_VARIANCE = 1e-6  # of a channel, relative to the mean of all
_LARGEST_LOG = 50.0  # the network works in single precision


@attrs.frozen(eq=False)
class Compression:
    """Moduli S become log(S + `floor`), on which a Gaussian process can pause and burst.

    It would also burst far beyond any recording, so draws stay under each channel's `ceiling`.
    """

    floor: float
    ceiling: Array

    def apply(self, frames: Array) -> Array:
        """Take the logarithms of all channels but the first, which alone is no modulus."""
        return np.concatenate([frames[..., :1], np.log(frames[..., 1:].clip(0) + self.floor)], -1)

    def undo(self, frames: Array) -> Array:
        """Return to moduli."""
        moduli = np.exp(frames[..., 1:].clip(max=_LARGEST_LOG)) - self.floor
        return np.concatenate([frames[..., :1], moduli], -1)


@kit.grown
@attrs.frozen(eq=False)
class Whitening:
    """The operator H. Frames lie along the first axis, and before them all is at its mean.

    Attributes
    ----------
    mean
        Of each channel. The b of equation 4.35 follows from it.
    regression
        The transposed matrices W of equation 4.35, stacked with the oldest lag first.
    root
        The symmetric square root of Σ, the covariance of the prediction errors.
    compression
        If there is one, all of the above hold for the compressed frames.
    """

    mean: Array
    regression: Array
    root: Array
    compression: Compression | None = None

    @classmethod
    def fit(cls, frames: Array, lags: int, shrinkage: float, floor: float = 0) -> "Whitening":
        """Solve the Yule-Walker equations of 4.43 for frames of shape (time, series, channels).

        Each channel's variance is raised by the share `shrinkage`. The equations are then those of
        a stationary process with a noise floor, so the recursion is stable and Σ is invertible
        however few the frames are. With a `floor`, the frames are compressed first.
        """
        compression = Compression(floor, frames.max(axis=(0, 1))) if floor else None
        frames = compression.apply(frames) if compression else frames
        mean = frames.mean(axis=(0, 1))
        channels, series = len(mean), frames.shape[1]
        flat = np.pad(frames - mean, ((0, lags), (0, 0), (0, 0))).reshape(-1, channels)
        count = len(frames) * series
        lagged = [flat[:count].T @ flat[k * series :][:count] / count for k in range(lags + 1)]
        variance = lagged[0].diagonal()
        lagged[0] += np.diag(shrinkage * (variance + _MIN_VARIANCE * variance.mean()))
        span = range(lags + 1)
        joint = np.block(
            [[lagged[j - i] if j >= i else lagged[i - j].T for j in span] for i in span]
        )
        past, cross = joint[:-channels, :-channels], joint[:-channels, -channels:]
        regression = scipy.linalg.cho_solve(scipy.linalg.cho_factor(past), cross)
        values, vectors = np.linalg.eigh(lagged[0] - cross.T @ regression)
        return cls(mean, regression, vectors * np.sqrt(np.abs(values)) @ vectors.T, compression)

    @property
    def lags(self) -> int:
        """The order M of the autoregression."""
        return len(self.regression) // len(self.mean)

    def whiten(self, frames: Array) -> Array:
        """Return the innovations Z of frames (time, channels), by equation 4.36."""
        padded = np.pad(self._centred(frames), ((self.lags, 0), (0, 0)))
        matrices = np.split(self.regression, self.lags)
        predicted = sum(padded[m : m + len(frames)] @ matrix for m, matrix in enumerate(matrices))
        return np.asarray(np.linalg.solve(self.root, (padded[self.lags :] - predicted).T).T)

    def colour(self, noise: Array, past: Array | None = None) -> Array:
        """Return H⁻¹ of `noise` (time, ..., channels), by equation 4.38.

        The recursion goes on from the frames `past`, of which there are at least `lags`. With no
        noise, it is the prediction of equation 4.35.
        """
        return self._restored(self._run(noise, None if past is None else self._centred(past)))

    def stream(self, rng: np.random.Generator, size: int, past: Array) -> Iterator[Array]:
        """Draw the frames that follow those `past`, `size` at a time, for ever."""
        state = self._centred(past)
        while True:
            new = self._run(rng.standard_normal((size, len(self.mean))), state)
            state = np.concatenate([state[-self.lags :], new])
            yield self._limited(self._restored(new))

    def draw(self, count: int, rng: np.random.Generator, paths: int = 1) -> Array:
        """Return `count` frames of independent paths, after a run-in that forgets the start."""
        run_in = 16 * self.lags
        noise = rng.standard_normal((run_in + count, paths, len(self.mean)))
        return self._limited(self.colour(noise)[run_in:])

    def _run(self, noise: Array, past: Array | None) -> Array:
        before = np.zeros((self.lags, *noise.shape[1:]))
        if past is not None:
            before += past[-self.lags :]
        shocks = (noise.reshape(-1, len(self.mean)) @ self.root).reshape(noise.shape)
        frames = np.concatenate([before, shocks])
        for n in range(len(noise)):
            frames[n + self.lags] += np.hstack(list(frames[n : n + self.lags])) @ self.regression
        return frames[self.lags :]

    def _centred(self, frames: Array) -> Array:
        return (self.compression.apply(frames) if self.compression else frames) - self.mean

    def _restored(self, frames: Array) -> Array:
        return self.compression.undo(frames + self.mean) if self.compression else frames + self.mean

    def _limited(self, frames: Array) -> Array:
        return np.minimum(frames, self.compression.ceiling) if self.compression else frames
