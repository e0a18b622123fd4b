"""Draw a forecast of `ensemble`, and the weights behind it."""

import matplotlib.pyplot as plt
import numpy as np

import fovecast

rng, t = np.random.default_rng(0), np.arange(888)
day = 1 + 0.5 * np.sin(2 * np.pi * t / 24) + 0.2 * np.sin(4 * np.pi * t / 24)
y = 100 * day * np.where(t % 168 < 120, 1, 0.6) * np.exp(rng.normal(0, 0.06, len(t)))
y *= np.exp(rng.normal(0, 0.005, len(t)).cumsum())
fitted = fovecast.create("ensemble").fit(fovecast.Series(y[:-96], season=(24, 168)), horizon=48)
forecast, weights = fitted.forecast(96), fitted.weights()

figure, (left, right) = plt.subplots(1, 2, figsize=(10, 3.2), width_ratios=(2, 1))
left.plot(t[-300:], y[-300:], color="0.3", linewidth=1, label="series")
left.plot(t[-96:], forecast.point, label="forecast")
left.fill_between(t[-96:], *forecast.interval(0.95), alpha=0.25, label="95% interval")
left.set(xlabel="hour", ylim=(-15, None))
left.legend(ncols=3, loc="lower left")
right.stackplot(range(len(weights["foveal"])), *weights.values(), labels=list(weights))
right.set(xlabel="origins scored", ylabel="weight")
right.margins(0)
right.legend(loc="center left", bbox_to_anchor=(1, 0.5), reverse=True)
figure.tight_layout()
figure.savefig("docs/pictures/ensemble.png", dpi=90)
