"""The state of a training, from which an interrupted one goes on."""

from pathlib import Path
from typing import Any

import attrs

import fovecast
from fovecast import InputError
from fovecast_scattering.network import Weights

_REMEDY = "delete it, or give another path as checkpoint"


@attrs.frozen(eq=False)
class Checkpoint:
    """A training after some whole epochs.

    Attributes
    ----------
    settings, digest
        What is being trained, and a fingerprint of the recordings.
    epoch, losses
        The number of epochs done, and the mean losses of the last one.
    network, optimiser
        The arrays of the network by name, and Adam's for each of its parameters.
    moment_error
        The running difference between generated and recorded moments.
    """

    settings: dict[str, Any]
    digest: str
    epoch: int
    losses: dict[str, float]
    network: dict[str, Weights]
    optimiser: dict[int, dict[str, Weights]]
    moment_error: Weights


def form_of(path: str) -> str | None:
    """Return the form that the checkpoint at `path` trains, if there is one."""
    found = _load(path)
    return found.settings["form"] if found else None


def read_checkpoint(path: str, settings: dict[str, Any], digest: str) -> Checkpoint | None:
    """Return the checkpoint at `path` if there is one, and refuse that of another training."""
    if not (found := _load(path)):
        return None
    changed = [
        f"{name}={found.settings.get(name)!r}"
        for name, value in settings.items()
        if found.settings.get(name) != value
    ]
    if changed:
        raise InputError(f"{path} was made with other settings ({', '.join(changed)}); {_REMEDY}")
    if found.digest != digest:
        raise InputError(f"{path} was made from other data; {_REMEDY}")
    return found


def _load(path: str) -> Checkpoint | None:
    """Read a checkpoint. One that names no form has that of the thesis."""
    if not Path(path).exists():
        return None
    try:
        found = fovecast.load(path)
    except InputError as cause:
        raise InputError(f"{cause}; {_REMEDY}") from None
    if not isinstance(found, Checkpoint):
        raise InputError(f"{path} is not a checkpoint of scattering_inverse; {_REMEDY}")
    return attrs.evolve(found, settings={"form": "thesis"} | found.settings)
