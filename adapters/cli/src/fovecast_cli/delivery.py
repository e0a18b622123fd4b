"""Take in a command's table, and hand over its results: files, notes and an exit status."""

import sys
from collections.abc import Callable
from contextlib import nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias

from fovecast.saving import files
from fovecast_cli import plots
from fovecast_cli.terminal import STANDARD, emit, note, progress_bars, report_failures
from fovecast_tables import Dataset, Options, Results, SavedRun, write_page

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Drawings: TypeAlias = list[tuple[Path | None, Callable[[], "Figure"]]]


def read(paths: list[Path], options: Options, after: SavedRun | None = None) -> Dataset:
    """Read the files, and show that on a terminal unless the rows are being typed there."""
    typed = STANDARD in paths and sys.stdin is not None and sys.stdin.isatty()
    with nullcontext() if typed else progress_bars("reading"):
        return Dataset.read(paths, options, after)


def deliver(
    results: Results,
    output: Path | None,
    drawings: Drawings,
    state: tuple[Path, SavedRun] | None = None,
    page: tuple[str, Path] | None = None,
) -> None:
    """Write the state, the plots, the page and the table, all or none.

    The table comes last, since a pipe cannot be taken back. The state comes first and so is
    replaced last: after a kill between two files, the same command gives the same results again.
    """
    results.require_some()
    with files.together():
        with progress_bars("writing"):
            if state:
                target, saved = state
                saved.save(target)
            for path, draw in drawings:
                if path:
                    plots.write(draw(), path)
            if page:
                write_page(*page)
        emit(results.table, output)


def conclude(results: Results) -> int:
    """Say what was understood and what failed, and return the exit status."""
    for line in results.notes:
        note(line)
    return report_failures(results.failures)
