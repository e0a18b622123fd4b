"""Draw a forecast of `auto`, and the effects in it."""

import matplotlib.pyplot as plt
import numpy as np

import fovecast

rng, days = np.random.default_rng(0), np.arange("2021-01-01", "2025-01-08", dtype="M8[D]")
promotion = 1.0 * (rng.random(len(days)) < 0.08)
christmas = np.char.endswith(days.astype(str), "12-25")
last = np.char.endswith((days + np.timedelta64(1, "D")).astype(str), "-01")
week = np.resize([110.0, 140, 70, 100, 95, 95, 100], len(days))
y = rng.poisson(week * 1.6**promotion * 0.15**christmas * 1.4**last)
whole = fovecast.Series(y, season=7, exog=promotion, regressors=["promotion"], dates=days)
fitted, known = fovecast.create("auto").fit(whole[:-42]), {"exog": promotion[-42:]}
forecast, parts = fitted.forecast(42, **known), fitted.components(42, **known)

figure, (top, bottom) = plt.subplots(2, sharex=True, figsize=(9, 4.6), height_ratios=(3, 2))
top.plot(days[-100:], y[-100:], color="0.3", linewidth=1, label="series")
top.plot(days[-42:], forecast.point, label="forecast")
top.fill_between(days[-42:], *forecast.interval(0.8), alpha=0.25, label="80% interval")
top.legend(ncols=3, loc="lower left")
for name, size in list(fitted.summary()["effect_sizes"].items())[:3]:
    bottom.bar(days[-42:], parts[name], label=f"{name} {size:+.0%}")
bottom.axhline(0, color="0.5", linewidth=0.5)
bottom.legend(loc="lower left")
figure.autofmt_xdate()
figure.tight_layout()
figure.savefig("docs/pictures/auto.png", dpi=90)
