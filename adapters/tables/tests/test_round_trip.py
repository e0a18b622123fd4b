"""A random panel in a random layout is read back or refused, and never read as another panel."""

import csv
import io
import json
import random

import pandas as pd

import fovecast_tables
from fovecast import InputError

ROUNDS = 250
FORMS = {
    "YS": ["%Y", "%Y-%m-%d", "FY%Y", "%Y [YR%Y]"],
    "QS": ["%YQ{q}", "Q{q} %Y", "%Y-%m-%d", "%Y-T{q}"],
    "MS": ["%Y-%m", "%b %Y", "%YM%m", "%Y%m", "%d/%m/%Y", "%b-%y", "%Y %B"],
    "D": ["%Y-%m-%d", "%d.%m.%Y", "%m/%d/%y", "%Y%m%d", "%b %d, %Y"],
    "h": ["%Y-%m-%d %H:%M", "%d/%m/%Y %H:%M", "%Y-%m-%dT%H:%M:%S"],
}
PARTS = {
    "YS": [{"Year": "%Y"}, {"Jahr": "%Y"}],
    "QS": [{"Year": "%Y", "Quarter": "{q}"}, {"year": "%Y", "period": "Q0{q}"}],
    "MS": [{"Year": "%Y", "Month": "%b"}, {"yyyy": "%Y", "mm": "%m"}, {"YEAR": "%Y", "P": "M%m"}],
    "D": [{"Year": "%Y", "Month": "%m", "Day": "%d"}, {"year": "%Y", "doy": "%j"}],
    "h": [{"Date": "%Y-%m-%d", "Time": "%H:%M"}, {"Day": "%d %b %Y", "Hour": "%H"}],
}
NAMES = ["north", "South Bay", "Zürich", "tea, loose", "X-12", "007", "Other"]
MARKS = ["", "NA", "..", "…", "-", "***", ":", "#DIV/0!", "n/a", "x", "(D)"]
ABOVE = [["Sales by region"], ["Source", "the office"], ["Updated", "2024-05-01"], [], ["# a, b"]]
BELOW = [["Source: the office"], [], ["1", "Figures are early ones."], ["Last updated: 1/2/24"]]


def written(time, form):
    return time.strftime(form.format(q=time.quarter))


def random_panel(rng):
    frequency = rng.choice(list(FORMS))
    start = pd.Timestamp(rng.randint(1985, 2000), rng.randint(1, 12), rng.randint(1, 28))
    times = pd.date_range(
        start, periods=rng.randint(14, 22 if frequency == "YS" else 60), freq=frequency
    )
    scale, digits = rng.choice([(9, 0), (500, 1), (3000, 0), (10**6, 2)])
    panel = {}
    for name in rng.sample(NAMES, rng.randint(1, 4)):
        gaps = rng.sample(list(times[1:-1]), rng.randint(0, 3))
        panel[name] = {t: round(rng.uniform(1, scale), digits) for t in times if t not in gaps}
    return frequency, times, panel


def time_columns(rng, frequency):
    whole = {rng.choice(["Date", "period", "", "when"]): rng.choice(FORMS[frequency])}
    return rng.choice([whole, whole, *PARTS[frequency]])


def long(rng, frequency, times, names, cell):
    columns = time_columns(rng, frequency)
    header = [rng.choice(["shop", "Region", "id"]), *columns, rng.choice(["value", "Sold"])]
    rows = [
        [n, *(written(t, f) for f in columns.values()), cell(n, t)] for t in times for n in names
    ]
    return [header, *(sorted(rows, key=lambda row: row[0]) if rng.random() < 0.5 else rows)]


def wide(rng, frequency, times, names, cell):
    columns = time_columns(rng, frequency)
    rows = [
        [*(written(t, f) for f in columns.values()), *(cell(n, t) for n in names)] for t in times
    ]
    about = [
        [label, *[""] * (len(columns) - 1), *["tonnes"] * len(names)] for label in ("Unit", "")
    ]
    return [[*columns, *names], *about[: rng.randint(0, 2)], *rows]


def across(rng, frequency, times, names, cell):
    form = rng.choice(FORMS[frequency])
    rows = [[name, *(cell(name, t) for t in times)] for name in names]
    return [[rng.choice(["Name", ""]), *(written(t, form) for t in times)], *rows]


def split(rng, frequency, times, names, cell):
    parts = rng.choice(PARTS[frequency])
    if len(parts) < 2 or frequency == "D":
        return across(rng, frequency, times, names, cell)
    (label, coarse), (_, fine) = parts.items()
    cycle = pd.date_range("2000", periods={"QS": 4, "MS": 12, "h": 24}[frequency], freq=frequency)
    header = [written(t, fine) for t in cycle]
    at = {(written(t, coarse), written(t, fine)): t for t in times}
    rows = [
        [name, row, *(cell(name, at.get((row, column))) for column in header)]
        for name in names
        for row in dict.fromkeys(row for row, _ in at)
    ]
    return [["Name", label, *header], *rows]


def random_file(rng, frequency, times, panel):
    delimiter, mark, flag = rng.choice(",;\t"), rng.choice(MARKS), rng.choice(["", "", " p", "*"])
    comma = delimiter == ";" and rng.random() < 0.7

    def cell(name, time):
        if time not in panel[name]:
            return mark
        number = str(panel[name][time]).removesuffix(".0").replace(".", "," if comma else ".")
        return number + flag * (rng.random() < 0.1)

    layout = rng.choice([long, wide, across, split])
    rows = layout(rng, frequency, times[:: rng.choice([1, 1, -1])], list(panel), cell)
    if layout is long and rng.random() < 0.3:
        return json.dumps([dict(zip(rows[0], row, strict=True)) for row in rows[1:]])
    width = len(rows[0]) * rng.randint(0, 1)
    rows = rng.sample(ABOVE, rng.randint(0, 3)) + rows + rng.sample(BELOW, rng.randint(0, 3))
    writer = csv.writer(text := io.StringIO(), delimiter=delimiter)
    writer.writerows(row + [""] * (width - len(row)) for row in rows)
    return text.getvalue()


def as_panel(frame, lone):
    frame = frame.dropna()
    times = frame.ds if frame.ds.dtype.kind == "M" else frame.ds.map(lambda year: f"{year}-01-01")
    frame = frame.assign(
        ds=pd.to_datetime(times, errors="coerce"), unique_id=frame.get("unique_id", lone)
    )
    return {name: dict(zip(r.ds, r.y, strict=True)) for name, r in frame.groupby("unique_id")}


def test_a_panel_is_read_back_or_refused(tmp_path):
    read = 0
    for seed in range(ROUNDS):
        rng = random.Random(seed)
        frequency, times, panel = random_panel(rng)
        (tmp_path / "file").write_text(text := random_file(rng, frequency, times, panel), "utf-8")
        try:
            frame = fovecast_tables.read(tmp_path / "file")
        except InputError:
            continue
        assert as_panel(frame, next(iter(panel))) == panel, f"seed {seed}:\n{text}"
        read += 1
    assert read > 0.9 * ROUNDS
