"""Write result tables."""

import gzip
from pathlib import Path
from typing import IO

import pandas as pd

from fovecast import InputError, kit

_FORMULA = r"[=@\t\r]|[-+](?![0-9]+$)"


def check_table_path(path: Path) -> None:
    """Refuse a name that promises a format that is not written."""
    if path.suffix.lower() in (".xlsx", ".xls", ".ods", ".json", ".zip", ".png"):
        raise InputError(
            f"cannot write {path.suffix} files; name a .csv, .tsv, .gz or .parquet file"
        )


def write_table(table: pd.DataFrame, path: Path) -> None:
    """Write CSV, or by the file's ending TSV, gzip or Parquet, whole or not at all."""
    check_table_path(path)
    endings = [suffix.lower() for suffix in path.suffixes[-2:]] or [""]
    delimiter = "\t" if ".tsv" in endings else ","
    with kit.replacing(path) as file:
        if endings[-1] in (".parquet", ".pq"):
            table.to_parquet(file, index=False)
        elif endings[-1] == ".gz":
            with gzip.GzipFile(fileobj=file, mode="wb") as packed:
                write_csv(table, packed, delimiter)
        else:
            write_csv(table, file, delimiter)


def write_csv(
    table: pd.DataFrame, stream: IO[bytes] | IO[str] | gzip.GzipFile, delimiter: str = ","
) -> None:
    """Write UTF-8 text. A name that a spreadsheet would run as a formula gets a leading quote."""
    if "unique_id" in table and not pd.api.types.is_numeric_dtype(table["unique_id"]):
        names = table["unique_id"].astype(object)
        table = table.assign(unique_id=names.mask(names.str.match(_FORMULA), "'" + names))
    table.to_csv(stream, sep=delimiter, index=False, lineterminator="\n")
