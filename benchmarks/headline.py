"""Work out the tables of accuracy from ``results/``, and write them into the README and the manual.

A table stands between the comments ``<!-- results: NAME -->`` and ``<!-- end -->``.
"""

import re
from collections.abc import Iterable
from pathlib import Path

import numpy as np
import pandas as pd

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "docs/benchmarks.md"]
BENCHMARKS = ("GIFT-Eval", "fev-bench", "Chronos II")
SCORES = ["mase", "prob"]


def _read(name: str) -> dict[str, pd.DataFrame]:
    rows = pd.read_csv(ROOT / f"benchmarks/results/{name}.csv", index_col="task")
    return dict(iter(rows.groupby("model")))


def _ratios(ours: pd.DataFrame, theirs: pd.DataFrame, digits: int = 3) -> tuple[int, list[str]]:
    """Return the number of tasks in common, and the geometric mean of each score's ratio."""
    ratios = (ours[SCORES] / theirs[SCORES]).dropna(how="all")
    means = np.exp(np.log(ratios).mean())
    return len(ratios), ["" if np.isnan(mean) else f"{mean:.{digits}f}" for mean in means]


def _markdown(header: list[str], rows: Iterable[list[object]]) -> str:
    lines = [" | ".join(map(str, row)) for row in (header, ["---"] * len(header), *rows)]
    return "".join(f"| {line} |\n" for line in lines)


def _coverage(rows: pd.DataFrame) -> str:
    sound, mean = rows["coverage"].between(0.7, 0.9).sum(), rows["coverage"].mean()
    return (
        f"\nThe 80% interval of `auto` covers {mean:.0%} of the values on average, and "
        f"70 to 90% on {sound} of the {len(rows)} tasks.\n"
        f"They take {rows['seconds'].sum() / 60:.0f} minutes of CPU time in all.\n"
    )


def tables() -> dict[str, str]:
    """Return each table by its name."""
    suite, business = _read("suite"), _read("business")
    auto, gift = suite["auto"], suite["auto"].query("benchmark == 'GIFT-Eval'")
    pairs = {
        "Chronos-2 (120 million weights)": (auto, suite["Chronos-2"]),
        "TiRex (35 million), which takes no regressors": (auto, suite["TiRex"]),
        "the best entry of GIFT-Eval": (gift, suite["best entry"]),
        "LightGBM with the same regressors, on business tables": (
            business["auto"],
            business["LightGBM"],
        ),
    }
    headline = [
        [name, count, *means]
        for name, pair in pairs.items()
        for count, means in [_ratios(*pair, digits=2)]
    ]

    naive = [suite["seasonal naive"].query(f"benchmark == '{name}'") for name in BENCHMARKS]
    by_benchmark = [
        [model, *(" / ".join(filter(None, _ratios(suite[model], part)[1])) for part in naive)]
        for model in ("auto", "Chronos-2", "TiRex", "best entry")
    ]
    counted = [f"{name}, {len(part)} tasks" for name, part in zip(BENCHMARKS, naive, strict=True)]

    mase = pd.DataFrame({model: business[model]["mase"] for model in ("auto", "LightGBM")})
    mase = mase.div(business["seasonal naive"]["mase"], axis=0)
    mase.loc["geometric mean"] = np.exp(np.log(mase).mean())
    by_table = [
        [name.rpartition("/")[2].replace("_", " "), *(f"{ratio:.3f}" for ratio in row)]
        for name, row in mase.iterrows()
    ]
    return {
        "headline": _markdown(
            ["Error of `auto` over that of", "Tasks", "MASE", "Quantile loss"], headline
        ),
        "suite": _markdown(["Model", *counted], by_benchmark) + _coverage(auto),
        "business": _markdown(["Table", "`auto`", "LightGBM"], by_table)
        + _coverage(business["auto"]),
    }


def filled(page: str) -> str:
    """Return a page with its tables worked out."""
    for name, table in tables().items():
        start = f"<!-- results: {name} -->\n"
        page = re.sub(f"{start}.*?(?=<!-- end -->)", f"{start}\n{table}\n", page, flags=re.DOTALL)
    return page


if __name__ == "__main__":
    for path in PAGES:
        path.write_text(filled(path.read_text("utf-8")), "utf-8")
