"""Draw the three steps of `auto`: take the effects out, forecast the rest, and put them back."""

import matplotlib.pyplot as plt
import numpy as np

import fovecast

PAST, AHEAD = slice(-112, -42), slice(-42, None)

rng, days = np.random.default_rng(0), np.arange("2021-01-01", "2025-01-08", dtype="M8[D]")
promotion = 1.0 * (rng.random(len(days)) < 0.08)
christmas = np.char.endswith(days.astype(str), "12-25")
last = np.char.endswith((days + np.timedelta64(1, "D")).astype(str), "-01")
week = np.resize([110.0, 140, 70, 100, 95, 95, 100], len(days))
sales = rng.poisson(week * 1.6**promotion * 0.15**christmas * 1.4**last, (8, len(days)))
table = [
    fovecast.Series(y, season=7, exog=promotion, regressors=["promotion"], dates=days)[:-42]
    for y in sales
]
fitted, known = fovecast.pretrain("auto", table, 42).fit(table[0]), {"exog": promotion[AHEAD]}
forecast, parts = fitted.forecast(42, **known), fitted.components(42, **known)
past_effects = fitted.state.effects.parts(fitted.state.sample.conditions[-70:])[0]
y, adjusted = sales[0], sales[0, PAST] / np.exp(sum(past_effects.values()))

figure, (top, middle, bottom) = plt.subplots(3, sharex=True, figsize=(9, 6.4))
top.set_title("1. A regression finds the effects of regressors and the calendar", loc="left")
for name, size in list(fitted.summary()["effect_sizes"].items())[:3]:
    heights = np.append(adjusted * np.expm1(past_effects[name]), parts[name])
    top.bar(days[-112:], heights, label=f"{name} {size:+.0%}")
top.axhline(0, color="0.5", linewidth=0.5)
top.legend(ncols=3, loc="lower left")

middle.set_title("2. The network forecasts the rest, and boosted trees correct it", loc="left")
middle.plot(days[PAST], adjusted, color="0.3", linewidth=1, label="sales without the effects")
middle.plot(days[AHEAD], parts["baseline"], label="baseline")
middle.set_ylim(0, 170)
middle.legend(ncols=2, loc="lower left")

bottom.set_title("3. The effects are put back", loc="left")
bottom.plot(days[-112:], y[-112:], color="0.3", linewidth=1, label="sales")
bottom.plot(days[AHEAD], forecast.point, label="forecast")
bottom.fill_between(days[AHEAD], *forecast.interval(0.8), alpha=0.25, label="80% interval")
bottom.set_ylim(0)
bottom.legend(ncols=3, loc="lower left")
figure.autofmt_xdate()
figure.tight_layout()
figure.savefig("docs/pictures/auto.png", dpi=90)
