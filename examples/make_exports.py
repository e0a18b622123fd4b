"""Invent the files that the manual's examples read, in the folder exports/."""

from pathlib import Path

import numpy as np
import pandas as pd

DAYS = pd.date_range("2023-01-02", "2024-06-29")
SHOPS = ["North", "South"]
MENU = {  # each product's kind, usual price, and usual sales a day
    "latte": ("coffee", 4.0, 120),
    "espresso": ("coffee", 2.5, 150),
    "cappuccino": ("coffee", 4.0, 100),
    "assam": ("tea", 3.0, 40),
    "sencha": ("tea", 3.5, 30),
    "mint": ("tea", 3.0, 35),
    "scone": ("cake", 3.0, 60),
    "brownie": ("cake", 3.5, 70),
}
PLANNED = pd.date_range("2024-11-18", periods=14)
THANKSGIVING = pd.to_datetime(["2022-11-24", "2023-11-23", "2024-11-28"])


def orders(rng: np.random.Generator) -> pd.DataFrame:
    """Draw about six orders a day, of which one in twenty is cancelled."""
    days = DAYS.repeat(1 + rng.poisson(5, len(DAYS)))
    columns = {
        "Order": [f"SO-{10_000 + number}" for number in range(len(days))],
        "Date": days,
        "Shop": rng.choice(SHOPS, len(days)),
        "Status": rng.choice(["Shipped", "Cancelled"], len(days), p=[0.95, 0.05]),
        "Quantity": rng.geometric(0.5, len(days)),
        "Price": rng.choice([4.5, 12.0, 29.9], len(days)),
    }
    return pd.DataFrame(columns)


def bookings(rng: np.random.Generator) -> pd.DataFrame:
    """Draw a hotel's bookings, with more arrivals on Fridays."""
    days = DAYS.repeat(rng.poisson(np.where(DAYS.day_of_week == 4, 14, 6)))
    columns = {
        "Booking": [f"B{5000 + number}" for number in range(len(days))],
        "Arrival": days,
        "Room": rng.choice(["single", "double"], len(days)),
        "Nights": rng.geometric(0.4, len(days)),
    }
    return pd.DataFrame(columns)


def write_budget(path: Path, rng: np.random.Generator) -> None:
    """Write a sheet of monthly costs under a title, and a second sheet of targets."""
    accounts = [("Sales", "Travel"), ("Sales", "Fairs"), ("Plant", "Energy"), ("Plant", "Repairs")]
    months = pd.date_range("2022-01", periods=30, freq="MS").strftime("%b %Y")
    costs = rng.uniform(2000, 9000, (4, 1)) * rng.lognormal(0, 0.08, (4, 30))
    sheet = pd.DataFrame(costs.round(), pd.MultiIndex.from_tuples(accounts), months)
    sheet.loc[("Total", ""), :] = sheet.sum()
    sheet = sheet.rename_axis(["Department", "Account"]).reset_index()
    with pd.ExcelWriter(path, engine="xlsxwriter") as book:
        sheet.to_excel(book, sheet_name="Actuals", startrow=2, index=False)
        book.sheets["Actuals"].write(0, 0, "Costs by account")
        sheet.iloc[:, :5].to_excel(book, sheet_name="Targets", index=False)


def plan_and_sales(rng: np.random.Generator) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Draw discounts until two weeks after the last day, and the sales that they raised."""
    days = pd.date_range(DAYS[0], periods=len(DAYS) + 14)
    plan = pd.MultiIndex.from_product([days, SHOPS], names=["Date", "Shop"]).to_frame(index=False)
    plan["Discount"] = rng.choice([0, 10, 20], len(plan), p=[0.85, 0.1, 0.05])
    past = plan[plan["Date"] <= DAYS[-1]]
    return plan, past[["Date", "Shop"]].assign(Sold=rng.poisson(80 * 1.03 ** past["Discount"]))


def cafe(rng: np.random.Generator) -> pd.DataFrame:
    """Draw daily sales that follow price cuts and radio campaigns, and plan two more weeks."""
    days = pd.date_range("2022-01-03", PLANNED[-1])
    weekends, holidays = 1 + 0.25 * (days.day_of_week >= 5), 1 - 0.6 * days.isin(THANKSGIVING)
    tables = []
    for product, (kind, price, usual) in MENU.items():
        share = rng.choice([1, 0.9, 0.8], len(days), p=[0.84, 0.08, 0.08])
        radio = rng.random(len(days)) < 0.08
        expected = usual * weekends * holidays * share**-2 * (1 + 0.3 * radio)
        columns = {
            "product": product,
            "kind": kind,
            "date": days,
            "price": (price * share).round(2),
            "campaign": np.where(radio, "radio", ""),
            "sold": pd.Series(rng.poisson(expected), dtype="Int64").where(days < PLANNED[0]),
        }
        tables.append(pd.DataFrame(columns))
    return pd.concat(tables)


def launch() -> pd.DataFrame:
    """Plan a product that has never sold."""
    plan = {"product": "mocha", "kind": "coffee", "date": PLANNED, "price": 4.5}
    return pd.DataFrame(plan).assign(campaign="", sold="")


def main() -> None:
    """Write all files."""
    rng, folder = np.random.default_rng(0), Path("exports")
    (folder / "months").mkdir(parents=True, exist_ok=True)
    sold, (plan, sales) = orders(rng), plan_and_sales(rng)
    tables = {"orders": sold, "bookings": bookings(rng), "plan": plan, "sales": sales}
    tables |= {
        f"months/{month}": rows for month, rows in sold.groupby(sold["Date"].dt.to_period("M"))
    }
    tables |= {"cafe": cafe(np.random.default_rng(1)), "launch": launch()}
    for name, table in tables.items():
        table.to_csv(folder / f"{name}.csv", index=False)
    write_budget(folder / "budget.xlsx", rng)


if __name__ == "__main__":
    main()
