"""The settings of a scattering inverse network, and how it is fitted (Andreux 2018, chapter 4)."""

import os
from collections.abc import Sequence
from typing import Any, ClassVar, Literal

import attrs
import numpy as np

import fovecast
from fovecast import SeriesLike, kit
from fovecast_scattering.autoencoder import Autoencoder
from fovecast_scattering.checkpoint import form_of
from fovecast_scattering.corpus import Corpus, as_clips
from fovecast_scattering.joint import JointScattering
from fovecast_scattering.presets import PRESETS, Sizes
from fovecast_scattering.whitening import Whitening

_SHORTEST = 4  # frames in a clip
_FLOOR = 0.02  # of a channel's mean; below it, all counts as silence


_TEXT = kit.settings.satisfies(lambda value: isinstance(value, str) and value != "", "a name")


def _path(value: Any) -> Any:
    return os.fspath(value) if isinstance(value, os.PathLike) else value


@kit.grown
@attrs.frozen
class ScatteringInverse:
    """A network that learns sounds from recordings, then samples, rebuilds and blends them.

    Parameters
    ----------
    epochs
        Passes over the recordings.
    preset
        ``'small'`` or ``'thesis'``. It gives `epochs`, `scale`, `per_octave`, `width`,
        `learning_rate` and `form` wherever they are None.
    scale, per_octave, order
        The encoder; see `Scattering`. The network has `scale` layers.
    width
        The most channels that a hidden layer may have.
    lags, shrinkage
        The order of the whitening autoregression, and the share by which it raises each variance.
    loss
        How a reconstruction is compared: ``'perceptual'`` (equation 4.45) or ``'mse'`` (4.48).
    moment_weight
        The η of equation 4.44, reached at the end of training; 0 switches moment matching off.
    learning_rate
        The highest rate of Adam.
    sample_rate
        The rate of the recordings, in hertz. The command line resamples audio files to it.
    seed
        Of the first weights and the batches.
    device
        Where torch trains, such as ``'cuda'``.
    checkpoint
        A file that is written after each epoch. If it exists, training goes on from it.
    form
        ``'natural'`` whitens the logarithm of the scattering, so that samples pause, and gives
        them random phases, so that they do not buzz. ``'thesis'`` does neither.
    """

    epochs: int | None = attrs.field(default=None, validator=kit.settings.whole(1))
    preset: Literal["small", "thesis"] = attrs.field(
        default="small", validator=kit.settings.one_of(*PRESETS)
    )
    scale: int | None = attrs.field(default=None, validator=kit.settings.whole(2, 12))
    per_octave: int | None = attrs.field(default=None, validator=kit.settings.whole(1, 24))
    order: int = attrs.field(default=2, validator=kit.settings.whole(1, 2))
    width: int | None = attrs.field(default=None, validator=kit.settings.whole(10, 4096))
    lags: int = attrs.field(default=4, validator=kit.settings.whole(1, 16))
    shrinkage: float = attrs.field(default=0.01, validator=kit.settings.number(1e-6, 100))
    loss: Literal["perceptual", "mse"] = attrs.field(
        default="perceptual", validator=kit.settings.one_of("perceptual", "mse")
    )
    moment_weight: float = attrs.field(default=0.03, validator=kit.settings.number(0, 1e3))
    learning_rate: float | None = attrs.field(
        default=None, validator=kit.settings.number(0, 1, strict=True)
    )
    sample_rate: int = attrs.field(default=8000, validator=kit.settings.whole(1, 384_000))
    seed: int = attrs.field(default=0, validator=kit.settings.seed)
    device: str = attrs.field(default="cpu", validator=_TEXT)
    checkpoint: str | None = attrs.field(default=None, converter=_path, validator=_TEXT)
    form: Literal["natural", "thesis"] | None = attrs.field(
        default=None, validator=kit.settings.one_of("natural", "thesis")
    )
    uses: ClassVar = {"clips"}
    examples: ClassVar = ("scattering_inverse(epochs=2, scale=3, per_octave=2, width=10)",)

    @property
    def sizes(self) -> Sizes:
        """The preset's sizes, but for those that were given."""
        given = {name: getattr(self, name) for name in attrs.fields_dict(Sizes)}
        return attrs.evolve(
            PRESETS[self.preset], **{k: v for k, v in given.items() if v is not None}
        )

    def fit(self, y: SeriesLike | Sequence[SeriesLike]) -> Autoencoder:
        """Learn the whitening, then the network, from one series or from a list of clips."""
        sizes = self.sizes
        if self.checkpoint and not self.form:
            sizes = attrs.evolve(sizes, form=form_of(self.checkpoint) or sizes.form)
        natural = sizes.form == "natural"
        encoder = JointScattering(sizes.scale, sizes.per_octave, self.order)
        clips, notes = as_clips(self, y, _SHORTEST * encoder.stride)
        kit.load_torch(self.device)
        from fovecast_scattering.training import Trainer

        scale = kit.Scale.of(np.concatenate(clips))
        corpus = Corpus.of([scale.apply(clip) for clip in clips], encoder)
        whitening = Whitening.fit(corpus.frames, self.lags, self.shrinkage, _FLOOR * natural)
        network, losses = Trainer(self, sizes, corpus, whitening).run()
        training = {
            "model": fovecast.spec_of(self),
            "clips": len(clips),
            "observations": corpus.recorded,
            "epochs": sizes.epochs,
            "losses": losses,
            "notes": notes,
        }
        return Autoencoder(
            encoder, scale, corpus.units, whitening, network, self.sample_rate, training, natural
        )
