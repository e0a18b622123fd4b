"""After any sequence of files, an update gives what a fresh run on all the rows so far gives.

The machine keeps the true table, changes it as a business does, and sends each change in a file.
Set FOVECAST_EXAMPLES for a longer run.
"""

import os
import tempfile
from pathlib import Path

import attrs
import numpy as np
import pandas as pd
from hypothesis import HealthCheck, Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, precondition, rule

import fovecast
from fovecast_tables import Dataset, Options, Routine

DAYS = pd.date_range("2024-01-01", periods=400)
HORIZON, PLANNED = 2, 28  # steps, and days for which the prices are known
SHOPS = {"a": "North", "b": "North", "c": "South", "d": "South", "e": "West", "f": "West"}
COLUMNS = ["order", "date", "region", "shop", "sold", "price"]


@attrs.frozen(eq=False)
class LeastSquares:
    """Takes regressors, as the other two do not, and depends on every row that it has seen."""

    rows: np.ndarray = attrs.Factory(lambda: np.empty((0, 2)))
    uses = ("exog",)

    def fit(self, y, horizon=None):
        return LeastSquares().update(y)

    def update(self, new):
        return LeastSquares(np.vstack([self.rows, np.column_stack([new.values, new.exog])]))

    def forecast(self, h, time=None, exog=None):
        values, prices = self.rows[~np.isnan(self.rows[:, 0])].T
        point = exog[:, 0] * (values @ prices) / (prices @ prices)
        return fovecast.Forecast.from_std(point, np.full(h, 1 + values.std()))

    def summary(self):
        return {"notes": []}


class Updates(RuleBasedStateMachine):
    """`rows` is the true table up to `today`, the first day that has no value yet."""

    @initialize(
        seed=st.integers(0, 2**16),
        model=st.sampled_from(["seasonal_naive", "foveal_net", "least squares"]),
        every=st.sampled_from([None, None, "day", "week"]),
        hierarchy=st.booleans(),
        own_totals=st.booleans(),
        numbered=st.booleans(),
        days=st.integers(42, 70),
    )
    def first_run(self, seed, model, every, hierarchy, own_totals, numbered, days):
        self.folder, self.rng = tempfile.TemporaryDirectory(), np.random.default_rng(seed)
        self.state = Path(self.folder.name, "state")
        self.priced = model == "least squares"
        self.model = LeastSquares() if self.priced else fovecast.create(model)
        self.every, self.own_totals, self.numbered = every, own_totals, numbered and bool(every)
        self.options = Options(
            every=every,
            hierarchy="region/shop" if hierarchy else None,
            id=() if hierarchy else ("region", "shop"),
            value="sold",
            exog=["price"] * self.priced,
        )
        self.shops, self.today, self.serial = list("abc"), days, 0
        self.rows = self.invent(self.shops, range(days))
        self.run(self.file(self.rows), self.options, None)

    def invent(self, shops, days):
        counts = self.rng.integers(2, 5, (len(days), len(shops))) if self.every else 1
        cells = pd.MultiIndex.from_product([DAYS[list(days)], shops], names=["date", "shop"])
        rows = cells.repeat(np.ravel(counts)).to_frame(index=False)
        self.serial += len(rows)
        return rows.assign(
            order=[f"SO-{self.serial + n:06}" for n in range(-len(rows), 0)],
            region=rows["shop"].map(SHOPS),
            sold=self.amounts(len(rows)),
            price=self.price(rows["date"]),
        )

    def amounts(self, n):
        return self.rng.uniform(50, 150, n).round(4)

    def price(self, dates):
        return 2 + pd.DatetimeIndex(dates).day_of_year ** 2 % 11 / 10

    def file(self, rows):
        """Add the planned prices, and the day's total for each day that the file has whole."""
        parts = [rows]
        if self.own_totals:
            sums = self.rows.groupby("date", as_index=False).agg({"sold": "sum", "price": "first"})
            sums = sums.assign(region="Total", shop="Total", order="T-0")
            whole = rows.groupby("date").size().eq(self.rows.groupby("date").size())
            parts.append(sums[sums["date"].isin(whole.index[whole])].round({"sold": 4}))
        if self.priced:
            plan = pd.DataFrame({"date": DAYS[self.today : self.today + PLANNED]})
            names = pd.concat(parts)[["region", "shop"]].drop_duplicates()
            plan = plan.assign(price=self.price(plan["date"]), order="P-0")
            parts.append(plan.merge(names, how="cross"))
        table = pd.concat(parts).sort_values("date", kind="stable")[COLUMNS]
        return table.drop(columns=["order"] * (not self.numbered) + ["price"] * (not self.priced))

    def read(self, table, options, after):
        table.to_csv(path := Path(self.folder.name, "rows.csv"), index=False)
        return Dataset.read(path, options, after)

    def run(self, table, options, after):
        self.data = self.read(table, options, after)
        self.made = self.data.forecast(self.model, HORIZON, 80, alone=True, keep=True)
        self.saved = self.data.routine(self.made)
        if not self.priced:  # only the classes of plugins can be saved
            self.saved.save(self.state)
            self.saved = Routine.load(self.state)

    def send(self, rows):
        if len(rows):
            self.run(self.file(rows), Options(), self.saved)

    def grow(self, days, shops=None):
        new = self.invent(shops or self.shops, range(self.today, self.today + days))
        self.rows, self.today = pd.concat([self.rows, new], ignore_index=True), self.today + days
        return new

    def since(self, days):
        return self.rows[self.rows["date"] >= DAYS[self.today - days]]

    def pick(self, rows, n):
        return rows.sample(n, random_state=self.rng).index

    @rule(days=st.integers(1, 9))
    def new_days(self, days):
        self.send(self.grow(days))

    @rule(days=st.integers(1, 9))
    def a_file_for_each_shop(self, days):
        new = self.grow(days)
        for shop in self.rng.permutation(self.shops):
            self.send(new[new["shop"] == shop])

    @rule(days=st.integers(0, 5), back=st.integers(3, 40), changes=st.integers(0, 2))
    def an_export_with_revisions(self, days, back, changes):
        revised = self.pick(self.since(back), changes)
        self.rows.loc[revised, "sold"] = self.amounts(changes)
        if days:
            self.grow(days)
        self.send(self.since(back + days))

    @precondition(lambda self: self.every)
    @rule(days=st.integers(1, 5), back=st.integers(3, 40), one_shop=st.booleans())
    def an_export_without_a_cancelled_order(self, days, back, one_shop):
        rows = self.since(back)
        cancelled = self.pick(rows[rows.duplicated(["date", "shop"], keep=False)], 1)
        shop = self.rows["shop"][cancelled[0]]
        self.rows = self.rows.drop(cancelled)
        if not one_shop:
            self.grow(days)
        rows = self.since(back + days * (not one_shop))
        self.send(rows[rows["shop"] == shop] if one_shop else rows)

    @precondition(lambda self: self.every)
    @rule(days=st.integers(1, 5), back=st.integers(3, 40))
    def a_late_order(self, days, back):
        late = self.invent(self.shops[:1], [self.today - back])[:1]
        self.rows = pd.concat([self.rows, late], ignore_index=True)
        self.send(pd.concat([late, self.grow(days)]))

    @precondition(lambda self: self.numbered or not self.every)
    @rule(changes=st.integers(1, 4))
    def only_corrections(self, changes):
        revised = self.pick(self.rows, changes)
        self.rows.loc[revised, "sold"] = self.amounts(changes)
        self.send(self.rows.loc[revised])

    @precondition(lambda self: not self.every)
    @rule(days=st.integers(2, 5), fills=st.booleans())
    def a_missing_row_that_may_come_late(self, days, fills):
        new = self.grow(days)
        self.send(new[1:])
        if fills:
            self.send(new[:1])
        else:  # its planned price stays
            self.rows.loc[self.rows.index[-len(new)], "sold"] = np.nan

    @precondition(lambda self: len(self.shops) < len(SHOPS))
    @rule(history=st.sampled_from([0, 3, 30]), days=st.integers(1, 3))
    def a_new_shop(self, history, days):
        self.shops.append(shop := list(SHOPS)[len(self.shops)])
        past = self.invent([shop], range(self.today - history, self.today))
        self.rows = pd.concat([self.rows, past], ignore_index=True) if history else self.rows
        new = self.grow(days)
        self.send(pd.concat([past, new]) if history else new)

    @rule()
    def the_whole_table_again(self):
        self.send(self.rows)

    @invariant()
    def it_equals_a_fresh_run(self):
        data = self.read(self.file(self.rows), self.options, None)
        fresh = data.forecast(self.model, HORIZON, 80, alone=True, keep=True)
        names = [name for name in data.names if "Total" not in name]
        assert set(names) == {name for name in self.data.names if "Total" not in name}
        assert self.made.failures.keys() == fresh.failures.keys()
        ours, theirs = (
            made.table.set_index(["unique_id", "ds"]).loc[names].select_dtypes("number")
            for made in (self.made, fresh)
        )
        if isinstance(self.model, fovecast.SeasonalNaive):
            # Its intervals are parameters, and so are the reconciliation weights that follow them.
            ours, theirs = ours[["forecast"]], theirs[["forecast"]]
            if self.options.hierarchy:
                ours, theirs = (self.unreconciled(made) for made in (self.made, fresh))
        pd.testing.assert_frame_equal(ours, theirs, rtol=1e-4, atol=1e-2)

    def unreconciled(self, made):
        points = {name: one.fitted.forecast(HORIZON).point for name, one in made.learnt.items()}
        return pd.DataFrame(points).sort_index(axis=1)

    def teardown(self):
        if hasattr(self, "folder"):
            self.folder.cleanup()


TestUpdates = Updates.TestCase
TestUpdates.settings = settings(
    max_examples=int(os.environ.get("FOVECAST_EXAMPLES", "12")),
    stateful_step_count=6,
    derandomize=True,
    database=None,
    phases=[Phase.generate],  # shrinking takes minutes
    deadline=None,
    suppress_health_check=list(HealthCheck),
)
