"""What reading a file may cost, which follows its size, so that a small file never costs much."""

import attrs

from fovecast import InputError

MAX_BYTES = 4 * 2**30
"""The largest file that is read, and the largest size that it may unpack to."""

# Each limit is a pair: what any file may have, which takes a few seconds and a few hundred MB,
# and what it may have for each of its own bytes.
_UNPACKED = 32 * 2**20, 100  # tables pack 3 to 30 times, and mere repetition some hundreds
_CELLS = 5_000_000, 150  # a long table of mostly zeros has about 50 in Parquet
_LOOSE_CELLS = 1_500_000, 5  # as Python objects they cost far more, and a workbook has under 1
_COLUMNS = 1_000, 1 / 8  # a short name and one value take 8 bytes
_FIELDS = 1_000, 1 / 48  # of JSON, unless they are times: a name and a dozen values take 48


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
        return self._most(*_UNPACKED)

    def cells(self, loose: bool = False) -> int:
        """Return the most cells, empty ones included; `loose` ones are read one by one."""
        return self._most(*(_LOOSE_CELLS if loose else _CELLS))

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
        if columns > self._most(*_COLUMNS) or rows * (columns + 1) > self.cells(loose):
            raise InputError(
                f"{rows:,} rows of {columns:,} cells are past the limit for a file of "
                f"{self.size:,} bytes; remove stray cells, or save it as a long table in plain CSV"
            )

    def check_fields(self, count: int) -> None:
        """Refuse JSON records with so many fields that each can hold only a few values."""
        if count > self._most(*_FIELDS):
            raise InputError(
                f"{count:,} fields are past the limit for JSON of {self.size:,} bytes; "
                "save it as a long table in plain CSV"
            )

    def _most(self, free: int, per_byte: float) -> int:
        return max(free, int(per_byte * self.size))
