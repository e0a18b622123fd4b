"""The notes of a run: what was understood, which effects were found, and which series stand out."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from itertools import chain, islice
from typing import Any, TypeVar

import attrs
import numpy as np

from fovecast import Summary
from fovecast_tables.calendars.history import History
from fovecast_tables.frequencies.patterns import Calendar, Steps
from fovecast_tables.frequencies.zones import DAY
from fovecast_tables.layout.panel import Panel
from fovecast_tables.reading.table import some_of

_MAX_EFFECTS = 8  # what a line has room for
_MAX_REMARKS = 5  # lines of each kind; the commonest come first

Key = TypeVar("Key")


@attrs.frozen
class SeriesSummary:
    """What there is to tell of one series. `seasons` is empty where they are not known."""

    calendar: str
    seasons: str
    counts: Counter[str]
    notes: tuple[str, ...]
    effects: tuple[tuple[str, float], ...] = ()
    regressor_effects: tuple[tuple[tuple[str, str], float], ...] = ()  # by their cause and time

    @classmethod
    def of(cls, history: History, summary: Summary, refitted: bool = False) -> "SeriesSummary":
        """Collect it from a series and the summary of its model."""
        counts = Counter({"missing values": history.gaps, "closed times": history.closed})
        borrowed = summary.get("borrowed", ())  # a note says it better than a size would
        sizes = (
            pair for pair in summary.get("effect_sizes", {}).items() if pair[0] not in borrowed
        )
        notes = tuple(summary.get("notes", ()))
        if refitted:
            notes = ("it was fitted again, since its past changed or now spans a season", *notes)
        explained = summary.get("regressor_effects", ())
        return cls(
            calendar=str(history.calendar),
            seasons=_in_words(summary.get("seasons"), history.calendar),
            counts=+counts,
            notes=notes,
            effects=tuple(islice(sizes, _MAX_EFFECTS)),
            regressor_effects=tuple(((e["cause"], e["when"]), e["change"]) for e in explained),
        )

    def without_effects(self, names: Collection[str]) -> "SeriesSummary":
        """Leave out the effects of regressors that this series has never seen at work."""
        effects = tuple((name, size) for name, size in self.effects if size or name not in names)
        return attrs.evolve(self, effects=effects)


def notes_of(panel: Panel, summaries: Mapping[Any, SeriesSummary]) -> tuple[str, ...]:
    """Write one line on the table as a whole, and then lines on some of its series, by name."""
    each = list(summaries.values())
    calendar = _commonest(one.calendar for one in each)
    seasons = _commonest(one.seasons for one in each)  # empty if most were only updated
    counts: Counter[str] = Counter()
    unusual, remarks = defaultdict(list), defaultdict(list)
    for name, one in summaries.items():
        counts.update(one.counts)
        if one.calendar != calendar:
            unusual[f"unlike most series, it is {one.calendar}"].append(name)
        elif seasons and one.seasons not in ("", seasons):
            unusual[f"unlike most series, it is forecast with {one.seasons}"].append(name)
        if one.counts["missing values"] and len(each) > 1:
            unusual["it has missing values"].append(name)
        for note in one.notes:
            remarks[note].append(name)
    gaps = [f"{what}: {count:,}" for what, count in counts.items()] or ["no gaps"]
    return (
        "; ".join(filter(None, [panel.describe(), calendar, seasons, *gaps])),
        *panel.notes,
        *_effects(each),
        *_regressor_effects(each),
        *_naming(unusual, len(each)),
        *_naming(remarks, len(each)),
    )


def _naming(names_by_note: Mapping[str, list[Any]], total: int) -> Iterator[str]:
    commonest = sorted(names_by_note.items(), key=lambda pair: -len(pair[1]))
    for note, names in commonest[:_MAX_REMARKS]:
        if total == 1:
            yield note
        elif len(names) == 1:
            yield f"the series {names[0]!r}: {note}"
        elif len(names) == total:
            yield f"each of the {total:,} series: {note}"
        else:
            yield f"each of {len(names):,} series ({some_of(names)}): {note}"


def _commonest(words: Iterable[str]) -> str:
    return next((word for word, _ in Counter(words).most_common(1)), "")


def _in_words(periods: Sequence[float] | None, calendar: Calendar) -> str:
    """Name seasons as people do, as in ``'a weekly and a yearly season'``."""
    if periods is None:
        return ""
    if not periods:
        return "no season"
    implied = calendar.seasons()
    within_a_day = isinstance(calendar, Steps) and calendar.step < DAY
    cycles = ("daily", "weekly") if within_a_day else ("weekly", "yearly")
    names = dict(zip(reversed(implied), reversed(cycles), strict=False))
    known = [f"a {names[period]}" for period in periods if period in names]
    others = [f"a season of {period:g} steps" for period in periods if period not in names]
    return " and ".join([f"{' and '.join(known)} season"] * bool(known) + others)


def _typical(by_series: Sequence[Iterable[tuple[Key, float]]]) -> dict[Key, float]:
    """Return the largest median sizes of the effects that at least a fifth of the series have."""
    sizes = defaultdict(list)
    for name, size in chain.from_iterable(by_series):
        sizes[name].append(size)
    medians = {
        name: float(np.median(s)) for name, s in sizes.items() if 5 * len(s) >= len(by_series)
    }
    return dict(sorted(medians.items(), key=lambda pair: -abs(pair[1]))[:_MAX_EFFECTS])


def _effects(summaries: Sequence[SeriesSummary]) -> Iterator[str]:
    if typical := _typical([one.effects for one in summaries]):
        whose = "a typical series" if len(summaries) > 1 else "the series"
        sizes = "; ".join(f"{name} {size:+.1%}" for name, size in typical.items())
        yield f"what changes {whose} most, at its strongest: {sizes}"


def _regressor_effects(summaries: Sequence[SeriesSummary]) -> Iterator[str]:
    """Say what the regressors do, as in ``'10% lower price gives 24% more'``."""
    sentences = []
    for (cause, when), size in _typical([one.regressor_effects for one in summaries]).items():
        amount = f"{abs(size):.0%} {'more' if size > 0 else 'less'}"
        outcome = "no change" if amount.startswith("0%") else amount
        sentences.append(f"{cause} gives {outcome}" + f", {when}" * bool(when))
    if sentences:
        yield f"{'in a typical series, ' * (len(summaries) > 1)}{'; '.join(sentences)}"
