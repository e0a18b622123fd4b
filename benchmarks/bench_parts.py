"""What each part of `auto` is worth: the suite's scores without it, over those with it.

``--data`` is a suite folder; see ``suite.py``. A part is taken out after the table has been learnt,
and is scored on the last two windows of up to 60 series.
"""

import re
from argparse import Namespace
from collections.abc import Iterator
from contextlib import nullcontext
from pathlib import Path
from typing import Any
from unittest.mock import patch

import attrs
import numpy as np
import pandas as pd

import suite
from bench_suite import SCORES, learn, score
from common import Row, main
from fovecast_auto.effects.priors import PooledEffects
from fovecast_net import FovealNet

COSTLY = (
    "15T|5T|30T|ETT_1H|H/(medium|long)|10S/(medium|long)|gfc12|bike|quality_1H|sales_1"
    "|monash_(car|hos|cov)"
)


def _without(parameters: Any) -> dict[str, tuple[dict[str, Any], Any]]:
    """Give the changes to the global parameters, and to the code, that take each part out."""

    def nothing(where: str, result: object = None) -> Any:
        return patch(f"fovecast_auto.{where}", lambda *_: result)

    pooled, seasons = parameters.pooled, parameters.seasonalities
    if pooled.by_attributes or any(one.by_attributes for one in seasons):
        pooled = attrs.evolve(pooled, by_attributes={})
        seasons = tuple(attrs.evolve(one, by_attributes=None) for one in seasons)
    return {
        "the calendar": ({}, nothing("effects.estimate.has_calendar", False)),
        "pooled effects": ({"pooled": PooledEffects()}, None),
        "pooled seasons": ({"seasonalities": ()}, None),
        "pooling by attributes": ({"pooled": pooled, "seasonalities": seasons}, None),
        "the launch curve": ({"launch": None}, None),
        "fine-tuning": ({"network": FovealNet()}, None),
        "boosted trees": ({"trees": None}, None),
    }


def ratios_of(model: Any, folder: Path, task: suite.Task) -> Iterator[Row]:
    """Score a pretrained `auto` without each part, over its score with all."""
    names = pd.Index(next(suite.windows(folder, task)).past["unique_id"].astype(str).unique())
    some = np.random.default_rng(0).permutation(names.sort_values())[:60].tolist()
    task = task | {"series": some, "cutoffs": task["cutoffs"][-2:]}
    whole = score(model, folder, task, regressors=True)
    for part, (changes, patched) in _without(model.parameters).items():
        scores = whole
        if patched or any(value != getattr(model.parameters, k) for k, value in changes.items()):
            less = attrs.evolve(model, lesson=attrs.evolve(model.parameters, **changes))
            with patched or nullcontext():
                scores = score(less, folder, task, regressors=True)
        yield {"part": part, "task": task["name"]} | {s: scores[s] / whole[s] for s in SCORES}


def parts(options: Namespace) -> Iterator[Row]:
    """MASE / probabilistic score on the cheaper tasks: geometric means, and the extremes."""
    rows: list[Row] = []
    tasks = [task for task in suite.read_tasks(options.data) if not re.search(COSTLY, task["name"])]
    for task in tasks[:: 10 if options.quick else 1]:
        model = learn("auto", options.data, task, regressors=True)[0]
        rows += ratios_of(model, options.data, task)
    for part, ratios in pd.DataFrame(rows).set_index("task").groupby("part", sort=False):
        means, prob = np.exp(np.log(ratios[SCORES]).mean()), ratios["prob"]
        yield {
            "without": part,
            f"{len(ratios)} tasks": " / ".join(f"{mean:.3f}" for mean in means),
            "worst": f"{prob.max():.3f}, {prob.idxmax()}",
            "best": f"{prob.min():.3f}, {prob.idxmin()}",
        }


if __name__ == "__main__":
    main(parts)
