"""The program that parses a workbook, in a process with limits of its own.

The parser lays out the whole rectangle between a sheet's outermost cells before it tells its size,
and ends the process if that fails. It imports nothing of Fovecast, so that it starts at once.
"""

import io
import pickle
import sys
from contextlib import suppress
from typing import Any


def confine(memory: int, seconds: int) -> None:
    """Limit this process, as far as the system can."""
    if sys.platform != "win32":
        import resource

        limits = {resource.RLIMIT_AS: memory, resource.RLIMIT_CPU: seconds, resource.RLIMIT_CORE: 0}
        for kind, limit in limits.items():
            with suppress(ValueError, OSError):  # a lower limit is already set
                resource.setrlimit(kind, (limit, limit))


def parse(data: bytes, wanted: str | None, cells: int) -> tuple[list[str], dict[str, Any]]:
    """Return the names of all sheets, and the first row's number and the rows of those wanted."""
    from python_calamine import CalamineWorkbook

    book, sheets = CalamineWorkbook.from_filelike(io.BytesIO(data)), {}
    for name in book.sheet_names:
        if wanted is None or name.lower() == wanted.lower():
            sheet = book.get_sheet_by_name(name)
            if (cells := cells - sheet.height * sheet.width) < 0:
                raise MemoryError
            sheets[name] = (sheet.start or (0, 0))[0] + 1, sheet.to_python()
    return book.sheet_names, sheets


def main() -> None:
    """Answer the request on standard input with what `parse` gives, or with why it failed."""
    memory, seconds, longest, *request = pickle.load(sys.stdin.buffer)
    confine(memory, seconds)
    try:
        answer: object = parse(*request)
    except BaseException as cause:  # a panic in the parser is no Exception
        if isinstance(cause, MemoryError) or "limit exceeded" in str(cause):
            raise
        answer = str(cause)
    if len(packed := pickle.dumps(answer)) > longest:  # many cells may share one long text
        raise MemoryError
    sys.stdout.buffer.write(packed)


if __name__ == "__main__":
    main()
