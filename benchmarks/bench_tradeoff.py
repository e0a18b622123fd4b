"""Measure the methods on M3's monthly series, print the scores, and draw error against CPU time."""

from pathlib import Path

import matplotlib.pyplot as plt

from common import print_table
from competitions import Competition

SPECS = "auto", "foveal_net", "ensemble", "foveal", "arima", "ets", "theta", "seasonal_naive"
PEERS = "AutoETS", "AutoTheta"

data = Competition.load("m3_monthly", Path())
scores = {spec: data.score(data.ours(spec)) for spec in SPECS}
scores |= {name: data.score(data.peer(name)) for name in PEERS}
print_table({"model": name, **row} for name, row in scores.items())

naive = scores.pop("seasonal_naive")
figure, axes = plt.subplots(figsize=(8, 4), layout="constrained")
for name, row in scores.items():
    point, colour = (row["CPU s"], row["MASE"]), "0.4" if name in PEERS else "tab:blue"
    axes.plot(*point, "s" if name in PEERS else "o", color=colour)
    axes.annotate(
        name, point, (6, -10 if name == "auto" else 3), textcoords="offset points", color=colour
    )
axes.set(xscale="log", xlabel="CPU seconds for 1,428 series", ylabel="MASE")
axes.set_title(f"M3 monthly; seasonal naive has a MASE of {naive['MASE']:.2f}", loc="left")
axes.xaxis.set_major_formatter("{x:g}")
axes.spines[["top", "right"]].set_visible(False)
axes.margins(0.12)
figure.savefig("docs/pictures/accuracy.png", dpi=90)
