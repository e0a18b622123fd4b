"""Sparse codes and denoising on a trailing window, which never see the future."""

from collections.abc import Iterable
from typing import ClassVar, cast, get_args

import attrs
import numpy as np

from fovecast import Array, InputError, SeriesLike, kit, spec_of
from fovecast_sparse.coder import LASSOS, METHOD, Coder
from fovecast_sparse.dictionaries import LONGEST, dictionary
from fovecast_sparse.fitted import Denoiser, WindowCoder
from fovecast_sparse.learning import Method, learn_dictionary
from fovecast_sparse.signals import noise_coder, noise_deviation

_LEARNED = get_args(Method)
_TRAINING_FRAMES = 2000
_MAX_NUMBERS = 4_500_000  # in the atoms; more take seconds to build and to code in
_MANY_NONZEROS = 200  # past this, a pursuit costs more than building the atoms does
_GABOR_BASES = 10  # a Gabor dictionary has about as many atoms as this many bases

_WINDOW = kit.settings.whole(2, LONGEST)
_SIZE = kit.settings.whole(1, 4096)
_NAME = kit.settings.satisfies(lambda name: isinstance(name, str), "a name such as 'dct+haar'")


@attrs.frozen
class SparseCodes(kit.Addable):
    """The mean of a trailing window, and the sparse code of the rest in a dictionary.

    The series is standardised first, so the features have no units.

    Parameters
    ----------
    window
        The number of latest values that are coded.
    dictionary
        Names as for `fovecast_sparse.dictionary`, or ``'ksvd'``, ``'gradient'`` or ``'online'``
        to learn the atoms from the training data in that way.
    coder
        A method of `Coder`.
    nonzeros, penalty
        As for `Coder`. With neither, a pursuit takes 4 atoms and a lasso has a penalty of 0.2.
    size, seed
        The number of atoms to learn, by default `window`, and the seed of the learning.
    """

    window: int = attrs.field(default=32, validator=_WINDOW)
    dictionary: str = attrs.field(default="dct", validator=_NAME)
    coder: str = attrs.field(default="omp", validator=METHOD)
    nonzeros: int | None = attrs.field(default=None, validator=kit.settings.whole(1))
    penalty: float | None = attrs.field(default=None, validator=kit.settings.number(0))
    size: int | None = attrs.field(default=None, validator=_SIZE)
    seed: int = attrs.field(default=0, validator=kit.settings.seed)
    examples: ClassVar = (
        "sparse_codes",
        "sparse_codes(8, 'fourier+haar', coder='fista')",
        "sparse_codes(8, 'ksvd', nonzeros=2, size=4)",
    )

    def __attrs_post_init__(self) -> None:
        _check_atoms(self)
        self._coder()

    def _coder(self) -> Coder:
        if self.nonzeros is not None or self.penalty is not None:
            return Coder(self.coder, self.nonzeros, self.penalty)
        return Coder(self.coder, penalty=0.2) if self.coder in LASSOS else Coder(self.coder, 4)

    @kit.representation(scaling="standard")
    def fit(self, data: kit.Training) -> WindowCoder:
        """Build the atoms, or learn them."""
        return self.coding_in(_atoms(self, [data], self._coder()))

    def pretrain(self, series: Iterable[SeriesLike]) -> "PretrainedCodes":
        """Learn one dictionary from all the `series`, for use on any other."""
        return PretrainedCodes(self, _atoms(self, _prepared(self, series), self._coder()))

    def coding_in(self, atoms: Array) -> WindowCoder:
        """Return the state that codes in these atoms."""
        return WindowCoder(atoms, self._coder())


@attrs.frozen
class SparseDenoise:
    """Rebuild each value from the atoms that stand out of the noise in its trailing window.

    Parameters
    ----------
    window, dictionary, coder, size, seed
        As for `sparse_codes`.
    noise
        The deviation of the white noise, in the data's units. By default it is estimated.
    """

    window: int = attrs.field(default=32, validator=_WINDOW)
    dictionary: str = attrs.field(default="dct+polynomial+haar", validator=_NAME)
    coder: str = attrs.field(default="cd", validator=METHOD)
    noise: float | None = attrs.field(default=None, validator=kit.settings.number(0))
    size: int | None = attrs.field(default=None, validator=_SIZE)
    seed: int = attrs.field(default=0, validator=kit.settings.seed)
    examples: ClassVar = ("sparse_denoise", "sparse_denoise(8, 'online', coder='omp', size=4)")

    def __attrs_post_init__(self) -> None:
        _check_atoms(self)

    @kit.filter()
    def fit(self, data: kit.Training) -> Denoiser:
        """Measure the noise, and build or learn the atoms."""
        return self.denoising_in(self._atoms([data]), data)

    def pretrain(self, series: Iterable[SeriesLike]) -> "PretrainedDenoise":
        """Learn one dictionary from all the `series`, for use on any other."""
        return PretrainedDenoise(self, self._atoms(_prepared(self, series)))

    def denoising_in(self, atoms: Array, data: kit.Training) -> Denoiser:
        """Return the state that removes the noise of `data` by these atoms."""
        noise = self._noise(data)
        coder = noise_coder(self.coder, noise, atoms.shape[1])
        return Denoiser(WindowCoder(atoms, coder), noise, kit.Window(self.window - 1))

    def _noise(self, data: kit.Training) -> float:
        given = self.noise
        return noise_deviation(data.with_gaps) if given is None else given / data.scale.unit

    def _atoms(self, table: list[kit.Training]) -> Array:
        noise = float(np.median([self._noise(data) for data in table]))
        return _atoms(self, table, noise_coder(self.coder, noise, self.size or self.window))


@attrs.frozen(eq=False, repr=False)
class PretrainedCodes(kit.Addable):
    """`sparse_codes` with these `atoms`."""

    settings: SparseCodes
    atoms: Array

    def __repr__(self) -> str:
        return f"pretrained {spec_of(self.settings)}"

    @kit.representation(scaling="standard")
    def fit(self, data: kit.Training) -> WindowCoder:
        """Learn nothing but the series' scale."""
        return self.settings.coding_in(self.atoms)


@attrs.frozen(eq=False, repr=False)
class PretrainedDenoise:
    """`sparse_denoise` with these `atoms`."""

    settings: SparseDenoise
    atoms: Array

    def __repr__(self) -> str:
        return f"pretrained {spec_of(self.settings)}"

    @kit.filter()
    def fit(self, data: kit.Training) -> Denoiser:
        """Measure the series' noise."""
        return self.settings.denoising_in(self.atoms, data)


def _prepared(
    settings: SparseCodes | SparseDenoise, series: Iterable[SeriesLike]
) -> list[kit.Training]:
    """Standardise each series on its own, as it will be when it is coded."""
    if settings.dictionary not in _LEARNED:
        raise InputError("a fixed dictionary learns nothing; add dictionary='ksvd'")
    if not (table := [kit.prepare(settings, one)[0] for one in series]):
        raise InputError("pretrain needs at least 1 series")
    return table


def _check_atoms(settings: SparseCodes | SparseDenoise) -> None:
    if settings.size is not None and settings.dictionary not in _LEARNED:
        raise InputError("size is the number of atoms to learn; add dictionary='ksvd' or drop it")
    if settings.dictionary not in _LEARNED:
        kit.settings.warn_if_set(settings, "seed", because="the dictionary is not learnt")


def _atoms(settings: SparseCodes | SparseDenoise, table: list[kit.Training], coder: Coder) -> Array:
    window, name, longest = settings.window, settings.dictionary, max(map(len, table))
    if name not in _LEARNED:
        bases = sum(_GABOR_BASES if "gabor" in family else 1 for family in name.split("+"))
        depth = max(min(coder.nonzeros or 0, window) / _MANY_NONZEROS, 1)
        cost = bases * (window * depth) ** 2
        what = f"coding windows of {window} in {name!r}"
        kit.check_cost(cost / _MAX_NUMBERS, longest, what, "shorten the window")
        return dictionary(name, window)
    size = settings.size or window
    if (count := window + sum(max(len(data) - window, 0) for data in table)) < window + size:
        raise InputError(
            f"learning {size} atoms of {window} values needs at least {window + size} points, "
            f"but there are {min(count, sum(map(len, table)))}"
        )
    rng, share = kit.random_source(settings.seed), -(-_TRAINING_FRAMES // len(table))
    each = (kit.lagged(data.values, window)[window - 1 :, ::-1] for data in table)
    frames = np.vstack([windows[rng.permutation(len(windows))[:share]] for windows in each])
    centred, method = frames - frames.mean(axis=1, keepdims=True), cast(Method, name)
    return learn_dictionary(centred, size, coder, method=method, passes=20, seed=settings.seed)
