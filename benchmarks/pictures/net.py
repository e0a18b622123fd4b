"""Draw forecasts of `foveal_net` for series that `structural` invents."""

import matplotlib.pyplot as plt
import numpy as np

import fovecast

CASES = {  # periods, length, values shown, horizon
    "economy": ((12,), 120, 120, 18),
    "sales": ((7, 365.25), 500, 140, 28),
    "activity": ((24, 168), 1500, 400, 96),
    "outbreak": ((7,), 200, 200, 28),
}

figure, axes = plt.subplots(2, 2, figsize=(10, 4.6))
for plot, (subject, (periods, n, shown, h)) in zip(axes.flat, CASES.items(), strict=True):
    y = fovecast.create(f"structural({periods}, {subject!r})").sample(n, seed=0)
    forecast = fovecast.create("foveal_net").fit(fovecast.Series(y[:-h], periods)).forecast(h)
    t = np.arange(n)
    plot.plot(t[-shown:], y[-shown:], color="0.3", linewidth=0.8, label="series")
    plot.plot(t[-h:], forecast.point, label="median")
    plot.fill_between(t[-h:], *forecast.interval(0.8), alpha=0.25, label="80% interval")
    plot.set_title(subject, fontsize=10)
axes[1, 1].legend()
figure.tight_layout()
figure.savefig("docs/pictures/net.png", dpi=90)
