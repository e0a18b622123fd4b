"""sktime's ``pretrain``, for forecasters whose component learns across series."""

from collections.abc import Iterator
from typing import Any, ClassVar

import attrs
import pandas as pd

import fovecast
from fovecast import Predictor, Series
from fovecast_sktime.panels import BasePanelForecaster, furthest_step, instances


@attrs.frozen(eq=False)
class Pretrained:
    """A `model` that has learnt from some `series`, which are kept for the next ``pretrain``."""

    model: Predictor
    series: tuple[Series, ...] = attrs.field(repr=False)
    horizon: int | None

    def __deepcopy__(self, memo: dict[int, Any]) -> "Pretrained":
        return self  # it never changes, and sktime clones a forecaster for each series of a panel


class BasePretrainingForecaster(BasePanelForecaster):
    """A forecaster that can be pretrained. sktime wants only those to define ``_pretrain``."""

    _tags: ClassVar = {"capability:pretrain": True}

    pretrained_: Pretrained

    def pretrain(self, y: Any, X: Any = None, fh: Any = None) -> Any:
        """Learn from a panel, and from those given before; see sktime's ``BaseForecaster``."""
        # sktime lets y through as a panel, but refuses X unless the tag says that fit takes one.
        usual = self.get_tag("X_inner_mtype")
        self.set_tags(X_inner_mtype=["pd-multiindex", "pd_multiindex_hier"])
        try:
            return super().pretrain(y, X, fh)
        finally:
            self.set_tags(X_inner_mtype=usual)

    def _pretrain(self, y: pd.DataFrame, X: pd.DataFrame | None = None, fh: Any = None) -> Any:
        model = self._component()
        before = getattr(self, "pretrained_", Pretrained(model, (), None))
        horizon = self._setting("horizon") or furthest_step(fh) or before.horizon
        series = (*before.series, *self._each_series(y, X)) if hasattr(model, "pretrain") else ()
        self.pretrained_ = Pretrained(fovecast.pretrain(model, series, horizon), series, horizon)
        return self

    def _each_series(self, y: pd.DataFrame, X: pd.DataFrame | None) -> Iterator[Series]:
        able = fovecast.uses(self._component())
        known = (one for one in instances(y, X) if one.y.notna().any())
        return (self._take(one.y, one.X, able, one.keys)[0] for one in known)

    def _predictor(self) -> Predictor:
        return self.pretrained_.model if hasattr(self, "pretrained_") else super()._predictor()
