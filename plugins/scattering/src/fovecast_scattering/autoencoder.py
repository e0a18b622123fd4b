"""A fitted scattering inverse network: the encoder Φ = H S_J, and the generator G = Y ρ H⁻¹."""

import copy
import math
from numbers import Real

import attrs
import numpy as np
from numpy.typing import ArrayLike

from fovecast import Array, InputError, SeriesLike, Summary, kit
from fovecast_scattering.joint import JointScattering
from fovecast_scattering.network import CONTEXT, Network, delay
from fovecast_scattering.phases import scrambled
from fovecast_scattering.whitening import Whitening

_PIECE = 256  # frames sent through the network at once, so that memory follows the output alone


@kit.grown
@attrs.frozen(eq=False)
class Autoencoder:
    """Maps sounds to white noise and back (Andreux 2018, section 4.2). It runs without torch.

    Attributes
    ----------
    encoder, whitening, network
        S_J, H and Y.
    scale, units
        What the values are scaled by, and then each channel of their scattering.
    sample_rate
        Of the recordings, in hertz.
    training
        What was trained, on how much, and to which losses.
    random_phases
        Whether generated sound gets them.
    """

    encoder: JointScattering
    scale: kit.Scale
    units: Array
    whitening: Whitening
    network: Network
    sample_rate: int
    training: Summary
    random_phases: bool = False

    def sample(self, n: int, seed: int | None = None) -> Array:
        """Generate `n` values from Gaussian white noise."""
        n, rng = kit.check_length(n), kit.random_source(seed)
        past = self.whitening.draw(max(CONTEXT, self.whitening.lags), rng)[:, 0]
        return self._generate(past, 0, n, rng)

    def extend(self, y: SeriesLike, n: int, seed: int | None = None) -> Array:
        """Generate `n` values that go on from the sound `y`."""
        values, stride = self._complete(y), self.encoder.stride
        overlap = (len(values) - 1) % stride + 1 + delay(stride) - stride
        n, rng = kit.check_length(n), kit.random_source(seed)
        return self._generate(self._latest(values), overlap, n, rng)

    def frames(self, y: SeriesLike) -> Array:
        """Return the scattering S_J of `y` (frames, channels), each channel in its `units`."""
        values = self.scale.apply(self._complete(y))
        return self.encoder.frames(values, self.encoder.stride) / self.units

    def predict_frames(self, y: SeriesLike, count: int = 1) -> Array:
        """Predict the next `count` of the `frames` of `y`, by equation 4.35."""
        silence = np.zeros((kit.check_horizon(count), len(self.units)))
        return self.whitening.colour(silence, self._latest(self._complete(y)))

    def encode(self, y: SeriesLike) -> Array:
        """Return the innovations Z (frames, channels). Row m depends on ``y[:m * 2^scale + 1]``.

        The rows go on into the silence after `y`, as far as `decode` needs to rebuild all of it.
        """
        values = self._complete(y)
        return self._encode(values, len(values))

    def decode(self, codes: ArrayLike) -> Array:
        """Return G(Z), in step with the series that `encode` was given and a little longer.

        The value at t depends on no row later than ``(t - 2) / 2^scale + 2`` (section 4.4.2).
        """
        frames = self.whitening.colour(self._checked(codes))
        values = self._render(np.pad(frames, ((CONTEXT, 0), (0, 0))))
        return values[delay(self.encoder.stride) :]

    def reconstruct(self, y: SeriesLike) -> Array:
        """Rebuild `y` from its code. This keeps its spectrogram, not its waveform."""
        return self.decode(self.encode(y))[: len(kit.as_series(y))]

    def interpolate(self, first: SeriesLike, second: SeriesLike, weight: float = 0.5) -> Array:
        """Decode ``(1 - weight) Z_1 + weight Z_2``; silence lengthens the shorter sound."""
        if not (isinstance(weight, Real) and 0 <= weight <= 1):
            raise InputError(f"the weight must be a number from 0 to 1, not {weight!r}")
        sounds = self._complete(first), self._complete(second)
        length = max(map(len, sounds))
        start, end = (self._encode(sound, length) for sound in sounds)
        return self.decode(start + weight * (end - start))[:length]

    def summary(self) -> Summary:
        """Report the sizes, and the mean losses of the last epoch."""
        return {
            **copy.deepcopy(self.training),
            "sample_rate": self.sample_rate,
            "stride": self.encoder.stride,
            "channels": len(self.units),
            "weights": self.network.size,
        }

    def _latest(self, values: Array) -> Array:
        """Return as many of the last frames as H and Y look back on, with silence before them."""
        needed = max(CONTEXT, self.whitening.lags)
        return np.pad(self.frames(values), ((needed, 0), (0, 0)))[-needed:]

    def _generate(self, past: Array, skipped: int, n: int, rng: np.random.Generator) -> Array:
        """Render frames that are drawn to follow the `past`; drop so many values, and keep `n`."""
        stride, (phases,) = self.encoder.stride, rng.spawn(1)
        blocks = math.ceil((skipped + n) / stride) + 1  # the last phases look a block ahead
        size = min(_PIECE, blocks)
        values, drawn = np.empty(blocks * stride), self.whitening.stream(rng, size, past)
        for piece in np.split(values, range(size * stride, len(values), size * stride)):
            past = np.concatenate([past[-CONTEXT:], next(drawn)])
            piece[:] = self._render(past)[: len(piece)]
        if self.random_phases:
            values = self.scale.center + scrambled(values - self.scale.center, stride, phases)
        return values[skipped : skipped + n]

    def _encode(self, values: Array, length: int) -> Array:
        stride = self.encoder.stride
        padded = np.pad(self.scale.apply(values), (0, length - len(values) + delay(stride)))
        return self.whitening.whiten(self.encoder.frames(padded, stride) / self.units)

    def _render(self, frames: Array) -> Array:
        starts = range(0, len(frames) - CONTEXT, _PIECE)
        blocks = [self.network(frames[start : start + CONTEXT + _PIECE]) for start in starts]
        return self.scale.restore(np.concatenate(blocks))

    def _complete(self, y: SeriesLike) -> Array:
        """Return the values of `y`, with gaps filled from the past and silence before the first."""
        data, intake, _ = kit.prepare(self.encoder, y, scaling="none")
        return np.append(np.full(intake.count - len(data), self.scale.center), data.values)

    def _checked(self, codes: ArrayLike) -> Array:
        channels = len(self.units)
        wanted = f"a code needs at least 2 rows of {channels} finite numbers, as encode returns"
        try:
            table = np.asarray(codes, dtype=np.float64)
        except (TypeError, ValueError):
            raise InputError(wanted) from None
        if table.shape[1:] != (channels,) or len(table) < 2 or not np.isfinite(table).all():
            raise InputError(f"{wanted}; this one has the shape {table.shape}")
        return table
