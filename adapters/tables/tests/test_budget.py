"""A small file that stands for a huge table is refused before that table is made."""

import bz2
import gzip
import io
import lzma
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from fovecast import FovecastWarning, InputError
from fovecast_tables import forecast, read

MEGABYTE = b"0\n" * 2**19


def zipped(members):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def parquet(column):
    pq.write_table(pa.table({"y": column}), buffer := io.BytesIO(), store_schema=False)
    return buffer.getvalue()


def workbook(stray):
    book = openpyxl.Workbook()
    for row in [("t", "y"), *((t, 1.5 * t) for t in range(30))]:
        book.active.append(row)
    book.create_sheet("notes")[stray] = "x"
    book["notes"]["A1"] = "x"
    book.save(buffer := io.BytesIO())
    return buffer.getvalue()


def repeated(value, n):
    return pa.DictionaryArray.from_arrays(np.zeros(n, np.int8), [value])


HUGE = {
    "gzip": lambda: gzip.compress(MEGABYTE) * 1000,
    "bzip2": lambda: bz2.compress(MEGABYTE[: 2**16]) * 1000,
    "xz": lambda: lzma.compress(MEGABYTE) * 1000,
    "zip": lambda: zipped({"a.csv": MEGABYTE * 40}),
    "zip in gzip": lambda: gzip.compress(zipped({"a.csv": MEGABYTE * 40})),
    "many rows": lambda: gzip.compress(MEGABYTE) * 20,
    "many columns": lambda: b"0," * 10**5 + b"\n" + b"1," * 10**5,
    "short rows under a long header": lambda: b"a," * 5000 + b"\n" + b"1,2\n" * 5000 + b"3",
    "blank lines in a wide table": lambda: (b"1," * 999 + b"1\n") * 200 + b"\n" * 10**5,
    "a run in Parquet": lambda: parquet(np.zeros(5_000_000, np.int8)),
    "a long word in Parquet": lambda: parquet(repeated("x" * 10**5, 10**5)),
    "a far cell": lambda: workbook("Z200000"),
    "the farthest cell": lambda: workbook("XFD1048576"),
}


@pytest.mark.parametrize("kind", HUGE)
def test_it_is_refused_with_the_limit(tmp_path, kind):
    (tmp_path / "small").write_bytes(HUGE[kind]())
    with pytest.raises(InputError, match=r"limit (of .* MiB|for a file of)"):
        read(tmp_path / "small")


def test_a_far_cell_in_another_sheet_can_be_left_unread(tmp_path):
    (tmp_path / "book").write_bytes(workbook("XFD1048576"))
    assert read(tmp_path / "book", sheet="Sheet").y.iloc[-1] == 43.5


def test_lists_in_parquet_are_left_unread_and_text_of_any_encoding_is_read(tmp_path):
    lists = pa.ListArray.from_arrays([0, 1, 6_000_000], np.zeros(6_000_000, np.int8))
    table = pa.table({"extra": lists, "unique_id": ["a", "a"], "y": [1, 2]})
    coding = {
        "use_dictionary": ["extra.list.element"],
        "column_encoding": {"unique_id": "DELTA_BYTE_ARRAY"},
    }
    pq.write_table(table, tmp_path / "sales", **coding)
    assert read(tmp_path / "sales").to_numpy().tolist() == [["a", 0, 1], ["a", 1, 2]]


def test_a_modest_table_may_pack_as_well_as_it_likes(tmp_path):
    (tmp_path / "zeros").write_bytes(gzip.compress(MEGABYTE))
    assert len(read(tmp_path / "zeros")) == 2**19


def test_many_series_of_mostly_zeros_are_read_from_a_small_parquet_file(tmp_path):
    rows = np.arange(1_500_000)
    sales = np.random.default_rng(0).poisson(0.02, len(rows))
    table = pa.table({"unique_id": rows // 300, "ds": rows % 300, "y": sales})
    pq.write_table(table, tmp_path / "sales", compression="zstd")
    assert (tmp_path / "sales").stat().st_size < 200_000
    assert read(tmp_path / "sales").y.sum() == sales.sum()


def test_the_series_of_a_table_share_the_absent_rows():
    frame = pd.DataFrame({"unique_id": np.arange(400) // 4, "ds": [0, 1, 2, 50_000] * 100, "y": 1})
    assert list(forecast(frame[:4], 1, "naive").ds) == [50_001]
    frame.loc[3, "ds"] = 500
    with pytest.warns(FovecastWarning, match="99 series failed.*far longer"):
        assert list(forecast(frame, 1, "naive").ds) == [501]
