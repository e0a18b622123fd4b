"""What forecasters and transformers share: a component behind sktime's parameters."""

import inspect
from collections.abc import Collection, Mapping, Sequence
from typing import Any, ClassVar

import pandas as pd

from fovecast import kit
from fovecast_sktime.indices import seasons_of

COMMON_TAGS = {
    "authors": "Fovecast contributors",
    "maintainers": "Fovecast contributors",
    "capability:missing_values": True,
    "capability:categorical_in_X": False,
    "capability:update": True,
}


class ComponentMixin:
    """How an estimator's parameters become a component and the adapter's own settings."""

    _renamed: ClassVar[Mapping[str, str]] = {}
    """The parameter of each setting whose own name sktime has taken."""

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Restore a pickle; parameters that are newer than it get their defaults."""
        parameters = inspect.signature(type(self)).parameters.values()
        defaults = {one.name: one.default for one in parameters if one.default is not one.empty}
        vars(self).update(defaults | self._as_parameters(state))

    def set_params(self, **params: Any) -> Any:
        """Set parameters, as in sktime; a renamed setting answers to both of its names."""
        return super().set_params(**self._as_parameters(params))  # type: ignore[misc]

    @classmethod
    def _as_parameters(cls, settings: dict[str, Any]) -> dict[str, Any]:
        renamed = {old: new for old, new in cls._renamed.items() if new not in settings}
        return {renamed.get(name, name): value for name, value in settings.items()}

    def _component(self) -> Any:
        raise NotImplementedError

    def _setting(self, name: str) -> Any:
        return getattr(self, name, None)


def regressor_tags(able: Collection[str]) -> dict[str, bool]:
    """Return the tags on X of a model that is `able` to use some things.

    Where X is used, it is needed for every step.
    """
    return {
        "capability:exogenous": "exog" in able,
        "capability:non_contiguous_X": "exog" not in able,
        "capability:categorical_in_X": "any_exog" in able,
    }


def seasons(
    given: float | Sequence[float] | None, index: pd.Index, spacing: Any, long: bool = False
) -> Any:
    """Return the given seasons, or else the frequency's; only `long` ones may outlast the data."""
    if given is not None:
        return given
    return seasons_of(spacing) if long else kit.seasons_within(seasons_of(spacing), len(index))
