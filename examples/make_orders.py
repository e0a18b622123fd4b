"""Invent a tea merchant's order export: orders.csv, and the week after it in next_week.csv."""

import numpy as np
import pandas as pd

SHOPS = {"Boston": ("East", 1.3), "Albany": ("East", 0.6), "Denver": ("West", 1.0)}
SHOPS |= {"Tucson": ("West", 0.5)}
TEAS = {"Assam": (2.5, 0.25), "Chai": (1.8, 0.5), "Mint": (1.2, -0.4), "Matcha": (0.9, 0.0)}
DAYS = pd.date_range("2022-01-03", "2024-11-10")  # from a Monday to a Sunday


def orders(shop: str, tea: str, rng: np.random.Generator) -> pd.DataFrame:
    """Draw the orders of one tea in one shop: they grow, follow the year, and peak in December."""
    (region, size), (rate, winter) = SHOPS[shop], TEAS[tea]
    year = 1 + winter * np.cos(2 * np.pi * DAYS.day_of_year.to_numpy() / 365.25)
    gifts = np.where((DAYS.month == 12) & (DAYS.day < 24), 1.5, 1)
    rates = 4 * size * rate * year * gifts * np.linspace(1, 1.3, len(DAYS))
    if (shop, tea) == ("Tucson", "Matcha"):  # a launch
        rates *= DAYS >= "2024-08-05"
    if (shop, tea) == ("Denver", "Mint"):  # a new wholesale customer
        rates *= np.where(DAYS >= "2024-09-16", 3, 1)
    if (shop, tea) == ("Boston", "Assam"):  # a fair
        rates *= np.where(DAYS == "2024-05-18", 20, 1)
    days = DAYS.repeat(rng.poisson(rates))
    columns = {"Date": days, "Region": region, "Shop": shop, "Tea": tea}
    return pd.DataFrame(columns | {"Tins": rng.geometric(0.6, len(days))})


def main() -> None:
    """Write both files into the present folder."""
    rng = np.random.default_rng(0)
    table = pd.concat(orders(shop, tea, rng) for shop in SHOPS for tea in TEAS)
    table = table.sort_values("Date", kind="stable")
    table.insert(0, "Order", [f"SO-{100_000 + number}" for number in range(len(table))])
    later = table["Date"] > DAYS[-8]
    table[~later].to_csv("orders.csv", index=False)
    revised = table[~later].tail(1).assign(Tins=12)  # a customer has raised the last order
    pd.concat([revised, table[later]]).to_csv("next_week.csv", index=False)


if __name__ == "__main__":
    main()
