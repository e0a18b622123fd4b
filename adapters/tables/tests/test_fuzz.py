"""Whatever a file holds, the only error that reading it raises is a FovecastError."""

import bz2
import gzip
import io
import lzma
import random
import re
import zipfile
from contextlib import suppress

import numpy as np
import pandas as pd
import pytest

from fovecast import FovecastError
from fovecast_tables import Dataset, read
from fovecast_tables.calendars.history import SeriesBuilder
from fovecast_tables.layout.panel import Panel
from fovecast_tables.options import Options
from fovecast_tables.reading.formats import read_table

WORDS = [
    *(
        "",
        " ",
        "NA",
        "-",
        "#",
        '"',
        '""',
        "'",
        ",",
        ";",
        "\t",
        "\n",
        "\r",
        "\0",
        "\ufeff",
        "é",
        "²",
    ),
    *("0", "-1", "1,5", "1.234", "1e308", "-1e308", "1e999", "1e-320", "inf", "9" * 30, "١٢", "(5"),
    *("€", "%", "2024", "202413", "45000", "1700000000", "0000-01-01", "0001-01-01", "9999-12-31"),
    *("2024-02-30", "01/02/03", "2024Q5", "0000-W01", "9999-W52-7", "Jan", "24:00", "25:61"),
    *("2024-01-01T00:00+14:00", "2024-03-31 02:30", "2024-01-01 00:00:00.0000001", "total"),
    *("sep=", 'sep="', "sep=é", "ds", "y", "unique_id", "year", "month", "week", "hour", "minute"),
    *("date", "value", "row", "id", "column 1", "PAR1", "BZh"),
    *(
        "…",
        "5 kWh",
        "1.2K",
        "<1",
        "M13",
        "FY2024",
        "2024/25",
        "d_1",
        "00:30",
        "[",
        "]",
        "{",
        "}",
        ":",
    ),
]
TEXTS = [
    "ds,y\n" + "".join(f"2024-01-{d:02},{d}.5\n" for d in range(1, 9)),
    "Sales\n\nshop;date;sum\n" + "".join(f"a{d % 2};{d // 2}.03.24;{d},5\n" for d in range(2, 9)),
    "year month value\n" + "".join(f"2020 {m} {m}\n" for m in range(1, 7)),
    "name\t2020\t2021\t2022\na\t1\t2\t3\nb\t4\t\t6\n",
    "year,Q1,Q2,Q3,Q4\n2020,1,2,3,4\n2021,5,6,7,8\n",
    "date,hour,a,b\n" + "".join(f"2024-03-31,{h},{h},1\n" for h in range(6)),
    "time|y\n" + "".join(f"2024-03-31T0{h}:00+01:00|{h}\n" for h in range(5)),
    "t,y\n" + "".join(f"{t},{t % 7}\n" for t in range(210)),
    "1\n2\n3\n",
    ",2020,,2021,\nname,Q1,Q2,Q3,Q4\na,1,2,3,4\nb,5,6,7,8\n",
    "date,00:00,08:00,16:00\n2024-01-01,1,2,3\n2024-01-02,4,5,6\n",
    "year,period,y\n" + "".join(f"2020,M{m:02},{m}\n" for m in range(1, 14)),
    '{"n": 2, "rows": [{"t": "2024-01", "y": 1}, {"t": "2024-02", "y": [2], "z": {"a": 1}}]}',
    '{"columns": ["a", "b"], "index": [0, 1], "data": [[1, 2], [3, null]]}',
    "@attribute s date\n@frequency monthly\n@data\n2020-01-31 00-00-00:1,?,3\n",
]
OPTIONS = [
    *[{}] * 6,
    *({"decimal": ","}, {"date_order": "mdy"}, {"timezone": "Europe/Paris"}, {"value": "y"}),
    *({"duplicates": "sum"}, {"encoding": "utf-16"}, {"encoding": "cp1252"}, {"id": "ds"}),
    *({"across": True}, {"header_row": 2}, {"header_row": 0}, {"na": ["1", "a"]}),
]
FRAME = pd.DataFrame(
    {"id": list("ab") * 5, "ds": pd.date_range("2024", periods=5).repeat(2), "y": np.arange(10.0)}
)


def reworded(text, rng):
    """Replace some cells or marks with awkward ones, and drop or repeat others."""
    parts = re.split(r"([,;|\t\n])", text)
    for _ in range(rng.randint(1, 5)):
        at = rng.choice([rng.randrange(len(parts)), rng.randrange(min(len(parts), 8))])
        parts[at] = rng.choice([*rng.sample(WORDS, 4), parts[at] * 2, rng.choice(parts)])
    return "".join(parts[: rng.choice([None, None, None, rng.randrange(len(parts))])])


def damaged(data, rng):
    """Overwrite a few bytes, and perhaps cut the end off."""
    data = bytearray(data)
    for _ in range(rng.randint(1, 4)):
        data[rng.randrange(len(data))] = rng.choice([0, 255, rng.randrange(256)])
    return bytes(data[: rng.choice([None] * 9 + [rng.randrange(len(data))])])


def zipped(members):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        for name, content in members.items():
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return buffer.getvalue()


def text(rng):
    return reworded(rng.choice(TEXTS), rng).encode()


def encoded(rng):
    encoding = rng.choice(["utf-8", "utf-16", "utf-16-le", "utf-32", "cp1252"])
    return damaged(("é" + rng.choice(TEXTS)).encode(encoding), rng)


def packed(rng):
    packers = [lambda data: gzip.compress(data, mtime=0), bz2.compress, lzma.compress]
    pack = rng.choice([*packers, lambda data: zipped({"a.csv": data})])
    return damaged(pack(rng.choice(TEXTS).encode()), rng)


def parquet(rng):
    return damaged(FRAME.to_parquet(compression=None), rng)


def workbook(rng):
    FRAME.to_excel(buffer := io.BytesIO(), index=False)
    with zipfile.ZipFile(buffer) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    sheet, numbers = "xl/worksheets/sheet1.xml", [b"-1", b"1e308", b"NaN", b"2958465.9999999", b""]
    members[sheet] = re.sub(
        rb"(?<=<v>)[^<]*",
        lambda cell: rng.choice(numbers) if rng.random() < 0.05 else cell[0],
        members[sheet],
    )
    if rng.random() < 0.5:
        name = rng.choice([sheet, "xl/workbook.xml", "xl/styles.xml"])
        members[name] = damaged(members[name], rng)
    return zipped(members)


@pytest.mark.parametrize(
    ("make", "rounds"), [(text, 500), (encoded, 100), (packed, 200), (parquet, 200), (workbook, 25)]
)
def test_reading_raises_only_our_own_errors(tmp_path, make, rounds):
    readable = 0
    for seed in range(rounds):
        rng = random.Random(seed)
        (tmp_path / "file").write_bytes(make(rng))
        with suppress(FovecastError):
            read_and_lay_out(tmp_path / "file", rng.choice(OPTIONS))
            readable += 1
    assert 0 < readable < rounds


def test_no_byte_of_a_parquet_footer_can_end_the_process(tmp_path):
    data = FRAME[["y"]].to_parquet(store_schema=False)
    readable = 0
    for at in range(len(data) - 8 - int.from_bytes(data[-8:-4], "little"), len(data)):
        (tmp_path / "file").write_bytes(data[:at] + b"\0" + data[at + 1 :])
        with suppress(FovecastError):
            read(tmp_path / "file")
            readable += 1
    assert readable


def read_and_lay_out(path, options):
    read(path, **options)
    panel = Panel.from_table(read_table(path, Options(**options)), Options(**options))
    layout = SeriesBuilder.of(panel)
    for rows in panel:
        layout.seasons(layout.history(rows))


PIECES = [
    *("y", "id", "ds", "Y", "a", "1", "0", ".5", "1e999", "2024-01-03", "9999", "0000", "nan", " "),
    *"+-*/()'\"`=<>~!,.[]\\\n\0é",
    *("**", "//", "!=", "<=", "lambda:", "__import__('os')", "y.real", "y[0]", " if ", "(" * 300),
]


@pytest.mark.parametrize("option", ["value", "where"])
def test_expressions_raise_only_our_own_errors(option):
    readable = 0
    for seed in range(400):
        rng = random.Random(seed)
        start = rng.choice(["", "y", "y*", "y>", "id=", "ds<"])
        text = start + "".join(rng.choices(PIECES, k=rng.randint(1, 4)))
        with suppress(FovecastError):
            Dataset.from_frame(FRAME, Options(**{option: text}))
            readable += 1
    assert 0 < readable < 400
