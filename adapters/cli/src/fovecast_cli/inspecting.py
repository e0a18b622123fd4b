"""The command that shows how a file is understood."""

from typing import Annotated

import attrs
from typer import Option

import fovecast_tables
from fovecast import InputError
from fovecast_cli.forecasting import forecast
from fovecast_cli.help_pages import command_line
from fovecast_cli.parameters import Files, ignoring_flags_of, with_table_options
from fovecast_cli.terminal import printable, progress_bars, report_failures
from fovecast_tables import Options

_SOME_HORIZON = 12  # so that the last line runs as it is


@ignoring_flags_of(forecast)
@with_table_options
def inspect(
    files: Files,
    options: Options,
    horizon: Annotated[int, Option("--horizon", "-H", hidden=True)] = _SOME_HORIZON,
) -> int:
    """Show how a file is understood: its layout, columns and series.

    It takes the options of `forecast`, and ignores those that do not bear on reading. The last
    line is a command that reads the file in the same way with no guess.
    """
    with progress_bars("reading"):
        found = fovecast_tables.inspect(files, **attrs.asdict(options, recurse=False))
    for line in found.lines():
        print(printable(line))
    if found.series.empty:
        raise InputError(next(iter(found.failures.values())))
    print("\nTo read it in this way whatever later rows hold:")
    print(command_line(["forecast", *files, "--horizon", horizon, *found.flags]))
    return report_failures(found.failures)
