"""What reading a file may cost, which follows its size, so that a small file never costs much."""

import attrs

from fovecast import InputError

MAX_BYTES = 4 * 2**30
"""The largest file that is read, and the largest size that it may unpack to."""

_FREE_BYTES, _FREE_CELLS = 32 * 2**20, 3_000_000  # any file may have these; they take seconds
_BYTES_PER_BYTE = 100  # tables pack 3 to 30 times, and mere repetition some hundreds of times
_CELLS_PER_BYTE = 25  # a long table of mostly zeros reaches about 10 in Parquet
_ROWS_PER_COLUMN = 200  # the least that a column is charged, for the work that each one takes


def check_size(size: int) -> None:
    """Refuse data past the limit of any file."""
    if size > MAX_BYTES:
        raise InputError(
            f"the data take more than the limit of {MAX_BYTES / 2**30:g} GiB; "
            "use partitioned Parquet with --scheduler"
        )


@attrs.frozen
class Budget:
    """The limits for a file of `size` bytes."""

    size: int

    @property
    def cells(self) -> int:
        """The most cells, empty ones included."""
        return max(_FREE_CELLS, _CELLS_PER_BYTE * self.size)

    def check_unpacked(self, size: int) -> None:
        """Refuse to unpack to `size` bytes, if that is out of proportion."""
        check_size(size)
        if size > (most := max(_FREE_BYTES, _BYTES_PER_BYTE * self.size)):
            raise InputError(
                f"a file of {self.size:,} bytes unpacks to more than its limit of "
                f"{most / 2**20:,.0f} MiB; if that is meant, unpack it first or pack it less"
            )

    def check_cells(self, rows: int, columns: int) -> None:
        """Refuse a table of this shape, if that is out of proportion."""
        if max(rows, _ROWS_PER_COLUMN) * (columns + 1) > self.cells:  # a row costs one cell more
            raise InputError(
                f"{rows:,} rows of {columns:,} cells are past the limit for a file of "
                f"{self.size:,} bytes; remove stray cells, or save it as a long table in plain CSV"
            )
