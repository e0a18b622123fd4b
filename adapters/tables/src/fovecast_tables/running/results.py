"""What a run over a table gives back: a table, the failures, and notes for the user."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from itertools import chain, islice
from typing import Any, TypeVar

import attrs
import numpy as np
import pandas as pd

from fovecast import Array, InputError, Summary
from fovecast_tables.calendars.history import History
from fovecast_tables.layout.panel import Panel
from fovecast_tables.layout.times import Axis

_MAX_EFFECTS = 8  # what a line has room for

Key = TypeVar("Key")


@attrs.frozen(eq=False)
class Results:
    """A result table, the cause for each series that failed, and notes on what was understood."""

    table: pd.DataFrame
    failures: dict[Any, str]
    notes: tuple[str, ...]

    def require_some(self) -> None:
        """Raise if no series succeeded."""
        if self.table.empty:
            name, cause = next(iter(self.failures.items()))
            if len(self.failures) > 1:
                cause = f"all {len(self.failures):,} series failed; {name!r}: {cause}"
            raise InputError(cause)


@attrs.frozen
class SeriesSummary:
    """What there is to tell of one series."""

    calendar: str
    seasons: tuple[float, ...] | None
    counts: Counter[str]
    notes: tuple[str, ...]
    effects: tuple[tuple[str, float], ...] = ()
    regressor_effects: tuple[tuple[tuple[str, str], float], ...] = ()  # by their cause and time

    @classmethod
    def of(cls, history: History, summary: Summary, refitted: bool = False) -> "SeriesSummary":
        """Collect them from a series and the summary of its model."""
        counts = Counter({"missing values": history.gaps, "closed times": history.closed})
        counts["series fitted again"] = int(refitted)
        sizes = summary.get("effect_sizes", {})
        effects = tuple(islice(sizes.items(), _MAX_EFFECTS))
        notes = tuple(summary.get("notes", ()))
        explained = summary.get("regressor_effects", ())
        changes = tuple(((one["cause"], one["when"]), one["change"]) for one in explained)
        return cls(str(history.calendar), summary.get("seasons"), +counts, notes, effects, changes)

    def without_effects(self, names: Collection[str]) -> "SeriesSummary":
        """Leave out the effects of regressors that this series has never seen at work."""
        effects = tuple((name, size) for name, size in self.effects if size or name not in names)
        return attrs.evolve(self, effects=effects)

    @staticmethod
    def describe(panel: Panel, facts: Sequence["SeriesSummary"]) -> tuple[str, ...]:
        """Write one line on what was understood, and one for each of the commonest remarks."""
        words = [panel.describe(), _commonest(Counter(fact.calendar for fact in facts))]
        seasons = Counter(fact.seasons for fact in facts if fact.seasons is not None)
        if 2 * seasons.total() > len(facts):  # an update says nothing of those that only grew
            words.append(_commonest(Counter({_seasons(s): n for s, n in seasons.items()})))
        counts: Counter[str] = Counter()
        for fact in facts:
            counts.update(fact.counts)
        words += [f"{name}: {count:,}" for name, count in counts.items()] or ["no gaps"]
        remarks = Counter(note for fact in facts for note in fact.notes).most_common(3)
        several = len(facts) > 1
        return (
            "; ".join(filter(None, words)),
            *panel.notes,
            *_effects(facts),
            *_regressor_effects(facts),
            *(f"{count:,} series: {note}" if several else note for note, count in remarks),
        )


def _typical(by_series: Sequence[Iterable[tuple[Key, float]]]) -> dict[Key, float]:
    """Return the largest median sizes of the effects that at least a fifth of the series have."""
    sizes = defaultdict(list)
    for name, size in chain.from_iterable(by_series):
        sizes[name].append(size)
    medians = {
        name: float(np.median(s)) for name, s in sizes.items() if 5 * len(s) >= len(by_series)
    }
    return dict(sorted(medians.items(), key=lambda pair: -abs(pair[1]))[:_MAX_EFFECTS])


def _effects(facts: Sequence[SeriesSummary]) -> Iterator[str]:
    if typical := _typical([fact.effects for fact in facts]):
        listed = "; ".join(f"{name} {size:+.1%}" for name, size in typical.items())
        yield f"{'typical ' * (len(facts) > 1)}effects: {listed}"


def _regressor_effects(facts: Sequence[SeriesSummary]) -> Iterator[str]:
    """Say what the regressors do, as in ``'10% lower price gives 24% more'``."""
    sentences = []
    for (cause, when), size in _typical([fact.regressor_effects for fact in facts]).items():
        amount = f"{abs(size):.0%} {'more' if size > 0 else 'less'}"
        outcome = "no change" if amount.startswith("0%") else amount
        sentences.append(f"{cause} gives {outcome}" + f", {when}" * bool(when))
    if sentences:
        yield f"{'in a typical series, ' * (len(facts) > 1)}{'; '.join(sentences)}"


def _seasons(periods: tuple[float, ...]) -> str:
    return f"season {' and '.join(f'{p:g}' for p in periods)}" if periods else "no season"


def _commonest(counts: Counter[str]) -> str:
    if len(counts) < 2:
        return "".join(counts)
    shown = [f"{words} in {count:,}" for words, count in counts.most_common(2)]
    return ", ".join(shown) + ", ..." * (len(counts) > 2)


def long_frame(
    parts: dict[Any, tuple[Array, Array]], axis: Axis, columns: list[str]
) -> pd.DataFrame:
    """Stack each series' stamps and columns, with ``unique_id`` where series have names."""
    stamps = np.concatenate([np.empty(0), *(stamps for stamps, _ in parts.values())])
    cells = np.concatenate([np.empty((0, len(columns))), *(cells for _, cells in parts.values())])
    frame = pd.DataFrame(cells, columns=columns)
    frame.insert(0, "ds", axis.column(stamps))
    if None not in parts:
        lengths = [len(stamps) for stamps, _ in parts.values()]
        frame.insert(0, "unique_id", pd.Index(list(parts)).repeat(lengths))
    return frame


def names_in(table: pd.DataFrame) -> list[Any]:
    """Return the name of each row's series."""
    return table["unique_id"].tolist() if "unique_id" in table else [None] * len(table)
