"""Saying what to forecast; pandas is the reference."""

import dask
import dask.dataframe
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import fovecast_tables
from fovecast import InputError
from fovecast_tables import Dataset, Options, forecast, read

DAYS = pd.date_range("2024-01-01", "2024-04-28")  # from a Monday to a Sunday
CONDITIONS = {
    "Status != Cancelled": lambda t: t["Status"] != "Cancelled",
    "status = 'shipped'": lambda t: t["Status"] == "Shipped",
    "Status !~ CANCEL": lambda t: t["Status"] != "Cancelled",
    "Unit Price >= 2.5": lambda t: t["Unit Price"] >= 2.5,
    "Quantity<10": lambda t: t["Quantity"] < 10,
    "Shop ~ th": lambda t: t["Shop"].str.contains("th"),
    "Date >= 2024-02-05": lambda t: t["Date"] >= "2024-02-05",
    "Date <= 2024-03": lambda t: t["Date"] < "2024-04-01",
}
VALUES = {
    "Quantity": lambda t: t["Quantity"],
    "Quantity * Unit Price": lambda t: t["Quantity"] * t["Unit Price"],
    "quantity*(unit price - 0.5)/2": lambda t: t["Quantity"] * (t["Unit Price"] - 0.5) / 2,
    "-Quantity + 'Unit Price' * 3": lambda t: 3 * t["Unit Price"] - t["Quantity"],
}


def orders(seed=0, n=6000):
    rng = np.random.default_rng(seed)
    return pd.DataFrame(
        {
            "Date": np.sort(rng.choice(DAYS, n)),
            "Shop": rng.choice(["North", "South", "East"], n),
            "Status": rng.choice(["Shipped", "Shipped", "Open", "Cancelled"], n),
            "Quantity": rng.integers(1, 15, n),
            "Unit Price": rng.choice([1.5, 2.5, 12.25], n),
        }
    )


def steps(source, **options):
    return Dataset.from_frame(source, Options(**options)).frame()


@pytest.mark.parametrize("seed", range(40))
def test_the_options_agree_with_pandas(seed, tmp_path):
    rng, table = np.random.default_rng(seed), orders(seed)
    where = rng.choice(list(CONDITIONS), rng.integers(3), replace=False).tolist()
    value, rule = (
        str(rng.choice(list(VALUES))),
        str(rng.choice(["sum", "mean", "min", "max", "last", "count"])),
    )
    options = {"count": True} if rule == "count" else {"value": value, "aggregate": rule}
    split = rng.choice(["total", "shop", "joined"])
    managers = pd.DataFrame({"shop": ["north", "south", "east"], "Manager": ["A", "A", "B"]})
    options |= {"total": {"total": True}, "shop": {"id": "Shop"}}.get(
        split, {"id": "Manager", "join": managers}
    )
    sources = [part for _, part in table.groupby(table["Date"].dt.month)] if seed % 2 else [table]
    if seed % 3:
        for n, part in enumerate(sources):
            sources[n] = tmp_path / f"{n}.csv"
            part.to_csv(sources[n], index=False, date_format="%d.%m.%Y" if seed % 4 else None)
    found = steps(sources, every="week", where=where, **options)

    kept = table[
        np.all([np.ones(len(table), bool), *(CONDITIONS[one](table) for one in where)], axis=0)
    ]
    names = {"total": kept["Shop"] * 0, "shop": kept["Shop"]}.get(
        split, kept["Shop"].map({"East": "B"}).fillna("A")
    )
    weeks = kept["Date"].dt.to_period("W").dt.start_time
    wanted = VALUES[value](kept).groupby([names, weeks]).agg(rule)
    found = found.assign(unique_id=found.get("unique_id", "")).set_index(["unique_id", "ds"])["y"]
    assert found.to_dict() == pytest.approx(wanted.to_dict())


def test_a_month_whose_last_sale_was_on_the_30th_is_whole_on_request():
    table = orders().query("Date < '2024-03-31'")
    options = {"every": "month", "value": "Quantity", "total": True}
    notes = " ".join(steps(table, **options).attrs["notes"])
    assert "if it is complete, give --through 2024-03-31" in notes
    wanted = table.groupby(table["Date"].dt.month)["Quantity"].sum().tolist()
    assert steps(table, **options, through="2024-03-31")["y"].tolist() == wanted
    assert steps(table, **options, through="2024-05-15")["y"].tolist() == [*wanted, 0]
    assert steps(table, **options, through="2024-03-30")["y"].tolist() == wanted[:2]


def test_through_adds_the_zeros_of_a_table_that_leaves_them_out():
    sales = pd.DataFrame({"ds": DAYS[[0, 1, 2, 4, 5]], "y": 3})
    assert steps(sales, absent="zero", through=DAYS[7])["y"].tolist() == [3, 3, 3, 0, 3, 3, 0, 0]


def test_a_total_adds_up_the_rows_of_a_time_but_not_a_files_own_total():
    sales = orders().groupby(["Date", "Shop"], as_index=False)["Quantity"].sum()
    wanted = sales.groupby("Date")["Quantity"].sum()
    across = sales.pivot(index="Shop", columns="Date", values="Quantity").rename(columns=str)
    for table in (sales, across.reset_index()):
        assert steps(table, total=True)["y"].tolist() == wanted.tolist()
    doubled = pd.concat([sales, wanted.reset_index().assign(Shop="Total")])
    with pytest.raises(InputError, match="--where 'Shop != Total'"):
        steps(doubled, total=True)


def test_a_discount_in_percent_is_a_share():
    table = pd.DataFrame({"ds": DAYS[:3], "net": [200, 100, 50], "off": ["10%", "0%", "50%"]})
    assert steps(table, value="net * (1 - off)")["y"].tolist() == [180, 100, 25]


def test_a_column_with_a_sign_in_its_name_is_no_arithmetic():
    table = pd.DataFrame({"ds": DAYS[:3], "a": 5, "b": 2, "a-b": 9})
    assert set(steps(table, value="A-B")["y"]) == {9}
    assert set(steps(table, value="a - b")["y"]) == {3}
    assert set(steps(table, value="a-b * 2")["y"]) == {18}


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"where": "Status = Lost"}, r"no row meets.*'Status' has .*'Shipped'"),
        ({"where": "Staus = Open"}, "no column 'Staus'"),
        ({"where": "Status"}, "a condition is a column"),
        ({"where": "Quantity > many"}, "holds numbers, and 'many' is none"),
        ({"where": "Date > 01/02/2024"}, "write '01/02/2024' like"),
        ({"value": "Quantity * Prise"}, "no column 'Prise'"),
        ({"value": "Quantity ** 2"}, "neither a column, nor arithmetic"),
        ({"value": "Quantity / (Quantity - 3)"}, r"row \d+: .* divides by zero"),
        ({"value": "__import__('os').getcwd() + 1"}, "no column '__import__'"),
        ({"value": "Quantity", "count": True}, "takes no --value"),
        ({"total": True, "id": "Shop"}, "takes no --id"),
        ({"hierarchy": "Shop", "aggregate": "mean"}, "cannot add up means"),
        ({"through": "31.03.2024"}, "a date like"),
        ({"through": "2204-03-31", "count": True}, "mistyped"),
        (
            {"join": pd.DataFrame({"Shop": ["North"] * 2, "m": [1, 2]})},
            "row 2 .* would be repeated",
        ),
        ({"join": pd.DataFrame({"Town": ["North"], "m": [1]})}, "the same name in both"),
        ({"join": pd.DataFrame({"Shop": ["West"], "m": [1]})}, "no row has the 'Shop'"),
    ],
    ids=lambda one: str(one)[:40],
)
def test_refusals(options, cause):
    with pytest.raises(InputError, match=cause):
        steps(orders(n=300), every="week", **options)


def test_a_condition_that_leaves_nothing_out_says_what_there_is():
    notes = steps(orders(), every="week", count=True, where="Status != Canceled").attrs["notes"]
    assert any(": 0; 'Status' has" in note and "'Cancelled'" in note for note in notes)


def plan(days=None):
    days = pd.date_range(DAYS[0], periods=len(DAYS) + 14) if days is None else days
    cells = pd.MultiIndex.from_product([days, ["North", "South"]], names=["date", "shop"])
    return cells.to_frame(index=False).assign(discount=np.arange(len(cells)) % 5 / 10)


def test_a_joined_plan_holds_on_days_without_orders_and_gives_the_future():
    options = {"value": "Quantity", "id": "Shop", "exog": "discount", "every": "week"}
    found = steps(orders(n=400), join=plan(), through=DAYS[-1], **options)
    weeks = (
        plan().groupby(["shop", plan()["date"].dt.to_period("W").dt.start_time])["discount"].mean()
    )
    found = found.set_index(["unique_id", "ds"])
    assert found["discount"].dropna().to_dict() == pytest.approx(
        weeks[weeks.index.isin(found.index)].to_dict()
    )
    assert found.loc["North", "y"].isna().tolist()[-3:] == [False, True, True]
    unmatched = (orders(n=400)["Shop"] == "East").sum()
    assert any(note.endswith(f"no match there: {unmatched}") for note in found.attrs["notes"])


@pytest.mark.parametrize("named_by", [0, 6], ids=["Mondays", "Sundays"])
def test_a_weekly_plan_holds_for_each_day_of_its_week(named_by):
    weekly = plan(pd.date_range(DAYS[named_by], periods=18, freq="7D")).query("shop == 'North'")
    sales = pd.DataFrame({"Date": DAYS, "y": 1.0})
    found = steps(sales, join=weekly.drop(columns="shop"), exog="discount")
    assert found["discount"].tolist() == weekly["discount"].repeat(7).tolist()


def test_a_plan_that_lists_only_its_campaigns_leaves_the_other_days_without():
    sales = pd.DataFrame({"day": DAYS[:30], "y": 1.0})
    campaigns = pd.DataFrame({"start": DAYS[[3, 17, 32]], "campaign": ["radio", "mail", "radio"]})
    found = steps(sales, join=campaigns, exog="campaign")["campaign"]
    assert found[found != ""].to_dict() == {3: "radio", 17: "mail", 32: "radio"}


def test_future_prices_go_on_from_the_tables_own():
    sales = pd.DataFrame({"day": DAYS[:20], "y": 9.0, "price": np.arange(20) + 0.5})
    prices = pd.DataFrame({"day": DAYS[20:23], "Price": [30.5, 31.5, 32.5]})
    assert steps(sales, join=prices, exog="price")["price"].tolist()[18:] == [
        18.5,
        19.5,
        30.5,
        31.5,
        32.5,
    ]


def test_a_second_sheet_has_the_prices_of_a_product_list(tmp_path):
    table = orders(n=500).assign(sku=lambda t: 100 + t["Quantity"] % 3).drop(columns="Unit Price")
    prices = pd.DataFrame({"SKU": [100, 101, 102], "Price": [1.25, 2, 4.5], "Launch": DAYS[:3]})
    with pd.ExcelWriter(book := tmp_path / "book.xlsx", engine="xlsxwriter") as writer:
        table.to_excel(writer, sheet_name="Orders", index=False)
        prices.to_excel(writer, sheet_name="List", index=False)
    options = {"value": "Quantity * Price", "every": "month", "total": True}
    found = read(book, sheet="Orders", join=f"{book}#List", **options)
    revenue = table["Quantity"] * table["sku"].map(prices.set_index("SKU")["Price"])
    assert_allclose(found["y"], revenue.groupby(table["Date"].dt.month).sum()[:3])


def test_a_folder_is_its_files_and_a_fault_names_its_file(tmp_path):
    table, options = orders(), {"every": "week", "value": "Quantity", "id": "Shop"}
    for month, part in table.groupby(table["Date"].dt.month):
        part.iloc[:, :: 1 - month % 2 * 2].to_csv(tmp_path / f"{month}.csv", index=False)
    assert read(tmp_path, **options)["y"].tolist() == steps(table, **options)["y"].tolist()
    with (tmp_path / "2.csv").open("a") as file:
        file.write("2024-02-29,North,Open,many,1.5\n")
    with pytest.raises(InputError, match=r"line \d+ of file 2, column 'Quantity'"):
        read(tmp_path, **options)


def test_files_that_differ_or_overlap_are_refused():
    table = orders()
    with pytest.raises(InputError, match="only one has 'Status'"):
        steps([table[:99], table[99:].drop(columns="Status")], every="day", count=True)
    with pytest.raises(InputError, match="frame 1 also has the first rows of frame 2"):
        steps([table[:4000], table[3000:]], every="day", count=True)


def test_backtests_and_anomalies_take_the_options():
    options = {"every": "day", "where": "Status != Cancelled", "count": True}
    calls = orders().query("Status != 'Cancelled'").groupby("Date").size().rename("y")
    parts = [orders()[:3000], orders()[3000:]]
    scores = [
        fovecast_tables.backtest(*given, **more)
        for given, more in [((parts, 7, "naive"), options), ((calls, 7, "naive"), {})]
    ]
    assert_allclose(scores[0]["mae"], scores[1]["mae"])
    found = fovecast_tables.anomalies(parts, "naive", level=80, **options)
    assert (
        found["ds"].tolist() == fovecast_tables.anomalies(calls, "naive", level=80)["ds"].tolist()
    )


@pytest.mark.parametrize(
    ("options", "works"),
    [
        ({"aggregate": "max", "through": "2024-04-21"}, True),
        ({"where": "Status = Open"}, False),
        ({"join": plan()}, False),
        ({"value": "Quantity * 2"}, False),
    ],
    ids=["periods", "where", "join", "arithmetic"],
)
def test_dask_gives_the_serial_result_or_says_why_not(options, works):
    options = {"every": "week", "id": "Shop", "value": "Quantity", "time": "Date"} | options
    with dask.config.set(scheduler="synchronous"):
        parts = dask.dataframe.from_pandas(orders(n=500), npartitions=3)
        if not works:
            with pytest.raises(InputError, match="frame first"):
                forecast(parts, 1, "naive", **options)
            return
        found = forecast(parts, 1, "naive", **options).compute().sort_values("unique_id")
    wanted = forecast(orders(n=500), 1, "naive", **options).sort_values("unique_id")
    assert found.to_numpy().tolist() == wanted.to_numpy().tolist()
