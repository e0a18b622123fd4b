"""Write result tables and reports."""

import gzip
import io
from importlib.util import find_spec
from pathlib import Path
from typing import IO, Any

import numpy as np
import pandas as pd

from fovecast import InputError, PluginError, kit
from fovecast.saving import files
from fovecast_tables.digits import rounded

_FORMULA = r"[=@\t\r]|[-+](?![0-9]+$)"
_SHEET_ROWS = 1_048_575  # Excel's limit, less the header
_FIRST_DATE = pd.Timestamp("1900-03-01")  # Excel has no earlier ones, or counts them wrongly


def check_table_path(path: Path) -> None:
    """Refuse a name that promises a format that is not written."""
    if path.suffix.lower() in (".xls", ".xlsm", ".ods", ".json", ".zip", ".png", ".html"):
        raise InputError(
            f"cannot write {path.suffix} files; name a .csv, .tsv, .gz, .xlsx or .parquet file"
        )


def check_page_path(path: Path) -> None:
    """Refuse a report that could not be made, or that a browser would not open."""
    if path.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"a report is a web page; name a .html file, not {path}")
    if not (find_spec("jinja2") and find_spec("plotly")):
        raise PluginError("a report needs jinja2 and plotly; install fovecast-tables[report]")
    files.check_writable(path)


def write_page(page: str, path: Path) -> None:
    """Write a report, whole or not at all."""
    with kit.replacing(path) as file:
        file.write(page.encode("utf-8", "replace"))


def write_table(table: pd.DataFrame, path: Path) -> None:
    """Write CSV, or by the file's ending TSV, gzip, Excel or Parquet, whole or not at all."""
    check_table_path(path)
    endings = [suffix.lower() for suffix in path.suffixes[-2:]] or [""]
    delimiter = "\t" if ".tsv" in endings else ","
    with kit.replacing(path) as file:
        if endings[-1] in (".parquet", ".pq"):
            table.to_parquet(file, index=False)
        elif endings[-1] == ".xlsx":
            file.write(_workbook(table))
        elif endings[-1] == ".gz":
            with gzip.GzipFile(fileobj=file, mode="wb") as packed:
                write_csv(table, packed, delimiter)
        else:
            write_csv(table, file, delimiter)


def write_csv(
    table: pd.DataFrame, stream: IO[bytes] | IO[str] | gzip.GzipFile, delimiter: str = ","
) -> None:
    """Write UTF-8 text, with results in about eight digits.

    Text that a spreadsheet would run as a formula gets a leading quote.
    """
    table = rounded(table)
    texts = [name for name, column in table.items() if column.dtype.kind in "OU" and name != "ds"]
    table = table.assign(**{name: _defused(table[name]) for name in texts})
    header = _defused(table.columns.to_series()).tolist()
    table.to_csv(stream, sep=delimiter, header=header, index=False, lineterminator="\n")


def _defused(cells: pd.Series) -> pd.Series:
    distinct = cells.drop_duplicates().astype(object)
    risky = distinct[distinct.astype(str).str.match(_FORMULA, na=False)]
    if risky.empty:
        return cells
    return cells.astype(object).mask(cells.isin(risky), "'" + cells.astype(str))


def _workbook(table: pd.DataFrame) -> bytes:
    """Make one sheet. Numbers keep all digits and show a few; names are text, whatever they say."""
    import xlsxwriter

    if len(table) > _SHEET_ROWS:
        raise InputError(f"a sheet has no room for {len(table):,} rows; write .csv or .parquet")
    packed = io.BytesIO()
    with xlsxwriter.Workbook(packed, {"in_memory": True}) as book:
        sheet, bold = book.add_worksheet("fovecast"), book.add_format({"bold": True})
        sheet.freeze_panes(1, 0)
        sheet.autofilter(0, 0, len(table), table.shape[1] - 1)
        for place, (name, column) in enumerate(table.items()):
            cells, kind, pattern = _cells(name, column)
            write, style = getattr(sheet, f"write_{kind}"), book.add_format({"num_format": pattern})
            longest = cells.head(1000).astype(str).str.len().max() if kind != "number" else 0
            sheet.set_column(place, place, np.nanmax([len(name) + 4, min(longest, 50) + 2, 13]))
            sheet.write_string(0, place, name, bold)
            for row, cell in cells.set_axis(range(1, len(cells) + 1)).dropna().items():
                write(row, place, cell, style)
    return packed.getvalue()


def _cells(name: Any, column: pd.Series) -> tuple[pd.Series, str, str]:
    """Return a column as Excel can hold it, the kind of its cells, and their format."""
    if column.dtype.kind == "M" and column.dt.tz is None and not (column < _FIRST_DATE).any():
        days = (column == column.dt.normalize()).all()
        return column, "datetime", "yyyy-mm-dd" if days else "yyyy-mm-dd hh:mm:ss"
    if name == "unique_id" or column.dtype.kind not in "iuf":
        return column.astype(str), "string", "@"
    usual = column[column != 0].abs().median()
    decimals = int(np.clip(3 - np.floor(np.log10(usual)), 0, 15)) if 0 < usual < np.inf else 0
    pattern = "General" if name in ("ds", "y") else f"#,##0.{'0' * decimals}".rstrip(".")
    return column.where(np.isfinite(column)), "number", pattern
