"""What a model would have forecast from any earlier point of its data."""

import functools
from collections.abc import Callable, Iterable, Iterator

import attrs
import numpy as np

from fovecast import Array, Dates, FittedPredictor, InputError, Naive, Predictor, Series, kit


@kit.grown
@attrs.define
class Replay:
    """A model, the data that it has learnt, and its states after training and now.

    The first batch is the training data. If the model has learnt from them in a panel, it knows
    their later values, so steps within them are left to the model as it was `untrained`.
    """

    model: Predictor
    horizon: int | None
    batches: list[Series]
    trained: FittedPredictor
    latest: FittedPredictor
    length: int
    untrained: Predictor | None = None

    @classmethod
    def fit(cls, model: Predictor, series: Series, horizon: int | None) -> "Replay":
        """Fit the model."""
        fitted = model.fit(series, horizon)
        return cls(model, horizon, [series], fitted, fitted, len(series))

    def learn(
        self, start: int, given: Array, refit: bool, as_series: Callable[[Array], Series]
    ) -> None:
        """Take in rows from position `start` on, which may fill or revise those that are known.

        Without `refit`, the parameters stay, unless the training data themselves are revised.
        `as_series` converts rows that run to the end of all data.
        """
        first = min(start, self.length - 1)  # regressors are carried on from the last known row
        known = self.rows(first, max(start + len(given), self.length))
        rows = known.copy()
        np.copyto(rows[start - first :][: len(given)], given, where=~np.isnan(given))
        same = np.isclose(rows, known, rtol=1e-12, atol=0, equal_nan=True)  # but for rounding
        revised = first + np.nonzero(~same[: self.length - first])[0]
        new = as_series(rows)[self.length - first :]
        if len(revised) or (refit and (len(new) or self.batches[1:])):
            whole = np.vstack([self.rows(min(first, 0), first), rows])
            training = len(whole) if refit else len(self.batches[0]) - min(first, 0)
            keeps = not refit and revised[0] >= len(self.batches[0])
            self._restart(as_series(whole), training, keeps)
        elif len(new):
            self.latest = self.latest.update(new)
            self.batches.append(new)
            self.length += len(new)

    def _restart(self, whole: Series, training: int, keeps_parameters: bool) -> None:
        head, rest = whole[:training], whole[training:]
        trained = self.trained if keeps_parameters else self.model.fit(head, self.horizon)
        self.latest = trained.update(rest) if len(rest) else trained
        self.trained, self.length = trained, len(whole)
        self.batches = [head, rest] if len(rest) else [head]

    def rows(self, start: int, stop: int) -> Array:
        """Return the rows of these positions, which may lie before and after the data."""
        exog = self.batches[0].exog
        rows = np.full((stop - start, 1 if exog is None else 1 + exog.shape[1]), np.nan)
        end = self.length
        for batch in reversed(self.batches):
            if end <= start:
                break
            begin = end - len(batch)
            part = batch[max(start - begin, 0) : max(stop - begin, 0)]
            columns = [part.values] if part.exog is None else [part.values, part.exog]
            rows[max(begin - start, 0) :][: len(part)] = np.column_stack(columns)
            end = begin
        return rows

    def history(self) -> Series:
        """Return all data so far."""
        rows, first, last = self.rows(0, self.length), self.batches[0], self.batches[-1]
        dates = [batch.dates for batch in self.batches if batch.dates]
        return Series(
            rows[:, 0],
            first.season,
            exog=None if first.exog is None else rows[:, 1:],
            regressors=last.regressors,
            dates=functools.reduce(Dates.then, dates) if dates else None,
            static=first.static,
        )

    def states(self, origins: Iterable[int]) -> Iterator[tuple[FittedPredictor, bool]]:
        """Yield, for increasing origins, a state that knows only the data before that origin.

        Within the training data, the model is fitted anew on their first 2/3, 4/9 and so on,
        and updated from there. Where those are too few for it, `Naive` stands in, and where
        there is no value yet, it repeats the first. Each state comes with whether it is the
        model's own.
        """
        history, base, state, own, known = None, -1, None, False, 0
        for origin in origins:
            if origin == self.length:
                yield self.latest, True
                continue
            history = self.history() if history is None else history
            start = len(self.batches[0])
            while start > max(origin, 0):
                start = 2 * start // 3
            if start != base:
                base = known = start
                state, own = self._fit_head(history, start)
            if own and state:
                state, known = state.update(history[known:origin]), origin
            else:
                first = int(np.argmin(np.isnan(history.values)))
                state = Naive().fit(history.values[: max(origin, first + 1)])
            yield state, own

    def _fit_head(self, history: Series, n: int) -> tuple[FittedPredictor | None, bool]:
        if n == len(self.batches[0]):
            return self.trained, True
        try:
            return (self.untrained or self.model).fit(history[:n], self.horizon), True
        except InputError:
            return None, False
