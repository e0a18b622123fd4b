"""A dictionary that was learnt across series, and is then used causally on any."""

from typing import TYPE_CHECKING

import attrs

from fovecast import Array, kit, spec_of

if TYPE_CHECKING:
    from fovecast_sparse.causal import Denoiser, SparseCodes, SparseDenoise, WindowCoder


@attrs.frozen(eq=False, repr=False)
class PretrainedCodes(kit.Addable):
    """`sparse_codes` with these `atoms`."""

    settings: "SparseCodes"
    atoms: Array

    def __repr__(self) -> str:
        return f"pretrained {spec_of(self.settings)}"

    @kit.representation(scaling="standard")
    def fit(self, data: kit.Training) -> "WindowCoder":
        """Learn nothing but the series' scale."""
        return self.settings.coding_in(self.atoms)


@attrs.frozen(eq=False, repr=False)
class PretrainedDenoise:
    """`sparse_denoise` with these `atoms`."""

    settings: "SparseDenoise"
    atoms: Array

    def __repr__(self) -> str:
        return f"pretrained {spec_of(self.settings)}"

    @kit.filter()
    def fit(self, data: kit.Training) -> "Denoiser":
        """Measure the series' noise."""
        return self.settings.denoising_in(self.atoms, data)
