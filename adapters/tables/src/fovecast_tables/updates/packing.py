"""Pack a frame into an array of bytes, as Parquet, so that a saved run stays small."""

import io

import numpy as np
import pandas as pd
import pyarrow as pa
from numpy.typing import NDArray

from fovecast import InputError, limits


def pack(frame: pd.DataFrame) -> NDArray[np.uint8]:
    """Return the bytes of a frame, without its index."""
    import pyarrow.parquet as pq

    table, file = pa.Table.from_pandas(frame, preserve_index=False), io.BytesIO()
    numbers = list(frame.select_dtypes("number"))
    text = dict.fromkeys(frame.columns.difference(numbers), "DELTA_BYTE_ARRAY")  # as in SO-1041
    encodings = {"use_dictionary": numbers, "column_encoding": text}
    pq.write_table(table.replace_schema_metadata(), file, compression="zstd", **encodings)
    return np.frombuffer(file.getvalue(), np.uint8)


def unpack(packed: NDArray[np.uint8]) -> pd.DataFrame:
    """Undo `pack`."""
    import pyarrow.parquet as pq

    file = pq.ParquetFile(pa.BufferReader(packed.tobytes()))
    if 8 * file.metadata.num_rows * file.metadata.num_columns > limits.SAVED_BYTES:
        raise InputError(f"its rows unpack to more than the limit of {limits.SAVED_BYTES:,} bytes")
    return file.read(use_threads=False).to_pandas(use_threads=False)
