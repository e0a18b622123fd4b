"""Learn from many series at once."""

from collections.abc import Iterable

from fovecast.checks import check_horizon
from fovecast.errors import InputError
from fovecast.protocols import Predictor
from fovecast.series import Series, SeriesLike, as_series
from fovecast.spec import resolve


def pretrain(
    model: Predictor | str, series: Iterable[SeriesLike], horizon: int | None = None
) -> Predictor:
    """Return a predictor that has learnt from all the `series`, and can be fitted to any.

    This calls the model's own ``pretrain(series, horizon)`` with a list of `Series`. A model that
    has none is returned as it is, and so is one that is pretrained already.

    Parameters
    ----------
    model
        A predictor or its spec.
    series
        The series to learn from. They must hold nothing that a later forecast may not know.
    horizon
        The number of steps to prepare for.

    Examples
    --------
    >>> import fovecast
    >>> table = [fovecast.Series([size, 3 * size] * 12, season=2) for size in (10, 20, 30)]
    >>> model = fovecast.pretrain("foveal_net", table, horizon=2)
    >>> model.fit(table[0]).forecast(2).point.round()
    array([10., 30.])
    """
    predictor: Predictor = resolve(model, "predictor")
    horizon = None if horizon is None else check_horizon(horizon)
    if not hasattr(predictor, "pretrain"):
        return predictor
    if isinstance(series, Series | str) or not isinstance(series, Iterable):
        raise InputError("pretrain needs several series; put a single one in a list")
    learnt: Predictor = predictor.pretrain([as_series(one) for one in series], horizon)
    return learnt
