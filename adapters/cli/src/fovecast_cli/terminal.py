"""Notes and progress on standard error, and tables on standard output."""

import logging
import os
import stat
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, nullcontext
from itertools import islice
from pathlib import Path
from typing import Any, TextIO

import numpy as np
import pandas as pd

import fovecast
from fovecast import InputError
from fovecast_tables import write_csv, write_table

STANDARD = Path("-")
"""The name of standard input or output."""

_MAX_ROWS = 200
_MAX_FAILURES = 20


def printable(text: object) -> str:
    """Return one line in which nothing from a file can act on the terminal."""
    return "".join(
        c if c.isprintable() else " " if c.isspace() else repr(c)[1:-1] for c in str(text)
    )


def note(text: str, label: str = "note") -> None:
    """Write one line to standard error."""
    say(f"{label}: {printable(text)}")


def say(lines: str) -> None:
    """Write printable lines to standard error, if anything there takes them."""
    try:
        print(lines, file=sys.stderr, flush=True)
    except OSError:
        silence(sys.stderr)


def silence(stream: TextIO) -> None:
    """Discard the rest of a stream that failed, or Python would fail on it again at exit."""
    with Path(os.devnull).open("wb") as nowhere:
        os.dup2(nowhere.fileno(), stream.fileno())


def report_failures(failures: dict[Any, str]) -> int:
    """Name the series that failed, and return the exit status."""
    for name, cause in islice(failures.items(), _MAX_FAILURES):
        note(f"series {name!r}: {cause}", "failed")
    if rest := list(failures)[_MAX_FAILURES:]:
        note(f"{len(rest):,} more series: {', '.join(map(repr, rest[:1000]))}", "failed")
    return int(bool(failures))


@contextmanager
def progress_bars(step: str = "working") -> Iterator[None]:
    """Show a `step` on a terminal while it runs, with a bar for each of its unfinished tasks."""
    if not sys.stderr.isatty():
        yield
        return
    from rich.console import Console
    from rich.progress import Progress, TimeElapsedColumn

    console = Console(stderr=True)
    columns = *Progress.get_default_columns()[:-1], TimeElapsedColumn()
    tasks: dict[str, Any] = {}
    with Progress(*columns, console=console, transient=True, redirect_stdout=False) as bars:
        bars.add_task(step, total=None)

        def draw(task: str, done: int, total: int, figures: Mapping[str, float]) -> None:
            if task not in tasks:
                tasks[task] = bars.add_task(task)
            text = " ".join([task, *(f"{name} {value:.3g}" for name, value in figures.items())])
            bars.update(tasks[task], completed=done, total=total, description=text)
            if done >= total:
                bars.remove_task(tasks.pop(task))

        with fovecast.show_progress(draw):
            yield


class NoteHandler(logging.Handler):
    """Writes what libraries log as notes."""

    def emit(self, record: logging.LogRecord) -> None:
        """Write one record."""
        note(record.getMessage())


def emit(table: pd.DataFrame, output: Path | None) -> None:
    """Write a table to `output`; without one, as CSV into a pipe or laid out on a terminal.

    The reader of a pipe may leave early, as ``head`` does, and the command goes on.
    """
    if output is None or output == STANDARD:
        with nullcontext() if _shares_the_terminal() else progress_bars("writing"):
            _print(table, laid_out=output is None and sys.stdout.isatty())
    else:
        try:
            with progress_bars("writing") if _is_plain_file(output) else nullcontext():
                write_table(table, output)
        except InputError as error:
            if not isinstance(error.__cause__, BrokenPipeError):
                raise


def _shares_the_terminal() -> bool:
    """Tell whether standard output may be shown, at once or through a pipe."""
    try:
        return not stat.S_ISREG(os.fstat(sys.stdout.fileno()).st_mode)
    except (OSError, ValueError):
        return True


def _is_plain_file(path: Path) -> bool:
    return path.is_file() or not path.exists()


def _print(table: pd.DataFrame, laid_out: bool) -> None:
    try:
        if laid_out:
            show(table)
        else:
            write_csv(table, sys.stdout.buffer)
        sys.stdout.flush()
    except OSError as cause:
        silence(sys.stdout)
        if not isinstance(cause, BrokenPipeError):
            raise InputError(f"cannot write to standard output: {cause.strerror}") from None


def show(table: pd.DataFrame) -> None:
    """Lay a table out for reading."""
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    view, columns = Table(box=box.SIMPLE_HEAD, pad_edge=False), []
    for name, column in table.head(_MAX_ROWS).items():
        numeric = pd.api.types.is_float_dtype(column) and name != "ds"
        view.add_column(name, justify="right" if numeric else "left", overflow="fold")
        columns.append(_rounded(column) if numeric else column.astype(str))
    for row in zip(*columns, strict=True):
        view.add_row(*(Text(printable(cell)) for cell in row))
    Console().print(view)
    if len(table) > _MAX_ROWS:
        note(f"{len(table) - _MAX_ROWS:,} more rows are not shown; write them all with -o")


def _rounded(column: pd.Series) -> list[str]:
    """Give a column one number of decimals, enough for four digits of its usual value."""
    digits = int(np.log10(np.nan_to_num(column.abs().median(), posinf=1.0) or 1.0) // 1)
    style = f".{max(3 - digits, 0)}f" if -5 < digits < 15 else ".3e"
    return ["" if np.isnan(value) else format(value, style) for value in column]
