"""Any Fovecast predictor as an sktime forecaster."""

from collections.abc import Mapping, Sequence
from typing import Any

from fovecast import Predictor, kit
from fovecast_sktime.base import BaseFovecastForecaster
from fovecast_sktime.pretraining import BasePretrainingForecaster

__all__ = ["BaseFovecastForecaster", "FovecastForecaster"]


class FovecastForecaster(BasePretrainingForecaster):
    """Forecast with any Fovecast predictor.

    ``update`` takes new, late and revised values. It fits anew on all data, or with
    ``update_params=False`` only advances the model's state, which is far cheaper. In-sample
    forecasts use only the data before their step. ``fit`` on a panel or a hierarchy learns across
    its series, unless ``pretrain`` has already done so on other data.

    Parameters
    ----------
    model : str or predictor
        A spec such as ``"log(foveal())"``, a component, or a pretrained predictor.
    season : float, tuple of float or None
        The periods, or 1 for none. By default they follow from the index, or are detected.
    horizon : int or None
        The number of steps to prepare for. It is not taken from ``fh``, so that a step's
        forecast never depends on which other steps are asked for. Only learning across a
        panel falls back on the ``fh`` of ``fit``.
    holidays : str, dict or None
        A place such as ``"US"`` or ``"DE-BY"``, or the dates of each holiday by its name.
    static : str, list of str or None
        The columns of ``X``, or levels of a panel's index, that are attributes of a series.
    alone : bool
        Let ``fit`` learn nothing across the series of a panel.

    Attributes
    ----------
    fitted_ : fovecast.FittedPredictor
        The fitted object, with ``summary()`` and sample paths.
    pretrained_ : object
        After ``pretrain``; its ``model`` is the pretrained Fovecast predictor.

    Examples
    --------
    >>> from sktime.datasets import load_airline
    >>> from fovecast_sktime import FovecastForecaster
    >>> FovecastForecaster("seasonal_naive").fit(load_airline()).predict(fh=[1, 2]).tolist()
    [417.0, 391.0]
    """

    def __init__(
        self,
        model: Predictor | str = "auto",
        season: float | Sequence[float] | None = None,
        horizon: int | None = None,
        holidays: str | Mapping[str, Sequence[Any]] | None = None,
        static: str | Sequence[str] | None = None,
        alone: bool = False,
    ) -> None:
        self.model = model
        self.season = season
        self.horizon = horizon
        self.holidays = holidays
        self.static = static
        self.alone = alone
        super().__init__()

    def _component(self) -> Predictor:
        return kit.settings.predictor(self.model)

    @classmethod
    def get_test_params(cls, parameter_set: str = "default") -> list[dict[str, Any]]:
        """Return the settings with which sktime checks this class."""
        return [
            {"model": "regression(lags(2))", "horizon": 3},
            {"model": "seasonal_naive", "season": 2},
        ]
