"""Other libraries' forecasts, beside which ours are timed."""

import warnings
from collections.abc import Sequence

import pandas as pd


def lightgbm_forecast(
    frame: pd.DataFrame,
    frequency: str,
    season: int,
    horizon: int,
    exog: Sequence[str] = (),
    static: Sequence[str] = (),
    for_accuracy: bool = False,
) -> pd.DataFrame:
    """Forecast with mlforecast and LightGBM's default trees, on lags and two rolling means.

    A lag is left out if it would cost more than half of the rows.
    With `exog`, the last `horizon` rows of each series hold the future of those regressors.
    `for_accuracy` adds the date as features, scales each series, and minimises absolute errors.
    It also fills a gap with the value before, and keeps the rows that lack a lag.
    """
    from lightgbm import LGBMRegressor
    from mlforecast import MLForecast
    from mlforecast.lag_transforms import RollingMean
    from mlforecast.target_transforms import LocalStandardScaler

    if for_accuracy:
        frame = frame.assign(y=frame.groupby("unique_id", observed=True)["y"].ffill())
    words = [name for name in static if not pd.api.types.is_numeric_dtype(frame[name])]
    frame = frame.astype(dict.fromkeys(words, "category")).fillna({"y": 0})  # it takes no gaps
    rows_left = frame.groupby("unique_id", observed=True).cumcount(ascending=False)
    ahead = rows_left < (horizon if exog else 0)
    future = frame.loc[ahead, ["unique_id", "ds", *exog]] if exog else None
    longest = frame.loc[~ahead, "unique_id"].value_counts().max()
    model = MLForecast(
        LGBMRegressor(n_jobs=1, verbose=-1, objective="l1" if for_accuracy else "l2"),
        frequency,
        lags=[lag for lag in (1, 2, 3, season, 2 * season) if 2 * lag <= longest],
        lag_transforms={1: [RollingMean(3), RollingMean(season)]},
        date_features=["dayofweek", "day", "dayofyear"] if for_accuracy else None,
        target_transforms=[LocalStandardScaler()] if for_accuracy else None,
    )
    with warnings.catch_warnings(action="ignore"):  # of series too short for its lags
        model.fit(frame[~ahead], static_features=list(static), dropna=not for_accuracy)
        return model.predict(horizon, X_df=future)
