"""`auto` and the smoothing methods on the M3 and M4 data, beside statsforecast's AutoETS."""

import argparse
from collections.abc import Iterator

from common import Row, main
from competitions import NAMES, Competition

SPECS = ("auto", "ensemble", "foveal", "ets", "theta", "seasonal_naive")


def competitions(options: argparse.Namespace) -> Iterator[Row]:
    """Scores on the test windows, with 95% intervals, and CPU against AutoETS."""
    for name in NAMES:
        data = Competition.sample(name, options)
        peer = data.score(data.peer("AutoETS"))
        yield {"data": name, "model": "AutoETS", **peer, "times less CPU": 1.0}
        for spec in SPECS:
            scores = data.score(data.ours(spec))
            ratio = peer["CPU s"] / scores["CPU s"]
            yield {"data": name, "model": spec, **scores, "times less CPU": ratio}


if __name__ == "__main__":
    main(competitions)
