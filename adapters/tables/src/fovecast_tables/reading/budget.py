"""What reading a file may cost, which follows its size, so that a small file never costs much."""

import attrs

from fovecast import InputError

MAX_BYTES = 4 * 2**30
"""The largest file that is read, and the largest size that it may unpack to."""

# Any file may have this much, which takes a few seconds and a few hundred MB.
_FREE_BYTES, _FREE_CELLS, _FREE_COLUMNS = 32 * 2**20, 2_000_000, 2_000
_BYTES_PER_BYTE = 100  # tables pack 3 to 30 times, and mere repetition some hundreds of times
_CELLS_PER_BYTE = 25  # leaves room for a long table of mostly zeros in Parquet
_LOOSE_CELLS_PER_BYTE = 5  # a cell that is a Python object costs about five times as much
_BYTES_PER_COLUMN = 8  # a short name and one value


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
    def unpacked(self) -> int:
        """The most bytes that it may unpack to."""
        return max(_FREE_BYTES, _BYTES_PER_BYTE * self.size)

    def cells(self, loose: bool = False) -> int:
        """Return the most cells, empty ones included; `loose` ones are read one by one."""
        return max(_FREE_CELLS, (_LOOSE_CELLS_PER_BYTE if loose else _CELLS_PER_BYTE) * self.size)

    def check_unpacked(self, size: int) -> None:
        """Refuse to unpack to `size` bytes, if that is out of proportion."""
        check_size(size)
        if size > self.unpacked:
            raise InputError(
                f"a file of {self.size:,} bytes unpacks to more than its limit of "
                f"{self.unpacked / 2**20:,.0f} MiB; unpack it first, or pack it less"
            )

    def check_cells(self, rows: int, columns: int, loose: bool = False) -> None:
        """Refuse a table of this shape, if that is out of proportion. A row costs one more cell."""
        wide = columns > max(_FREE_COLUMNS, self.size // _BYTES_PER_COLUMN)
        if wide or rows * (columns + 1) > self.cells(loose):
            raise InputError(
                f"{rows:,} rows of {columns:,} cells are past the limit for a file of "
                f"{self.size:,} bytes; remove stray cells, or save it as a long table in plain CSV"
            )
